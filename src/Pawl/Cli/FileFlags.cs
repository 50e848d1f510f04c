using System.CommandLine;
using Pawl.Checks;
using Pawl.Compose;

namespace Pawl.Cli;

/// <summary>The flags of every command that reads Compose files and Dockerfiles.</summary>
internal sealed class FileFlags
{
    private readonly Option<string[]> paths = new("--file", "-f") { HelpName = "PATH", Description = "A Compose file, a Dockerfile or a folder; needs no engine (repeatable)" };
    private readonly Option<bool> recursive = new("--recursive", "-r") { Description = "Find every stack below the folders" };
    private readonly Option<string[]> envFiles = new("--env-file") { HelpName = "FILE", Description = "Read this in place of the project's .env (repeatable)" };
    private readonly Option<string[]> profiles = new("--profile") { HelpName = "NAME", Description = "Turn on a Compose profile, or all with '*' (repeatable)" };
    private readonly Option<string[]> services = new("--service") { HelpName = "NAME", Description = "Only this service of the files (repeatable)" };

    public void AddTo(Command command) => Array.ForEach<Option>([paths, recursive, envFiles, profiles, services], command.Add);

    public bool AreGiven(ParseResult parsed) => parsed.GetValue(paths) is [_, ..];

    public bool NameServices(ParseResult parsed) => parsed.GetValue(services) is [_, ..];

    /// <summary>None without <c>-f</c>. A stack that cannot be read is one workload with its problems.</summary>
    /// <param name="names">Further services to turn on whatever their profiles. The caller narrows to them, with <see cref="Narrowing.Named"/>.</param>
    public List<Workload> Read(Invocation invocation, IReadOnlyList<string> names)
    {
        var parsed = invocation.Parsed;
        if (!AreGiven(parsed))
        {
            return Array.Find<Option>([recursive, envFiles, profiles, services], option => parsed.GetResult(option) is { Implicit: false }) is { } stray
                ? throw new ProblemException($"{stray.Name} is about Compose files, and none is named.", "Add -f PATH, such as '-f .' for this folder.")
                : [];
        }

        var options = new ComposeOptions { EnvFiles = parsed.GetValue(envFiles) ?? [], Profiles = parsed.GetValue(profiles) ?? [], Environment = ComposeOptions.ProcessEnvironment() };
        var stacks = ComposeStacks.Read(parsed.GetValue(paths)!, options, parsed.GetValue(recursive), invocation.Interrupted);
        var projects = stacks.Select(stack => stack.Project).OfType<ComposeProject>().ToList();
        projects.SelectMany(project => project.Warnings).ToList().ForEach(warning => invocation.Log.Warn(warning.ToString()));

        var only = parsed.GetValue(services) ?? [];
        if (only.Length + names.Count == 0 && projects.Sum(project => project.Services.Count(service => !service.IsActive)) is var off and > 0)
        {
            invocation.Log.Info($"Profiles leave out {off} {(off == 1 ? "service" : "services")}; --profile '*' takes all.");
        }

        return stacks.SelectMany(stack => FileWorkloads.Of(stack, [.. only, .. names])).ToList().Named(only);
    }
}
