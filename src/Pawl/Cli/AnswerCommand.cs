using System.CommandLine;
using System.Globalization;
using System.Text.Json.Nodes;
using Pawl.Checks;
using Pawl.Policies;
using Pawl.Schedules;
using Pawl.Settings;
using Pawl.Store;
using Pawl.Unattended;
using Pawl.Updates.Planning;
using Spectre.Console;

namespace Pawl.Cli;

/// <summary><c>approve</c>, <c>deny</c>, <c>skip</c> and <c>snooze</c>. They write to the state, where a running server finds them.</summary>
internal sealed class AnswerCommand(string kind, string description)
{
    private static readonly TimeSpan UsualSnooze = TimeSpan.FromDays(7);

    private readonly Argument<string[]> names = new("NAME") { Description = "Containers or Compose services (default: list what waits)", Arity = ArgumentArity.ZeroOrMore };
    private readonly Option<bool> all = new("--all", "-a") { Description = "Every container that waits for an approval" };
    private readonly Option<string> digest = new("--digest") { HelpName = "DIGEST", Description = "Refuse unless this is still the image that waits" };
    private readonly Option<string> to = new("--to") { HelpName = "TAG", Description = "This tag, whatever the strategy offers" };
    private readonly Option<string> tag = new("--tag") { HelpName = "TAG", Description = "This version, not the pending one" };
    private readonly Option<bool> force = new("--force") { Description = "Also an image that was rolled back" };
    private readonly Option<string> length = new("--for") { HelpName = "DURATION", Description = "How long (default: 7d)" };
    private readonly Option<string> until = new("--until") { HelpName = "DATE", Description = "Until when, such as 2031-01-15 or '2031-01-15 08:00'" };
    private readonly Option<bool> undo = new("--undo") { Description = "Take it back" };

    public static IEnumerable<Command> All() =>
    [
        new AnswerCommand(Answer.Approve, "Let the server apply the pending update: that digest and no other").Build(),
        new AnswerCommand(Answer.Deny, "Refuse the pending image. A newer one is offered again").Build(),
        new AnswerCommand(Answer.Skip, "Never offer the pending version. The next best is offered in its place").Build(),
        new AnswerCommand(Answer.Snooze, "Hold a container's updates, and all word of them, for a time").Build(),
    ];

    private static Row ToRow(CheckResult result) => new(
        "waits", Color.Yellow, result.Workload.Name, $"{UpdateView.Move(result.Workload.Image, $"{result.Findings!.Reference.Name}:{result.Offer!.Tag}")} ({result.Offer.Digest.Abbreviation})", [result.Reason]);

    private static int List(Invocation invocation, List<CheckResult> waiting, IReadOnlyList<CheckResult> results)
    {
        if (invocation.WantsJson)
        {
            Terminal.WriteJson(CheckJson.Of(waiting, results));
        }
        else
        {
            Rows.Write(invocation.Terminal.Results, waiting.Select(ToRow));
            invocation.Log.Info(waiting.Count == 0 ? "Nothing waits for an approval." : "Nothing was answered. Give names, or --all.");
        }

        invocation.Terminal.Report(CheckView.Errors(results));
        return results.Any(result => result.Problems.Count > 0) ? ExitCode.Failed : ExitCode.Done;
    }

    private Command Build()
    {
        var command = new Command(kind, description) { names, all, undo, GlobalFlags.Json };
        Array.ForEach<Option>(kind switch { Answer.Approve => [to, digest, force], Answer.Deny => [digest], Answer.Skip => [tag, digest], _ => [length, until] }, command.Add);
        RegistryFlags.AddTo(command);
        return command.Runs(RunAsync);
    }

