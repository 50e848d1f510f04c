using System.Collections.Concurrent;
using Microsoft.AspNetCore.Builder;
using Pawl.Checks;
using Pawl.Dialects.Watchtower.Api;
using Pawl.Engine;
using Pawl.Events;
using Pawl.Policies;
using Pawl.Text;
using Pawl.Unattended;

namespace Pawl.Dialects.Watchtower;

/// <summary>Turns the steward's events into what Watchtower would have logged, sent and counted.</summary>
/// <param name="audits">Warns of containers that have no <c>enable</c> label.</param>
internal sealed class Keeper(LogFormat format, Voice voice, Endpoints api, bool audits) : Conduct
{
    private readonly ConcurrentQueue<UpdateResult> updates = [];
    private readonly ConcurrentDictionary<string, string> told = [];
    private readonly Tally tally = new();
    private readonly ConcurrentDictionary<string, bool> removed = [];
    private DateTimeOffset began;
    private IReadOnlyList<CheckResult> found = [];
    private Mode mode = null!;
    private Steward steward = null!;

    public Voice Voice => voice;

    public Endpoints Api => api;

    /// <summary>Ends the start where a socket proxy would refuse an update.</summary>
    public bool TriesPermissions { get; init; }

    public bool FollowsBuilds { get; init; }

    // Watchtower exits with 0 even where updates have failed, and people's cron jobs count on that.
    public override Task<int> RunAsync(Mode mode) => !mode.Translation.RunsOnce ? mode.ServeAsync() : mode.OnceAsync(async steward =>
    {
        await steward.CheckOnceAsync(mode.Interrupted);
        await Task.Delay(steward.Office.Notifier.Counts.Any(target => target.Waiting > 0) ? voice.Delay : default, mode.Time, mode.Interrupted);
        return 0;
    });

    public override async Task BeginAsync(Mode mode, Steward steward)
    {
        (this.mode, this.steward) = (mode, steward);
        steward.Events.Published += Hear;
        if (TriesPermissions)
        {
            await TryPermissionsAsync();
        }

        try
        {
            if (!mode.Translation.RunsOnce)
            {
                await steward.ConnectAsync(mode.Interrupted);
                using var round = steward.OpenRound();
                await Instances.ClearAsync(round.Tools, mode.Translation, mode.Interrupted);
            }
        }
        catch (ProblemException cause)
        {
            mode.Log.Warn($"Other updaters were not looked for. {cause.Message}");
        }

        var greeting = Greeting();
        greeting.ForEach(entry => mode.Log.Info(entry.Message));
        Send(voice.Greets ? greeting : [], null);
        _ = FollowsBuilds ? new Builds(mode, steward, tally).RunAsync() : null;
    }

    public override void Map(WebApplication app, Steward steward) => new Routes(app, steward, api, tally, mode).Map();

    public override string Metrics() => WatchtowerMetrics.Render(tally, steward);

    public override string Line(string level, string message, DateTimeOffset now) => format.Line(level, message, now);

    private async Task TryPermissionsAsync()
    {
        await steward.ConnectAsync(mode.Interrupted);
        using var round = steward.OpenRound();
        var (engine, policy) = (round.Tools.Engine, round.Policies.Weigh(new Subject("", "", Labels.None), []).Policy);
        IEnumerable<EngineRequest> needed =
        [
            EngineRequest.Get("containers/json?limit=1", "list containers"),
            .. policy.MonitorOnly ? [] : EnginePermissions.ToSwap.Where(request => engine.CanChangeRestartPolicies || !request.Path.EndsWith("/update", StringComparison.Ordinal)),
            .. policy is { MonitorOnly: false, StartFirst: true } ? EnginePermissions.ToRewire : [],
            .. steward.Config.Rules.TrustedLabels.Contains(WatchtowerLabels.Hooks) ? EnginePermissions.ToExec : [],
        ];
        mode.Log.Info(await EnginePermissions.RefusalAsync(engine.Connection, needed, mode.Interrupted) is { } refusal ? throw new ProblemException(refusal) : "Preflight: the engine allows all that is needed.");
    }

