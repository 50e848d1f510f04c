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

    private readonly Argument<string[]> names = new("NAME") { Description = "Containers or Compose services, each NAME or HOST/NAME (default: list what waits)", Arity = ArgumentArity.ZeroOrMore };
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

    private static Row ToRow(Invocation at, CheckResult result) => new(
        "waits", Color.Yellow, at.Shown(result.Workload.Name), $"{UpdateView.Move(result.Workload.Image, $"{result.Findings!.Reference.Name}:{result.Offer!.Tag}")} ({result.Offer.Digest.Abbreviation})", [result.Reason]);

    private static bool List(Invocation invocation, List<Pending> hosts)
    {
        var (waiting, results) = (hosts.SelectMany(host => host.Waiting).ToList(), hosts.SelectMany(host => host.Results).ToList());
        if (invocation.WantsJson)
        {
            Terminal.WriteJson(CheckJson.Of(waiting, results));
        }
        else
        {
            Rows.Write(invocation.Terminal.Results, hosts.SelectMany(host => host.Waiting, (host, result) => ToRow(host.At, result)));
            invocation.Log.Info(waiting.Count == 0 ? "Nothing waits for an approval." : "Nothing was answered. Give names, or --all.");
        }

        invocation.Terminal.Report(CheckView.Errors(results));
        return results.Exists(result => result.Problems.Count > 0);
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
        var (parsed, setup) = (invocation.Parsed, CheckSetup.Of(invocation));
        var (named, ends) = (parsed.GetValue(names) ?? [], EndOfSnooze(invocation));
        if (named.Length == 0 ? parsed.GetValue(undo) || (parsed.GetValue(to) ?? parsed.GetValue(tag) ?? parsed.GetValue(digest)) is not null : parsed.GetValue(all))
        {
            throw named.Length == 0 ? new ProblemException("That needs to know which container.", $"Name it: pawl {kind} NAME.") : new ProblemException("Both names and --all were given.", "Leave one of them out.");
        }

        var aims = invocation.Hosts.Aim(named);
        using var state = State.Open(Folders.State, "", invocation.Time);
        var hosts = await aims.RunAsync(aim => PrepareAsync(aim, setup.At(aim.At), state, ends));
        List<Pending> pending = [.. hosts.Select(host => host.Result).OfType<Pending>()];
        if (named.Length > 0 && pending.Count < hosts.Length)
        {
            throw new ProblemException([.. hosts.SelectMany(host => host.Problems)]);
        }

        if (named.Length == 0 && !parsed.GetValue(all))
        {
            return List(invocation, pending) | invocation.ReportFaults(hosts) ? ExitCode.Failed : ExitCode.Done;
        }

        Record(invocation, state, pending);
        return invocation.ReportFaults(hosts) ? ExitCode.Failed : ExitCode.Done;
    }

    /// <summary>An answer needs no engine: for an agent's host, and for named containers of one that is down, it goes by what was last seen there.</summary>
    private async Task<Pending> PrepareAsync(Aim aim, CheckSetup setup, State shared, DateTimeOffset ends)
    {
        var (at, parsed, ct, isNamed) = (aim.At, aim.At.Parsed, aim.At.Interrupted, aim.Names.Length > 0);
        var seen = await Glimpse.OfAsync(aim, setup.IncludeStopped);
        if (seen.Key is null || (seen.Outage is not null && (!isNamed || seen.Rows(aim).Count > seen.Workloads.Count)))
        {
            throw new ProblemException(seen.Outage ?? new Problem($"The state knows no engine of {at.Host!.Name}.", "Try again once the server has checked it."));
        }

        (seen.Outage is null ? Log.Silent : at.Log).Warn($"{seen.Outage?.Cause} The answer goes by what ran there then.");
        var state = shared.For(seen.Key);
        var approvals = new Approvals(state, at.Actor);
        if (parsed.GetValue(undo) || (kind == Answer.Snooze && isNamed))
        {
            return new Pending(at, state, [], [], () => seen.Workloads.Select(each => parsed.GetValue(undo) ? approvals.Undo(each, kind, parsed.GetValue(tag)) : approvals.Snooze(each, ends, at.Config.Zone)));
        }

        var (checker, options) = (setup.CheckerFor(at.RegistryFor(seen.Engine)), (new CheckOptions { IsUnattended = true, Updating = true }).Knowing(state));

        // An earlier approval would hide what has come out since.
        var afresh = options with { To = parsed.GetValue(to), Answers = state.Answers.All().Where(answer => answer.Kind != Answer.Approve || kind != Answer.Approve).ToLookup(answer => answer.Name) };
        var results = await checker.CheckAsync(seen.Workloads, isNamed ? afresh : options, ct);
        var answered = results.Where(result => isNamed || result.Decision is Decision.Hold { For: Wait.Approval }).ToList();
        if (kind == Answer.Approve && isNamed && answered.Select(result => Ties.GroupOf(result.Workload.Labels)).OfType<string>().ToList() is [_, ..] groups)
        {
            var others = (await Glimpse.OfAsync(aim with { Names = [] }, setup.IncludeStopped)).Workloads.Where(other => groups.Contains(Ties.GroupOf(other.Under(setup.Policies).Labels) ?? ""));
            var mates = await checker.CheckAsync([.. others], options, ct);
            answered = [.. answered.Concat(answered.Where(result => result.Findings?.Chosen is not null).SelectMany(result => Approvals.MatesOf(result, mates))).DistinctBy(result => result.Workload.Name)];
        }

        return new Pending(at, state, results, answered, () => answered.Select(result => kind switch
        {
            Answer.Approve => approvals.Approve(result, results.Contains(result) ? parsed.GetValue(digest) : null, parsed.GetValue(force)),
            Answer.Deny => approvals.Deny(result, parsed.GetValue(digest)),
            Answer.Skip => approvals.Skip(result, parsed.GetValue(tag), parsed.GetValue(digest)),
            _ => approvals.Snooze(result.Workload, ends, at.Config.Zone),
        }));
    }

    /// <summary>All of the answers are recorded, or none.</summary>
    private void Record(Invocation invocation, State state, List<Pending> hosts)
    {
        List<(Invocation At, HistoryEntry Entry)> entries = [];
        state.Atomically(() => entries.AddRange(hosts.SelectMany(host => host.Answer(), (host, entry) => (host.At, entry))));
        if (invocation.WantsJson)
        {
            var now = invocation.Time.GetUtcNow().ToUnixTimeMilliseconds();
            Terminal.WriteJson(new JsonObject { ["answers"] = new JsonArray([.. entries.Select(each => each.At.Marked(HistoryCommand.ToJson(each.Entry with { At = now })))]) });
            return;
        }

        Rows.Write(invocation.Terminal.Results, entries.Select(each => new Row(
            each.Entry.Outcome, UpdateView.ColourOf(each.Entry.Outcome), each.At.Shown(each.Entry.Name), UpdateView.Move(each.Entry.FromImage, each.Entry.ToImage), each.Entry.Reason.Length == 0 ? [] : [each.Entry.Reason])));
        if (entries.Count == 0 || (kind == Answer.Approve && !invocation.Parsed.GetValue(undo) && hosts.TrueForAll(host => host.State.NextCheck.Read() is null)))
        {
            invocation.Log.Info(entries.Count == 0 ? "Nothing waits for an approval." : "No 'pawl serve' is running on this state. It applies this when it starts, and 'pawl update NAME' does so now.");
        }
    }

    private DateTimeOffset EndOfSnooze(Invocation invocation)
    {
        var now = invocation.Time.GetUtcNow();
        return (invocation.Parsed.GetValue(length), invocation.Parsed.GetValue(until)) switch
        {
            (null, null) => now + UsualSnooze,
            ({ } typed, null) => now + Variables.ParseAge(length.Name, typed),
            (null, { } typed) => DateTime.TryParseExact(typed.Trim().Replace('T', ' '), ["yyyy-MM-dd", "yyyy-MM-dd H:mm"], CultureInfo.InvariantCulture, DateTimeStyles.None, out var local)
                && local.Year is > 2000 and < 9000 && invocation.Config.Zone.Reaches(local) is var end && end > now
                ? end
                : throw Variables.Invalid(until.Name, typed, "a date in the future, as YYYY-MM-DD or 'YYYY-MM-DD HH:MM'"),
            _ => throw new ProblemException("Both --for and --until were given.", "Leave one of them out."),
        };
    }

    /// <summary>One host's share.</summary>
    /// <param name="Answer">Writes its answers to the state.</param>
    private sealed record Pending(Invocation At, State State, IReadOnlyList<CheckResult> Results, IReadOnlyList<CheckResult> Waiting, Func<IEnumerable<HistoryEntry>> Answer);
}
