using System.CommandLine;
using System.Text.Json.Nodes;
using Pawl.Schedules;
using Pawl.Text;
using Spectre.Console;

namespace Pawl.Cli;

internal static class HostsCommand
{
    public static Command Build() => new Command("hosts", "List the hosts, and whether each answers") { GlobalFlags.Json }.Runs(RunAsync);

    private static async Task<int> RunAsync(Invocation invocation)
    {
        _ = invocation.Config;
        var hosts = await Task.WhenAll(invocation.Hosts.All.Select(LookAsync));
        if (invocation.WantsJson)
        {
            Terminal.WriteJson(new JsonObject { ["hosts"] = new JsonArray([.. hosts.Select(host => ToJson(host.At, host.Seen))]) });
        }
        else
        {
            FittedColumn Column(string title, Func<Invocation, Glimpse, Cell> cell) => new(title, [.. hosts.Select(host => cell(host.At, host.Seen))]);
            FittedTable.Write(
                invocation.Terminal.Results,
                [
                    Column("HOST", (at, _) => Cell.Of(at.Host!.Name, Cell.Bold)),
                    Column("ADDRESS", (at, _) => Cell.Of(at.Host!.Engine?.ToString() ?? "agent")) with { Narrowest = 22 },
                    Column("STATE", (_, seen) => Cell.Of(StateOf(seen), seen.Outage is null ? Color.Green : Color.Red)),
                    Column("ENGINE", (_, seen) => Cell.Of(EngineOf(seen))),
                    Column("PLATFORM", (_, seen) => Cell.Of(PlatformOf(seen))),
                    Column("CONTAINERS", (_, seen) => Cell.Of(seen.SeenAt is null ? null : $"{seen.Workloads.Count}")),
                    Column("LAST SEEN", (at, seen) => Cell.Of(seen.Outage is null ? "now" : seen.SeenAt is { } time ? at.Zone.Show(time) : "never")),
                ],
                Column("WHY", (_, _) => Cell.Of(null)),
                keys: 1);
        }

        invocation.Terminal.Report(hosts.Select(host => host.Seen.Outage).OfType<Problem>());
        return hosts.Any(host => host.Seen.Outage is not null) ? ExitCode.Failed : ExitCode.Done;
    }

    private static async Task<(Invocation At, Glimpse Seen)> LookAsync(Invocation at)
    {
        var outcome = await EachHost.TryAsync(at, isAlone: false, () => Glimpse.OfAsync(new Aim(at, []), at.Config.Rules.Selection.IncludesStopped));
        return (at, outcome.Result ?? new Glimpse([], null, null, at.SeenAt, outcome.Problems[0]));
    }

    private static string StateOf(Glimpse seen) => seen.Outage is null ? "up" : "unreachable";

    private static string? EngineOf(Glimpse seen) => seen.Engine?.Info is { } info ? $"{(info.IsPodman ? "Podman" : "Docker")} {Printable.Line(info.Raw.String("ServerVersion"), 40)}".TrimEnd() : null;

    private static string? PlatformOf(Glimpse seen) => seen.Engine?.Info.Raw is { } info
        ? Images.Platform.Of(info.String("OSType"), info.String("Architecture")).ToString()
        : seen.Workloads.Select(workload => workload.Platform?.ToString()).FirstOrDefault(platform => platform is not null);

    private static JsonObject ToJson(Invocation at, Glimpse seen) => new()
    {
        ["name"] = at.Host!.Name,
        ["address"] = at.Host.Engine?.ToString(),
        ["agent"] = at.Host.IsAgent,
        ["state"] = StateOf(seen),
        ["last_seen"] = seen.SeenAt is { } time ? $"{time.UtcDateTime:s}Z" : null,
        ["engine"] = EngineOf(seen),
        ["platform"] = PlatformOf(seen),
        ["containers"] = seen.SeenAt is null ? null : seen.Workloads.Count,
        ["reason"] = seen.Outage?.ToString(),
    };
}
