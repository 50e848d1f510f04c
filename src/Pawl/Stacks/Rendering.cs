using Pawl.Compose;
using Pawl.Text;
using Pawl.Yaml;

namespace Pawl.Stacks;

/// <summary>A revision's services as the real Compose resolves them. Only hashes of their settings leave here, since those hold secrets.</summary>
/// <param name="Mounters">The services that mount something from within the repository.</param>
internal sealed record Rendering(IReadOnlyList<StackService> Services, IReadOnlyList<string> Networks, IReadOnlyList<string> Mounters)
{
    private static readonly string[] Shared = ["networks", "volumes", "secrets", "configs"];

    /// <exception cref="ProblemException">A file is invalid, or a cron names no service.</exception>
    public static async Task<Rendering> ReadAsync(StackShell shell, Revision revision, string repository, StackVariables variables, TimeProvider time, CancellationToken ct)
    {
        // Pawl's own reading gives faults a line, and knows the services that a profile hides from Compose's answer.
        var options = new ComposeOptions { Environment = variables.Values, ProjectName = StackSettings.UsualProject };
        var declared = revision.Files.Count == 0 ? [] : new ProjectLoader(repository, [.. revision.Files.Select(file => Path.Combine(repository, file))], options, new SourceFiles(PathMap.None)).Load().Services;
        if (revision.Host.Crons.Where(cron => declared.All(service => service.Name != cron.Service)).ToList() is [_, ..] lost)
        {
            throw new ProblemException([.. lost.Select(cron => new Problem(
                $"A cron names the service '{Printable.Line(cron.Service, 80)}', which the project of {Printable.Line(revision.Host.Name, 80)} lacks.", StackFolders.WhatExists(cron.Service, [.. declared.Select(service => service.Name)])))]);
        }

        var whole = revision.Files.Count == 0 ? null : await AskComposeAsync(shell, revision, repository, variables, time, ct);
        string Flat(YamlNode? node) => node switch
        {
            YamlScalar scalar => scalar.Value.Replace(repository, revision.Places.Work, StringComparison.Ordinal),
            YamlList list => $"[{string.Join('\0', list.Items.Select(Flat))}]",
            YamlMap map => $"{{{string.Join('\0', map.Entries.OrderBy(entry => entry.Key.Value, StringComparer.Ordinal).Select(entry => $"{entry.Key.Value}\0{Flat(entry.Value)}"))}}}",
            _ => "",
        };

        // With what it refers to: a network's definition, or the files that it is built from.
        string Hash(string key, YamlNode? value) => FileTree.Hash(
        [
            Flat(value),
            .. Entries(Shared.Contains(key) ? At(whole, key) : null).Where(used => (value is null ? "default" : Flat(value)).Contains(used.Key.Value, StringComparison.Ordinal)).Select(used => Flat(used.Value)),
            key == "build" && Text(value, "context") is { } context && (context + "/").StartsWith(repository + "/", StringComparison.Ordinal) ? FileTree.Hash(context) : "",
        ]);

        return new Rendering(
            [
                .. from service in declared
                   let its = At(whole, "services", service.Name)
                   let stack = revision.Host.Stacks.FirstOrDefault(stack => service.Position.File.Path == Path.Combine(repository, HostsFile.FileOf(repository, stack)!))
                   let keys = Entries(its).Select(entry => entry.Key.Value).Union(["networks"])
                   select new StackService(service.Name, stack ?? "", Text(its, "image") ?? service.Image?.Reference.ToString(), service.IsActive && its is not null, service.IsBuilt, keys.ToDictionary(key => key, key => Hash(key, At(its, key))))
                   {
                       ContainerName = Text(its, "container_name"),
                       DependsOn = [.. Entries(At(its, "depends_on")).Select(entry => entry.Key.Value).Union(service.DependsOn)],
                       IsIdle = (Text(its, "scale") ?? Text(its, "deploy", "replicas")) == "0",
                   },
            ],
            [.. Entries(At(whole, "networks")).Select(entry => entry.Key.Value)],
            [.. Entries(At(whole, "services")).Where(service => At(service.Value, "volumes")?.Scalars().Exists(found => found.Scalar.Value.StartsWith(repository, StringComparison.Ordinal)) == true).Select(service => service.Key.Value)]);
    }

    private static async Task<YamlNode?> AskComposeAsync(StackShell shell, Revision revision, string repository, StackVariables variables, TimeProvider time, CancellationToken ct) =>
        await (await shell.InCopyAsync(repository, revision.Files, variables, ["config"], ct) with { KeepsOutput = true }).RunAsync(time, ct) is var result && result.Succeeded
            ? YamlReader.Read(new TextFile("Compose's answer", result.Output, System.Text.Encoding.UTF8, HasMark: false)) is [var document, ..] ? document : null
            : throw new ProblemException($"Compose refuses the stacks of {Printable.Line(revision.Host.Name, 80)}: {result.Complaint}.", "Nothing was changed.");

    private static YamlNode? At(YamlNode? node, params string[] keys) => keys.Aggregate(node, (map, key) => (map as YamlMap)?[key]);

    private static string? Text(YamlNode? node, params string[] keys) => At(node, keys) is YamlScalar { IsNull: false } scalar ? scalar.Value : null;

    private static IReadOnlyList<YamlEntry> Entries(YamlNode? node) => (node as YamlMap)?.Entries ?? [];
}
