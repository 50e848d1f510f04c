using System.Collections.Immutable;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Pawl.Checks;
using Pawl.Events;
using Pawl.Settings;
using Pawl.Unattended;

namespace Pawl.Dialects.Updock;

/// <summary>Keeps the results and counts that Updock's routes give.</summary>
internal sealed class UpdockConduct(Given? token, bool hasMetrics, JsonObject info) : Conduct
{
    private const int MostKept = 1000;

    private readonly System.Collections.Concurrent.ConcurrentDictionary<string, UpdateResult> updates = [];
    private IReadOnlyList<CheckResult> found = [];
    private long scans, looks, updated, errors, failed;
    private readonly Meter durations = new();
    private Task pushing = Task.CompletedTask;
    private Task<bool> pulling = Task.FromResult(true);

    /// <summary>Of the last check of all containers.</summary>
    public IReadOnlyList<JsonObject> Latest { get; private set; } = [];

    public ImmutableList<JsonObject> History { get; private set; } = [];

    public required Webhooks Webhooks { get; init; }

    public GitOps? GitOps { get; init; }

    public Attempts Attempts { get; private set; } = null!;

    /// <summary>Downloads what it would have updated to. The document holds every container back.</summary>
    public bool OnlyPulls { get; init; }

    public override async Task<int> RunAsync(Mode mode)
    {
        var code = await (!mode.Translation.RunsOnce ? mode.ServeAsync() : mode.OnceAsync(async steward => await steward.CheckOnceAsync(mode.Interrupted) & await pulling ? 0 : 1));
        await pushing;
        return code;
    }

    public override Task BeginAsync(Mode mode, Steward steward)
    {
        steward.Events.Published += (Attempts = new Attempts(steward, mode.Time)).Hear;
        steward.Events.Published += news =>
        {
            if (GitOps is not null && news is WorkloadChanged { Before.Workload: var was, Now.Workload: var stands } && updates.GetValueOrDefault(was.Name) is { } update && was.Image != stands.Image && update.To == stands.Image)
            {
                pushing = PushAsync(pushing, mode, was.Image, stands.Image);
            }

            var now = mode.Time.GetUtcNow();
            if (Hear(news, now) is { } rows)
            {
                Webhooks.Tell(steward.Office.Notifier, rows, now, mode.Log);
                pulling = OnlyPulls && pulling.IsCompleted ? PullAsync(mode, steward, now) : pulling;
            }
        };
        return Task.CompletedTask;
    }

    public override void Map(WebApplication app, Steward steward) => new UpdockRoutes(app, steward, this, token).Map(info, hasMetrics);

    public override string Metrics() => !hasMetrics ? "" : string.Concat(new (string Name, long Value)[]
    {
        ("containers_scanned", Latest.Count), ("containers_failed", failed), ("monitored_containers", Latest.Count),
        ("containers_checked_total", looks), ("containers_updated_total", updated), ("update_errors_total", errors), ("scans_total", scans),
    }.Select(each => $"# TYPE updock_{each.Name} {(each.Name.EndsWith("_total", StringComparison.Ordinal) ? "counter" : "gauge")}\nupdock_{each.Name} {each.Value}\n"))
    + Exposition.Times("updock_check_duration_seconds", "How long checks take.", "histogram", durations, _ => []);

    private async Task PushAsync(Task before, Mode mode, string from, string to)
    {
        await before.ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
        try
        {
            mode.Log.Info(await GitOps!.PushAsync(from, to, mode.Time));
        }
        catch (ProblemException cause)
        {
            mode.Log.Warn($"GitOps: {to} runs, but is not pushed. {Text.Secrets.MaskInline(cause.Problems[0].Cause)}");
        }
    }

    private async Task<bool> PullAsync(Mode mode, Steward steward, DateTimeOffset now)
    {
        // A moved tag is taken up by the next 'compose up', so whatever else holds a container back holds its pull back too.
        using var round = steward.OpenRound();
        var free = found.Where(result => result is { Pull: true, Policy: { IsAutomatic: true, Strategy: not Policies.Strategy.Pin } policy }
            && !(policy.Window?.Opens(now, policy.Zone) > now) && Knobs.Truth(result.Workload.Labels.Any("pawl.monitor-only") ?? "") != true);
        var fetched = await new Updates.Prefetch(round.Tools, round.Registry).OfAsync(free, mode.Interrupted);
        fetched.ToList().ForEach(image => mode.Log.Info($"{image.Image}: {image.Outcome}, {image.Reason}"));
        return fetched.All(image => image.Outcome != Updates.Fetched.Failed);
    }

    /// <summary>Gives the rows of a check that has ended.</summary>
    private List<JsonObject>? Hear(PawlEvent news, DateTimeOffset now)
    {
        switch (news)
        {
            case LookedUp lookedUp:
                found = [.. lookedUp.Results.Where(result => result.Status != Status.Skipped)];
                updates.Clear();
                break;
            case UpdateResult update:
                updates[update.Name] = update;
                Interlocked.Add(ref updated, update.Outcome == Outcome.Updated ? 1 : 0);
                break;
            case Checked done:
                var after = done.Results.ToLookup(result => result.Workload.Name);
                List<JsonObject> rows = [.. found.Select(result => Row(result, after[result.Workload.Name].FirstOrDefault() ?? result, now))];
                var faults = found.Count(result => result.Status == Status.Failed || updates.GetValueOrDefault(result.Workload.Name)?.Outcome is Outcome.Failed or Outcome.RolledBack);
                (History, looks, errors) = ([.. History.Concat(rows).TakeLast(MostKept)], looks + rows.Count, errors + faults);
                if (done.IsComplete)
                {
                    (Latest, failed, scans) = (rows, faults, scans + 1);
                    durations.Add(done.Took);
                }

                return rows;
        }

        return null;
    }

    private JsonObject Row(CheckResult before, CheckResult after, DateTimeOffset now)
    {
        var (container, update) = (before.Workload.Container!, updates.GetValueOrDefault(before.Workload.Name));
        var (isUpdated, isHeld) = (update?.Outcome == Outcome.Updated, update is null && before.Offer is not null);
        var row = new JsonObject
        {
            ["container_id"] = container.ShortId,
            ["container_name"] = container.Name,
            ["image"] = container.Image,
            ["old_image_id"] = container.ImageId,
            ["new_image_id"] = isUpdated ? after.Workload.Container!.ImageId : "",
            ["updated"] = isUpdated,
            ["skipped"] = isHeld && !before.Policy.MonitorOnly,
            ["monitor_only"] = isHeld && before.Policy.MonitorOnly,
            ["checked_at"] = now,
        };
        if (!isUpdated && (update is not null || isHeld || before.Status == Status.Failed))
        {
            row["error"] = update?.Reason ?? after.Reason;
        }

        return row;
    }
}