    private List<Entry> Greeting()
    {
        var (checks, targets) = (steward.Config.Serve.Checks, steward.Config.Notify.Targets);
        string Show(DateTimeOffset time) => $"{TimeZoneInfo.ConvertTime(time, checks.Zone):yyyy-MM-dd HH:mm:ss zzz}";
        DateTimeOffset After(DateTimeOffset time) => checks.Cron!.Next(time, checks.Zone);

        string?[] lines =
        [
            $"Pawl {About.Version} in Watchtower's place",
            targets.Count == 0 ? "Using no notifications" : $"Using notifications: {string.Join(", ", targets.Select(target => target.Type))}",
            Entry.Scope(steward.Config.Rules.Selection),
            mode.Translation.RunsOnce ? "Running a one time update." : steward.Board.NextCheck is { } next && next != DateTimeOffset.MaxValue ? $"Scheduling first run: {Show(next)}" : "Periodic runs are not enabled.",
            !mode.Translation.RunsOnce && steward.Board.NextCheck is { } due && due != DateTimeOffset.MaxValue && due > mode.Time.GetUtcNow()
                ? $"Note that the first check will be performed in {Durations.Describe(due - mode.Time.GetUtcNow())}" : null,
            mode.Listens && api.Names.Count > 0 ? $"The HTTP API is enabled at {steward.Config.Serve.Listen}." : null,
            checks.Cron is not null && !mode.Translation.RunsOnce && After(mode.Time.GetUtcNow()) is var first ? $"The schedule's next times are {Show(first)}, {Show(After(first))} and {Show(After(After(first)))}" : null,
        ];
        return [.. lines.OfType<string>().Select(line => new Entry("info", line))];
    }

    private void Hear(PawlEvent news)
    {
        switch (news)
        {
            case Checking { IsOver: false }:
                updates.Clear();
                removed.Clear();
                began = mode.Time.GetUtcNow();
                tally.Begin();
                break;
            case Checking:
                tally.End();
                break;
            case LookedUp looked:
                found = looked.Results;
                Remark(found);
                tally.Raise("imageless", found.Count(result => result.Workload.LocalImage is null));
                break;
            case ImageRemoved image:
                removed[image.Id] = true;
                break;
            case UpdateResult result when tally.IsBusy:
                updates.Enqueue(result);
                break;
            case UpdateResult result:
                // A recovery, the watch after an update, or a person on the page.
                tally.Note(result);
                Send([new Entry(result.Outcome == Outcome.Updated ? "info" : "error", $"/{result.Name}: {result.Word}: {result.Reason}", ("container", result.Name))], null);
                break;
            case Checked round:
                updates.ToList().ForEach(tally.Note);
                Conclude(Session.Of(found, updates, round, mode.Time.GetUtcNow()));
                break;
            case Trouble { Message: { } message } trouble when told.TryAdd(trouble.Topic, message):
                Send([new Entry("error", message)], null);
                break;
            case Trouble { Message: null } over:
                told.TryRemove(over.Topic, out _);
                break;
        }
    }

    private void Remark(IReadOnlyList<CheckResult> results)
    {
        results.Select(result => result.Workload).Where(workload => audits && Audit.StatusOf(workload.Image, workload.Container!.Labels) == Audit.Unmanaged)
            .Select(workload => $"{workload.Name} has no label {WatchtowerLabels.Prefix}enable.").Where(remark => told.TryAdd(remark, "")).ToList().ForEach(remark => mode.Log.Warn(Printable.Line(remark, 400)));
    }

    private void Conclude(Session session)
    {
        if (!removed.IsEmpty)
        {
            tally.NoteCleanup(removed.Keys);
        }

        tally.Add(session, steward.Operations.Running);
        var hooks = steward.Office.State.History.Page(new Store.HistoryQuery(0, 200) { From = began, Kinds = ["hook:*"] }).Rows.Reverse().ToLookup(row => row.Name);
        foreach (var part in voice.SplitsByContainer ? session.All.Where(each => each.State != Standing.Fresh).Chunk(1) : [[.. session.All]])
        {
            // Watchtower finds all, then stops all, then starts all.
            var steps = part.SelectMany(each => Entry.Of(each, voice.InPhrases).Index()).OrderBy(each => each.Index).Select(each => each.Item);
            var cleanups = part.DistinctBy(each => each.Container.ImageId).Where(each => removed.ContainsKey(each.Container.ImageId)).Select(each => Entry.Removal(each, voice.InPhrases));
            Send([.. steps, .. part.SelectMany(each => hooks[each.Container.Name]).SelectMany(Entry.OfHook), .. cleanups], part);
        }

        if (mode.Translation.LogLevel <= LogLevel.Info)
        {
            Console.Error.WriteLine(format.Line("info", "Session done", mode.Time.GetLocalNow(), ("Failed", session.Count(Standing.Failed)), ("Scanned", session.Scanned), ("Updated", session.Count(Standing.Updated))));
        }
    }

    private void Send(List<Entry> entries, IReadOnlyList<Standing>? report)
    {
        if ((voice.Prints is null && steward.Config.Notify.Targets.Count == 0) || voice.Say(entries, report, mode.Time.GetLocalNow(), mode.Log) is not { } bulletin)
        {
            return;
        }

        steward.Office.Notifier.Post(bulletin, voice.Delay);
        if (voice.Prints is { } toOutput)
        {
            (toOutput ? Console.Out : Console.Error).WriteLine(bulletin.Text.TrimEnd('\n'));
        }
    }
}