    private async Task<int> RunAsync(Invocation invocation)
    {
        var (parsed, ct, setup) = (invocation.Parsed, invocation.Interrupted, CheckSetup.Of(invocation));
        var (named, ends) = (parsed.GetValue(names) ?? [], EndOfSnooze(invocation));
        if (named.Length == 0 ? parsed.GetValue(undo) || (parsed.GetValue(to) ?? parsed.GetValue(tag) ?? parsed.GetValue(digest)) is not null : parsed.GetValue(all))
        {
            throw named.Length == 0 ? new ProblemException("That needs to know which container.", $"Name it: pawl {kind} NAME.") : new ProblemException("Both names and --all were given.", "Leave one of them out.");
        }

        var engine = await invocation.EngineAsync();
        var workloads = await ContainerWorkloads.DiscoverAsync(engine, named, setup.IncludeStopped, ct);
        using var state = State.Open(Folders.State, engine.Info.Key, invocation.Time);
        var approvals = new Approvals(state, invocation.Actor);
        if (parsed.GetValue(undo) || (kind == Answer.Snooze && named.Length > 0))
        {
            return Answering(invocation, state, workloads, each => parsed.GetValue(undo) ? approvals.Undo(each, kind, parsed.GetValue(tag)) : approvals.Snooze(each, ends, invocation.Config.Zone));
        }

        using var registry = setup.OpenRegistry(engine);
        var (checker, options) = (setup.CheckerFor(registry), (new CheckOptions { IsUnattended = true, Updating = true }).Knowing(state));

        // An earlier approval would hide what has come out since.
        var afresh = options with { To = parsed.GetValue(to), Answers = state.Answers.All().Where(answer => answer.Kind != Answer.Approve || kind != Answer.Approve).ToLookup(answer => answer.Name) };
        var results = await checker.CheckAsync(workloads, named.Length == 0 ? options : afresh, ct);
        var answered = results.Where(result => named.Length > 0 || result.Decision is Decision.Hold { For: Wait.Approval }).ToList();
        if (named.Length == 0 && !parsed.GetValue(all))
        {
            return List(invocation, answered, results);
        }

        if (kind == Answer.Approve && named.Length > 0 && answered.Select(result => Ties.GroupOf(result.Workload.Labels)).OfType<string>().ToList() is [_, ..] groups)
        {
            var others = (await ContainerWorkloads.DiscoverAsync(engine, [], setup.IncludeStopped, ct)).Where(other => groups.Contains(Ties.GroupOf(other.Under(setup.Policies).Labels) ?? ""));
            var mates = await checker.CheckAsync([.. others], options, ct);
            answered = [.. answered.Concat(answered.Where(result => result.Findings?.Chosen is not null).SelectMany(result => Approvals.MatesOf(result, mates))).DistinctBy(result => result.Workload.Name)];
        }

        return Answering(invocation, state, answered, result => kind switch
        {
            Answer.Approve => approvals.Approve(result, results.Contains(result) ? parsed.GetValue(digest) : null, parsed.GetValue(force)),
            Answer.Deny => approvals.Deny(result, parsed.GetValue(digest)),
            Answer.Skip => approvals.Skip(result, parsed.GetValue(tag), parsed.GetValue(digest)),
            _ => approvals.Snooze(result.Workload, ends, invocation.Config.Zone),
        });
    }

    /// <summary>All of the answers are recorded, or none.</summary>
    private int Answering<T>(Invocation invocation, State state, IReadOnlyList<T> subjects, Func<T, HistoryEntry> answer)
    {
        List<HistoryEntry> entries = [];
        state.Atomically(() => entries.AddRange(subjects.Select(answer)));
        if (invocation.WantsJson)
        {
            var now = invocation.Time.GetUtcNow().ToUnixTimeMilliseconds();
            Terminal.WriteJson(new JsonObject { ["answers"] = new JsonArray([.. entries.Select(entry => HistoryCommand.ToJson(entry with { At = now }))]) });
            return ExitCode.Done;
        }

        Rows.Write(invocation.Terminal.Results, entries.Select(entry =>
            new Row(entry.Outcome, UpdateView.ColourOf(entry.Outcome), entry.Name, UpdateView.Move(entry.FromImage, entry.ToImage), entry.Reason.Length == 0 ? [] : [entry.Reason])));
        if (entries.Count == 0 || (kind == Answer.Approve && !invocation.Parsed.GetValue(undo) && state.NextCheck.Read() is null))
        {
            invocation.Log.Info(entries.Count == 0 ? "Nothing waits for an approval." : "No 'pawl serve' is running on this state. It applies this when it starts, and 'pawl update NAME' does so now.");
        }

        return ExitCode.Done;
    }

    private DateTimeOffset EndOfSnooze(Invocation invocation)
    {
        var now = invocation.Time.GetUtcNow();
        return (invocation.Parsed.GetValue(length), invocation.Parsed.GetValue(until)) switch
        {
            (null, null) => now + UsualSnooze,
            ({ } typed, null) => now + Variables.ParseDuration(length.Name, typed),
            (null, { } typed) => DateTime.TryParseExact(typed.Trim().Replace('T', ' '), ["yyyy-MM-dd", "yyyy-MM-dd H:mm"], CultureInfo.InvariantCulture, DateTimeStyles.None, out var local)
                && local.Year is > 2000 and < 9000 && invocation.Config.Zone.Reaches(local) is var end && end > now
                ? end
                : throw Variables.Invalid(until.Name, typed, "a date in the future, as YYYY-MM-DD or 'YYYY-MM-DD HH:MM'"),
            _ => throw new ProblemException("Both --for and --until were given.", "Leave one of them out."),
        };
    }
}
