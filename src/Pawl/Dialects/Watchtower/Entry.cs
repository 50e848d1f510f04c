using Pawl.Policies;

namespace Pawl.Dialects.Watchtower;

/// <summary>A line of Watchtower's log, which is what its notifications are made of.</summary>
internal sealed record Entry(string Level, string Message, params (string Key, string Value)[] Data)
{
    /// <summary>The words that people's templates and filters look for.</summary>
    /// <param name="inPhrases">As the fork logs: a fixed phrase, with the facts in the data.</param>
    public static IEnumerable<Entry> Of(Standing each, bool inPhrases)
    {
        var (container, isDone) = (each.Container, each.State is Standing.Updated or Standing.Restarted);
        var (linked, signal) = (each.State == Standing.Restarted ? "linked " : "", each.Found.Workload.Labels.Own("pawl.stop-signal") ?? "SIGTERM");
        Entry Say(string level, string sentence, string phrase, params (string, string)[] data) => new(level, inPhrases ? phrase : sentence, [("container", container.Name), ("image", each.ImageName), .. data]);

        // What was rolled back or refused has been told once.
        if (each.HasNews && each.Found.Decision is not Decision.Hold { For: Wait.Rejection or Wait.User })
        {
            yield return Say("info", $"Found new {each.ImageName} image ({Short(each.LatestImageId)})", "Found new image", ("new_id", Short(each.LatestImageId)));
        }

        if (isDone)
        {
            yield return Say("info", $"Stopping /{container.Name} ({container.ShortId}) with {signal}", $"Stopping {linked}container", ("id", container.ShortId), ("signal", signal));
            yield return Say("info", $"Creating /{container.Name}", linked.Length > 0 ? "Started linked container" : "Started new container", ("new_id", each.Now?.Workload.Container?.ShortId ?? ""));
        }
        else if (each.Error.Length > 0)
        {
            var sentence = $"Unable to update container \"/{container.Name}\": {each.Error}";
            yield return Say(each.State == Standing.Failed ? "error" : "warning", sentence, sentence, ("error", each.Error));
        }
        else if (inPhrases && each is { HasNews: true, Found.Policy.MonitorOnly: true })
        {
            yield return Say("info", "", "Update available but skipped (monitor-only mode)");
        }
    }

    public static Entry Removal(Standing each, bool inPhrases) => new(
        "info", inPhrases ? "Removing image" : $"Removing image {Short(each.Container.ImageId)}", ("container", each.Container.Name), ("image_name", each.ImageName), ("image_id", Short(each.Container.ImageId)));

    public static IEnumerable<Entry> OfHook(Store.HistoryEntry run) => new[]
    {
        run.Output is null ? null : new Entry("info", $"Command output: {run.Output.ReplaceLineEndings(" | ")}", ("container", run.Name)),
        run.Outcome == "failed" ? new Entry("error", $"/{run.Name}: {run.Reason}", ("container", run.Name)) : null,
    }.OfType<Entry>();

    /// <summary>The start-up line that says what is watched.</summary>
    public static string Scope(Selection selection) => new[]
    {
        selection.Names.Count == 0 ? null : $"which name matches \"{string.Join("\" or \"", selection.Names.Select(name => name.TrimStart('~')))}\"",
        selection.IsOptIn ? "using enable label" : null,
        selection.Scope is null ? null : $"in scope \"{selection.Scope}\"",
    }.OfType<string>().ToList() is [_, ..] filters ? $"Only checking containers {string.Join(", ", filters)}" : "Checking all containers (except explicitly disabled with label)";

    private static string Short(string id) => string.Concat(id.Split(':')[^1].Take(12));
}
