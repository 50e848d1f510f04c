using Pawl.Checks;
using Pawl.Checks.Inventories;
using Pawl.Engine;
using Pawl.Schedules;
using Pawl.Settings;

namespace Pawl.Cli;

/// <summary>What runs on one host: as its engine says, as the server sees it through an agent, or as it was before the host went away.</summary>
/// <param name="Key">Of its engine in the state. Null for a host that has never answered.</param>
/// <param name="Outage">Why it cannot be seen now.</param>
internal sealed record Glimpse(IReadOnlyList<Workload> Workloads, EngineClient? Engine, string? Key, DateTimeOffset? SeenAt, Problem? Outage)
{
    /// <summary>The row of a host of which no container is known.</summary>
    public const string AnyName = "*";

    public static async Task<Glimpse> OfAsync(Aim aim, bool includeStopped)
    {
        var (at, host, now) = (aim.At, aim.At.Host!, aim.At.Time.GetUtcNow());
        var why = new Problem("No 'pawl serve' on this state has it in sight.", "Check that the server runs, and 'pawl agent' on that host.");
        try
        {
            if (!host.IsAgent)
            {
                var engine = await at.EngineAsync();
                List<Workload> found = [.. (await ContainerWorkloads.DiscoverAsync(engine, aim.Names, includeStopped, at.Interrupted, at.Log)).Select(workload => workload with { Host = host.Name })];
                if (at.Hosts.AreNamed && aim.Names.Length == 0 && HostRecord.Read(Folders.State, host.Name)?.IsLive(now) != true)
                {
                    new HostRecord(found, now, null).Write(Folders.State, host.Name, at.Log);
                }

                return new Glimpse(found, engine, engine.Info.Key, now, null);
            }
        }
        catch (EngineException cause) when (at.Hosts.AreNamed)
        {
            why = cause.Problems[0];
        }

        var (record, known) = (HostRecord.Read(Folders.State, host.Name), at.Hosts.Find(host.Name));
        var (last, isLive) = (record?.Workloads ?? [], host.IsAgent && record?.IsLive(now) == true);
        var workloads = isLive ? Named(last, aim) : last.FindAll(workload => aim.Names.Length == 0 || aim.Names.Contains(workload.Name) || aim.Names.Contains(workload.Service));
        var seenAt = new[] { record?.SeenAt, known?.SeenAt is { } seen ? DateTimeOffset.FromUnixTimeMilliseconds(seen) : null }.Max();
        return new Glimpse(workloads, null, known?.Engine, seenAt, isLive ? null : Unreachable(at, seenAt, host.IsAgent && record?.Outage is { } told ? new Problem(told, "") : why));
    }

    public static Problem Unreachable(Invocation at, DateTimeOffset? seenAt, Problem why) =>
        why with { Cause = $"The host {at.Host!.Name} is unreachable, and {(seenAt is { } time ? $"was last seen {at.Zone.Show(time)}" : "has never answered")}. {why.Cause}" };

    /// <summary>For a report. On a host that cannot be seen each of them fails, and there is always one.</summary>
    public IReadOnlyList<Workload> Rows(Aim aim) => Outage is null ? Workloads :
    [
        .. Workloads.Concat(aim.Names.Where(name => !Workloads.Any(workload => workload.Name == name || workload.Service == name)).Select(name => new Workload(name, "")))
            .DefaultIfEmpty(new Workload(AnyName, "")).Select(workload => workload with { Host = aim.At.Host!.Name, Problems = [Outage], SkipReason = null }),
    ];

    private static List<Workload> Named(List<Workload> all, Aim aim)
    {
        Problem[] unknown =
        [
            .. aim.Names.Where(name => !all.Exists(workload => workload.Name == name || workload.Service == name)).Select(name => new Problem(
                $"No watched container of {aim.At.Host!.Name} is named '{Text.Printable.Line(name, 80)}'.",
                Text.Spelling.Nearest(name, all.Select(workload => workload.Name)) is { } nearest ? $"Did you mean '{Text.Printable.Line(nearest)}'?" : $"'pawl check --host {aim.At.Host.Name}' lists them.")),
        ];
        return unknown.Length > 0 ? throw new ProblemException(unknown)
            : all.FindAll(workload => aim.Names.Length == 0 || aim.Names.Contains(workload.Name) || (aim.Names.Contains(workload.Service) && !all.Exists(other => other.Name == workload.Service)));
    }
}
