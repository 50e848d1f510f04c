using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Pawl.Backups;
using Pawl.Care.Audits;
using Pawl.Engine;
using Pawl.Events;
using Pawl.Jobs;
using Pawl.Policies;
using Pawl.Stacks;
using Pawl.Store;
using Pawl.Text;
using Pawl.Updates.Swaps;

namespace Pawl.Care;

/// <summary>Turns the entries of <c>jobs</c> into work.</summary>
/// <param name="wards">The hosts whose engines Pawl reaches by itself.</param>
internal sealed class Caretaker(IReadOnlyList<Ward> wards, Func<Ward, PolicyResolver> policies, BackupSettings backups, State state, TimeProvider time)
{
    public const string HealthGroup = "pawl_health";

    /// <summary>Backups stop containers, which a prune must not find stopped, and two backups would fight over the disk.</summary>
    private const string DiskLane = "disk";

    private static readonly JsonSerializerOptions Readable = new() { WriteIndented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    /// <summary>The engine of this machine, whose stacks a backup stops. It may throw.</summary>
    public required Func<EngineAddress> OwnEngine { get; init; }

    /// <summary>Labels may run commands on this host.</summary>
    public bool HostHooks { get; init; }

    public static void Save(JsonObject report, Rotation? output) => output?.Write(report.ToJsonString(Readable) + "\n");

    public Job JobOf(Chore chore) => new(chore.Name, chore.Kind, (call, ct) => RunAsync(chore, call, ct))
    {
        Cron = chore.Cron,
        Interval = chore.Interval,
        CatchesUp = chore.CatchesUp,
        Timeout = chore.Timeout,
        Lane = chore.Kind is Chore.Backup or Chore.Prune ? DiskLane : null,
    };

    private static JobResult Ended(IEnumerable<string?> faults, string summary, IEnumerable<string>? lines = null) => (faults.OfType<string>().ToList() is [_, ..] some
        ? JobResult.Failed($"{string.Join(' ', some)} {summary}".Trim())
        : JobResult.Succeeded(summary)) with
    { Output = lines is null ? null : string.Join('\n', lines) };

    private Task<JobResult> RunAsync(Chore chore, JobCall call, CancellationToken ct)
    {
        List<Ward> its = [.. wards.Where(ward => chore.Hosts.Count == 0 || chore.Hosts.Contains(ward.Name, StringComparer.OrdinalIgnoreCase))];
        return chore.Kind switch
        {
            Chore.Backup => BackUpAsync(chore, call, ct),
            _ when its.Count == 0 && !(chore.Kind == Chore.Watch && chore.Services.All(Watch.IsAddress)) && chore.Kind != Chore.HostReport =>
                throw new ProblemException("None of its hosts has an engine that this Pawl reaches by itself.", "Check the job's 'hosts', and --host. Jobs do not run on agents."),
            Chore.Health => HealthAsync(chore, its, call, ct),
            Chore.Watch => new Watch(its, chore.Services, chore.Grace, call.Log, time).RunAsync(ct),
            Chore.Prune => PruneAsync(chore, its, call, ct),
            Chore.Audit => AuditAsync(chore, its, call, ct),
            _ => ReportAsync(chore, its, call, ct),
        };
    }

    private async Task<JobResult> BackUpAsync(Chore chore, JobCall call, CancellationToken ct)
    {
        EngineClient? engine = null;
        try
        {
            var context = new BackupContext(backups, async () => engine ??= await EngineClient.ConnectAsync(OwnEngine(), call.Log, ct), state.Folder, call.Log, time) { Actor = call.Actor, HostHooks = HostHooks, Notifier = call.Notifier };
            var result = await BackupRun.RunAsync(context, new BackupOptions { Data = chore.WithData, Verify = chore.Verifies, Replicate = chore.Replicates }, ct);

            // It has told the targets itself, as each backup does.
            return new JobResult(result.Ok ? JobOutcome.Succeeded : JobOutcome.Failed, result.Summary)
            {
                Alerts = [],
                Output = string.Join('\n', result.Warnings.Concat(result.NotCovered.Take(20).Select(gap => $"not covered: {gap.What}: {gap.Why}"))),
            };
        }
        finally
        {
            engine?.Dispose();
        }
    }

    private async Task<JobResult> HealthAsync(Chore chore, List<Ward> its, JobCall call, CancellationToken ct)
    {
        var hosts = await Task.WhenAll(its.Select(ward => ward.VisitAsync(engine => Vitals.ReadAsync(engine, ct), call.Log, ct)));
        var group = chore.Name == Chore.Health ? HealthGroup : $"{HealthGroup}_{chore.Name}";
        await backups.Pushgateway!.ReplaceAsync(group, Vitals.Render([.. hosts.Select(host => (host.Ward.Name, host.Result))], time.GetUtcNow()), call.Log, time, ct);
        var all = hosts.SelectMany(host => host.Result ?? []).ToList();
        var summary = $"Containers: {all.Count}, of which {all.Count(each => each.State == "running")} running and {all.Count(each => each is { State: "running", Health: "unhealthy" })} unhealthy.";
        return Ended(hosts.Select(host => host.Fault), summary) with { IsRoutine = true };
    }

    private async Task<JobResult> PruneAsync(Chore chore, List<Ward> its, JobCall call, CancellationToken ct)
    {
        // One after another, since all hosts share the snapshots' folder.
        List<(Ward Ward, Sweep? Result, string? Fault)> hosts = [];
        foreach (var ward in its)
        {
            hosts.Add(await ward.VisitAsync(
                async engine =>
                {
                    var self = Owner.ThisProcess(call.Actor, await OwnContainer.FindAsync(engine, ct));
                    var tools = new SwapTools(engine, state.For(engine.Info.Key), self, hostHooks: false, new EventStream(call.Log), call.Log, time)
                    {
                        GateSettings = () => throw new InvalidOperationException("A prune passes no gate."),
                        Backups = own => new BackupGate(own, () => backups),
                    };
                    return await new Sweep(tools, chore.Sweep).RunAsync(ct);
                },
                call.Log, ct));
        }

        var removed = hosts.SelectMany(host => host.Result?.Removed ?? [], (host, each) => (each.Kind, Name: host.Ward.Own(each.Name))).ToList();
        var cache = hosts.Sum(host => host.Result?.CacheBytes ?? 0);
        List<string> counts = [.. removed.CountBy(each => each.Kind).Select(count => $"{count.Value} {count.Key}{(count.Value == 1 ? "" : "s")}"), .. cache > 0 ? new[] { $"{Sizes.Describe(cache)} of build cache" } : []];
        return Ended(
            hosts.SelectMany(host => (host.Result?.Refusals.Take(3).Select(host.Ward.Say) ?? []).Append(host.Fault)),
            counts.Count == 0 ? "Nothing was removed." : $"Removed {string.Join(", ", counts)}.", removed.Select(each => $"{each.Kind} {each.Name}"));
    }

    private async Task<JobResult> AuditAsync(Chore chore, List<Ward> its, JobCall call, CancellationToken ct)
    {
        var audit = await new Auditor(new StackFolders(backups.DockerRoot), state, policies, call.Log, time).RunAsync(its, ct);
        Save(audit.ToJson(), chore.Output);
        string Named(string host, Finding finding) => its.First(ward => ward.Name == host).Own(finding.Subject);
        var grave = audit.From(chore.FailsOn).Select(each => $"{Named(each.Host, each.Finding)} ({each.Finding.Rule})").ToList();
        return Ended(
            audit.Faults.Append(grave.Count == 0 ? null : $"It found {Printable.Line(string.Join(", ", grave), 1000)}."), audit.Summary,
            audit.From(Gravity.Medium).Take(30).Select(each => $"{Audit.Word(each.Finding.Gravity)} {Named(each.Host, each.Finding)}: {each.Finding.Message}"));
    }

    private async Task<JobResult> ReportAsync(Chore chore, List<Ward> its, JobCall call, CancellationToken ct)
    {
        var report = await HostReport.GatherAsync(its, call.Log, time, ct);
        Save(report.Json, chore.Output);
        return Ended(report.Faults, report.Summary);
    }
}
