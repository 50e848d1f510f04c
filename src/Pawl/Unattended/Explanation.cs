using System.Text.Json.Nodes;
using Pawl.Checks;
using Pawl.Policies;
using Pawl.Registries;
using Pawl.Schedules;
using Pawl.Store;

namespace Pawl.Unattended;

/// <param name="Origin">Null where it is the default.</param>
internal sealed record ExplainedSetting(string Key, string Value, string? Origin);

/// <summary>Why a workload has the decision that it has, and what comes next.</summary>
/// <param name="PassedOver">The highest of them. <paramref name="MorePassedOver"/> counts the rest.</param>
/// <param name="At">When <paramref name="Next"/> happens, where that is known.</param>
internal sealed record Explanation(
    CheckResult Result, IReadOnlyList<ExplainedSetting> Settings, IReadOnlyList<(string Tag, string Why)> PassedOver, int MorePassedOver, IReadOnlyList<Answer> Answers, string Next, DateTimeOffset? At)
{
    public const int UsualTags = 15;

    /// <param name="registry">Also explains the tags that are no candidates. Null asks nothing.</param>
    public static async Task<Explanation> OfAsync(CheckResult result, PolicyResolver policies, State? state, RegistryClient? registry, int mostTags, CancellationToken ct)
    {
        var (workload, passed) = (result.Workload, new List<(string, string)>());
        if (result.Findings is { } found)
        {
            var ladder = new Ladder(found, result.Policy);
            passed.AddRange(ladder.Rungs.Where(rung => rung.Tag != found.Chosen?.Tag).Select(rung => (rung.Tag, rung.Objection ?? ladder.WhyNotAllowed(rung.Tag))).UnionBy(
                found.PassedOver.Select(each => (each.Key, each.Value)), each => each.Item1));
            if (registry is not null && found.Newer.Running is not null)
            {
                passed.AddRange(found.Newer.Dismissed((await registry.TagsAsync(result.Repository!, ct)).Except(found.PassedOver.Keys), LookupLabels.Read(workload.Labels).Rules));
            }
        }

        var (next, at) = Outlook(result, state?.NextCheck.Read(), state?.Watches.All().FirstOrDefault(watch => watch.ContainerId == workload.Container?.Id));
        List<Answer> answers = [.. state?.Answers.All().Where(answer => answer.Name == workload.Name) ?? []];
        var age = answers.Find(answer => answer.Kind == Answer.MinimumAge);
        var settings = SettingsOf(workload, policies).ConvertAll(setting => age is not null && setting.Key == "minimum_age"
            ? new ExplainedSetting(setting.Key, $"{age.Days}d", $"an answer of {age.Actor}")
            : setting with { Value = Text.Secrets.MaskInline(setting.Value) });
        return new Explanation(result, settings, [.. passed.Take(mostTags)], Math.Max(0, passed.Count - mostTags), answers, next, at);
    }

    public JsonObject ToJson()
    {
        var row = CheckJson.Of(Result);
        row["offer"] = Result.Findings?.Chosen is not { } offer ? null
            : new JsonObject { ["tag"] = offer.Tag, ["digest"] = offer.Digest.ToString(), ["kind"] = offer.Bump.Word(), ["since"] = Stamp(offer.Since), ["approved_by"] = offer.ApprovedBy };
        row["settings"] = new JsonArray([.. Settings.Select(setting => new JsonObject { ["key"] = setting.Key, ["value"] = setting.Value, ["source"] = setting.Origin ?? "default" })]);
        row["passed_over"] = new JsonArray([.. PassedOver.Select(each => new JsonObject { ["tag"] = each.Tag, ["reason"] = each.Why })]);
        row["more_passed_over"] = MorePassedOver;
        row["answers"] = new JsonArray([.. Answers.Select(answer => new JsonObject
        {
            ["kind"] = answer.Kind,
            ["tag"] = answer.Tag.Length == 0 ? null : answer.Tag,
            ["digest"] = answer.Digest.Length == 0 ? null : answer.Digest,
            ["until"] = answer.Until == 0 ? null : Stamp(DateTimeOffset.FromUnixTimeMilliseconds(answer.Until)),
            ["actor"] = answer.Actor,
        })]);
        row["next"] = new JsonObject { ["what"] = Next, ["at"] = Stamp(At) };
        return row;
    }

    private static string? Stamp(DateTimeOffset? time) => time is { } known ? $"{known.UtcDateTime:s}Z" : null;

    private static List<ExplainedSetting> SettingsOf(Workload workload, PolicyResolver policies)
    {
        var (resolved, labels) = (policies.Weigh(workload.Subject, []), workload.Labels);
        return
        [
            new("policy", resolved.Name.Text, resolved.Name.Origin == "default" ? null : resolved.Name.Origin),
            .. PolicyKey.All.Select(key => resolved.Settings.GetValueOrDefault(key) is { } setting ? new ExplainedSetting(key.Key, setting.Text, setting.Origin) : new(key.Key, key.Usual, null)),
            .. KnownLabels.Plain.Where(label => labels.Own(label) is not null).Select(label =>
                new ExplainedSetting(KnownLabels.KeyOf(label), labels.Own(label)!, labels.Written.GetValueOrDefault(label)?.Origin ?? "the label " + labels.NameOf(label))),
        ];
    }

    private static (string, DateTimeOffset?) Outlook(CheckResult result, DateTimeOffset? nextCheck, Watch? watch)
    {
        var (name, policy) = (result.Workload.Name, result.Policy);
        var then = (result.Offer is { } next ? policy.Automates(next.Bump, next.Tag) : policy.IsAutomatic) || result.Offer?.ApprovedBy is not null ? "" : ", and then it waits for an approval";
        var (isServed, isOnRequest) = (nextCheck is not null, nextCheck?.Year == DateTimeOffset.MaxValue.Year);
        nextCheck = isOnRequest ? null : nextCheck;
        var checks = isOnRequest ? "The server checks only when it is asked to." : nextCheck is { } at ? $"The next check is {policy.Zone.Show(at)}." : "No 'pawl serve' is running on this state.";
        var (what, when) = result.Decision switch
        {
            _ when result.Status == Status.Skipped => ("Nothing, while it is skipped.", null),
            _ when result.Status == Status.Failed => ("Nothing is updated until a check succeeds.", nextCheck),
            Decision.Update => (!isServed ? $"'pawl update {name}' updates it now, and so would 'pawl serve'." : $"The server updates it at its next check{(policy.Rings.Count > 0 ? ", if the earlier rings have had their turn" : "")}.", nextCheck),
            Decision.Hold { For: Wait.Ring } hold => ("The server updates it when the hosts before it have had their turn.", hold.Until),
            Decision.Hold { For: Wait.Window, Until: { } opens } => ($"The server updates it when its window opens, {policy.Zone.Show(opens)}.", opens),
            Decision.Hold { For: Wait.Age, Until: { } ripens } => ($"It is old enough {policy.Zone.Show(ripens)}{then}{(then.Length == 0 ? $", and is updated {Opening(policy, ripens)}" : "")}.", ripens),
            Decision.Hold { For: Wait.Approval } => ($"Once it is approved ('pawl approve {name}'), the server updates it {(policy.Window is null ? "at once" : "in its window")}.", null),
            Decision.Hold { Until: { } wakes } => ($"The snooze ends {policy.Zone.Show(wakes)}{then}.", wakes),
            Decision.Hold => ("Nothing, until a newer image comes out or the rules change.", null),
            _ => ("Nothing, until a newer image comes out.", (DateTimeOffset?)null),
        };
        var watched = watch is null || !isServed ? "" : $" Its last update is watched until {policy.Zone.Show(DateTimeOffset.FromUnixTimeMilliseconds(watch.Until))}.";
        var grouped = result.Decision is Decision.Update && Updates.Planning.Ties.GroupOf(result.Workload.Labels) is { } group ? $" It waits while another member of the group {group} is held back." : "";
        return ($"{what}{grouped}{watched} {checks}", when);
    }

    private static string Opening(Policy policy, DateTimeOffset from) => policy.Window?.Opens(from, policy.Zone) is { } opens && opens > from ? $"when its window opens, {policy.Zone.Show(opens)}" : "then";
}
