using System.CommandLine;
using System.Text.Json.Nodes;
using Pawl.Checks;
using Pawl.Engine;
using Pawl.Settings;
using Pawl.Unattended;

namespace Pawl.Cli;

internal sealed class LogsCommand
{
    private const int MostLines = 100_000;

    private readonly Argument<string[]> names = new("NAME") { Description = "Containers or Compose services, each NAME or HOST/NAME", Arity = ArgumentArity.ZeroOrMore };
    private readonly Option<string> project = new("--project") { HelpName = "NAME", Description = "The containers of this Compose project, or its services among the names" };
    private readonly Option<string> since = new("--since") { HelpName = "DURATION", Description = "Only lines this young, such as 30m or 1.5d" };
    private readonly Option<string> tail = new("--tail") { HelpName = "N", Description = "The last lines of each (default: 1000)" };
    private readonly Option<bool> follow = new("--follow", "-f") { Description = "Go on until they stop" };

    public Command Build() => new Command("logs", "Show containers' logs, with their secrets masked") { names, project, since, tail, follow, GlobalFlags.Json }.Runs(RunAsync);

    private async Task<int> RunAsync(Invocation invocation)
    {
        var (parsed, ct) = (invocation.Parsed, invocation.Interrupted);
        var (named, app, follows) = (parsed.GetValue(names) ?? [], parsed.GetValue(project), parsed.GetValue(follow));
        var query = new LogQuery(parsed.GetValue(tail) is { } count ? Variables.ParseNumber(tail.Name, count, 0, MostLines) : 1000, follows)
        {
            Since = parsed.GetValue(since) is { } span ? invocation.Time.GetUtcNow() - Variables.ParseDuration(since.Name, span) : null,
        };
        if (named.Length == 0 && app is null || (follows && invocation.WantsJson))
        {
            throw follows && invocation.WantsJson ? new ProblemException("--json is one document, and --follow has no end.", "Leave one of them out.") : new ProblemException("No container was named.", "Give names, or --project.");
        }

        // A project's host is that of its services too.
        var aims = invocation.Hosts.AimAtEngines(app is null ? named : [app]);
        var hosts = await aims.RunAsync(aim => FindAsync(aim.At, app is null ? null : aim.Names[0], app is null ? aim.Names : named));
        var containers = hosts.SelectMany(host => host.Result ?? [], (host, container) => (host.At, Container: container)).ToList();

        var logs = new JsonArray();
        async Task ShowAsync(Invocation at, Container container)
        {
            var (veil, lines) = (new Veil(container), new List<string>());
            Action<string> take = invocation.WantsJson ? lines.Add : line => Console.WriteLine(containers.Count == 1 ? line : $"{at.Shown(container.Name)} | {line}");
            await (await at.EngineAsync()).Connection.ReadLogAsync(container, query, line =>
            {
                take(veil.Line(line));
                return ValueTask.CompletedTask;
            }, ct);
            (invocation.WantsJson ? logs : []).Add((JsonNode)at.Marked(new JsonObject { ["name"] = container.Name, ["lines"] = Text.Json.ToJsonArray(lines) }));
        }

        var failed = invocation.ReportFaults(hosts);
        foreach (var together in containers.Chunk(follows ? containers.Count + 1 : 1))
        {
            await Task.WhenAll(together.Select(each => ShowAsync(each.At, each.Container)));
        }

        if (invocation.WantsJson)
        {
            Terminal.WriteJson(new JsonObject { ["logs"] = logs });
        }

        return failed ? ExitCode.Failed : ExitCode.Done;
    }

    private static async Task<IReadOnlyList<Container>> FindAsync(Invocation at, string? app, string[] named)
    {
        var (engine, ct) = (await at.EngineAsync(), at.Interrupted);
        return app is null
            ? await engine.Containers.InspectAllAsync((await ContainerWorkloads.FindAsync(engine, named, ct)).Select(listed => listed.Id).Distinct(), ct)
            : await Projects.ContainersAsync(engine, app, named, ct) is [_, ..] found ? found : throw new ProblemException($"No container runs this in the project '{Text.Printable.Line(app, 80)}'.", "'docker compose ls --all' lists the projects.");
    }
}
