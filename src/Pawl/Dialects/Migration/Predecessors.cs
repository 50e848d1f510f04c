using System.Formats.Tar;
using Pawl.Compose;
using Pawl.Engine;
using Pawl.Text;

namespace Pawl.Dialects.Migration;

/// <summary>An updater that may be migrated.</summary>
/// <param name="Dialect">Null where nothing tells which tool it is.</param>
internal sealed record Predecessor(string Name, Dialect? Dialect, Setup Setup);

/// <summary>Finds updaters' set-ups in containers and files.</summary>
internal static class Predecessors
{
    /// <param name="name">Null for every container that runs.</param>
    public static async Task<IReadOnlyList<Predecessor>> OnEngineAsync(EngineClient engine, string? name, CancellationToken ct)
    {
        IReadOnlyList<Container> containers = name is null
            ? await engine.Containers.InspectAllAsync((await engine.Containers.ListAsync(includeStopped: false, ct)).Select(listed => listed.Id), ct)
            : [await engine.Containers.InspectAsync(name, ct) ?? throw new ProblemException($"There is no file and no container '{Printable.Line(name, 200)}'.", "'docker ps --all' lists the containers. Write a folder as ./NAME.")];
        return
        [
            .. containers.Select(container => Started(container.Name, container.Image, container.Config.Strings("Entrypoint"), SetupOf(container) with
            {
                Read = path => ReadAsync(engine, container, Path.GetFullPath(path, container.Config.String("WorkingDir") is ['/', ..] folder ? folder : "/"), links: 8, ct).GetAwaiter().GetResult(),
            })),
        ];
    }

    /// <summary>A tool's own file, a <c>.env</c> file, or a Compose file or folder.</summary>
    /// <param name="named">The tool, where the user has said which.</param>
    public static IReadOnlyList<Predecessor> InFile(string path, Dialect? named)
    {
        var (name, none) = (Path.GetFileName(path), new Dictionary<string, string>());
        if (Catalog.All.FirstOrDefault(dialect => dialect.HasFile(name)) is { } owner)
        {
            return [new(path, owner, new Setup([], none) { File = path })];
        }

        if (File.Exists(path) && name.ToLowerInvariant().Split('.') is var parts && parts[^1] is not ("yml" or "yaml"))
        {
            var variables = parts.Contains("env") || named is null ? ServiceStart.ReadEnvFile(path) : null;
            return [new(path, variables is null ? named : Guess(variables), new Setup([], variables ?? none) { File = variables is null ? path : null })];
        }

        var stack = ComposeStacks.Read([path], new ComposeOptions { Environment = ComposeOptions.ProcessEnvironment() })[0];
        return [.. (stack.Project ?? throw new ProblemException(stack.Problems)).Services.Select(service => OfService(service, service.Start()))];
    }

    /// <summary>Its command and its variables, and none of its files.</summary>
    public static Setup SetupOf(Container container) => new(
        container.Config.Strings("Cmd"),
        container.Config.Strings("Env").Reverse().Select(entry => entry.Split('=', 2)).DistinctBy(parts => parts[0]).ToDictionary(parts => parts[0], parts => parts.ElementAtOrDefault(1) ?? ""))
    { Read = _ => null };

    private static Predecessor OfService(ComposeService service, ServiceStart start) => Started(service.Name, service.Image?.Reference.ToString() ?? "", start.Entrypoint, new Setup(start.Command, start.Variables)
    {
        Read = path => start.OnHost(path) is { } outside ? Setup.ReadHere(outside) : null,
    });

    private static Predecessor Started(string name, string image, IReadOnlyList<string> entrypoint, Setup setup)
    {
        // Pawl's own image may stand in for the tool already.
        List<string> words = [.. entrypoint, .. setup.Args];
        var program = words.FindIndex(word => Catalog.OfProgram(word) is not null);
        var isProgram = program >= 0 && (program < entrypoint.Count || program == 0 || Path.GetFileName(words[program - 1]) == "pawl");
        var args = isProgram ? words[(program + 1)..] : setup.Args is [Summons.Auto] ? [] : setup.Args;
        var byFlag = entrypoint is [] or ["pawl"] && args is [['-', ..], ..] && image.Contains("pawl", StringComparison.Ordinal) ? Catalog.OfFlags(args) : null;
        return new(name, (isProgram ? Catalog.OfProgram(words[program]) : null) ?? Catalog.OfImage(image) ?? Guess(setup.Variables) ?? byFlag, setup with { Args = args });
    }

    // A shared .env file may hold the variables of several tools.
    private static Dialect? Guess(IReadOnlyDictionary<string, string> variables) => Catalog.All.Where(dialect => variables.Keys.Any(dialect.HasVariable)).ToList() is [var only] ? only : null;

    private static async Task<TextFile?> ReadAsync(EngineClient engine, Container container, string path, int links, CancellationToken ct)
    {
        try
        {
            return await engine.Connection.StreamAsync(EngineRequest.Get($"containers/{container.Id}/archive?path={EngineRequest.Escape(path)}", "read a file of the updater"), async (body, token) =>
            {
                await using var archive = new TarReader(body, leaveOpen: true);
                return await archive.GetNextEntryAsync(copyData: false, token) switch
                {
                    { EntryType: TarEntryType.SymbolicLink } link when links > 0 => await ReadAsync(engine, container, Path.GetFullPath(link.LinkName, Path.GetDirectoryName(path)!), links - 1, token),
                    { EntryType: TarEntryType.RegularFile, Length: <= TextFile.Limit } file => await DecodeAsync(path, file.DataStream ?? Stream.Null, token),
                    _ => null,
                };
            }, ct);
        }
        catch (EngineException cause) when (cause.IsNotFound)
        {
            return null;
        }
    }

    private static async Task<TextFile> DecodeAsync(string path, Stream content, CancellationToken ct)
    {
        using var bytes = new MemoryStream();
        await content.CopyToAsync(bytes, ct);
        return TextFile.Decode(path, bytes.ToArray());
    }
}
