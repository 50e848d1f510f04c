using System.Text.RegularExpressions;
using Pawl.Checks;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Store;
using Pawl.Text;
using Pawl.Unattended;

namespace Pawl.Server.Web;

/// <summary>Where a container stands, from most to least pressing.</summary>
internal enum Standing
{
    Failed,
    NeedsYou,
    Waiting,
    Available,
    Current,
    Skipped,
}

/// <summary>The page's names for things. Reasons are the decision's own.</summary>
internal static partial class Words
{
    public static Standing StandingOf(CheckResult result) => result switch
    {
        { Status: Status.Failed } => Standing.Failed,
        { Status: Status.Skipped } => Standing.Skipped,
        { Status: Status.Current } => Standing.Current,
        { Decision: Decision.Hold { For: Wait.Approval } } => Standing.NeedsYou,
        { Decision: Decision.Update or Decision.Hold { For: Wait.Age or Wait.Window or Wait.Ring } } => Standing.Waiting,
        _ => Standing.Available,
    };

    public static Html Badge(CheckResult result) => (StandingOf(result), (result.Decision as Decision.Hold)?.For) switch
    {
        (Standing.Failed, _) => Parts.Badge("bad", "Check failed"),
        (Standing.Skipped, _) => Parts.Badge("plain", "Not checked"),
        (Standing.Current, _) => Parts.Badge("good", "Up to date"),
        (Standing.NeedsYou, _) => Parts.Badge("warn", "Needs approval"),
        (_, Wait.Age) => Parts.Badge("info", "Too new"),
        (_, Wait.Window) => Parts.Badge("info", "Waits for its window"),
        (_, Wait.Ring) => Parts.Badge("info", "Waits for other hosts"),
        (_, Wait.Rejection) => Parts.Badge("bad", "Rolled back"),
        (_, Wait.User) => Parts.Badge("plain", "Set aside"),
        (_, null) => Parts.Badge("info", "Ready to update"),
        _ => Parts.Badge("plain", "Held"),
    };

    /// <summary>The reason without its opening, which the versions beside it show.</summary>
    public static string Why(CheckResult result) => result.Status == Status.Outdated && Opening().Replace(result.Reason, "") is var rest && rest != result.Reason
        ? Sentence(rest.StartsWith("wa", StringComparison.Ordinal) || rest.StartsWith("reaches", StringComparison.Ordinal) ? "it " + rest : rest)
        : Sentence(result.Reason);

    public static string NameOf(Workload workload) => Printable.Line(workload.Labels.Any(KnownLabels.DisplayName) ?? workload.Name, 100);

    /// <summary>The image without its tag.</summary>
    public static string RepositoryOf(Workload workload) => ImageReference.TryParse(workload.Image, out var reference, out _) ? reference.Name : workload.Image;

    public static (string From, string? To) Versions(CheckResult result)
    {
        var tag = ImageReference.TryParse(result.Workload.Image, out var reference, out _) ? reference.FollowedTag ?? reference.Digest?.Abbreviation : null;
        var from = tag is not null && (result.Version is null || tag.Contains(result.Version, StringComparison.Ordinal)) ? tag : result.Version ?? "";
        return (from, result.Status != Status.Outdated ? null
            : result.Offer is { Bump: Bump.Digest } own ? result.NewVersion is { } known && known != from ? known : own.Digest.Abbreviation[..7]
            : result.Offer?.Tag ?? result.Newest);
    }

    public static string Move(string? from, string? to)
    {
        static string? Tag(string? image) => ImageReference.TryParse(image ?? "", out var reference, out _) ? reference.FollowedTag ?? reference.Digest?.Abbreviation : image;
        return string.Join(" → ", new[] { Tag(from), Tag(to) }.OfType<string>().Distinct());
    }

    public static string Happened(HistoryEntry entry) => Capital(entry.Outcome.StartsWith(entry.Action[..Math.Min(3, entry.Action.Length)], StringComparison.Ordinal) || entry.Outcome == "rolled-back"
        ? entry.Outcome.Replace('-', ' ')
        : $"{entry.Action.Replace('-', ' ')} {entry.Outcome}");

    public static string Capital(string text) => text.Length == 0 ? text : char.ToUpperInvariant(text[0]) + text[1..];

    public static string ToneOf(string outcome) => outcome switch
    {
        "updated" or "passed" or "succeeded" => "good",
        "rolled-back" or "alarm" => "warn",
        "failed" => "bad",
        "approved" or "handed-over" => "info",
        _ => "plain",
    };

    public static string Title(Operation operation)
    {
        var (names, hasEnded) = (operation.Request.Names, operation.EndedAt is not null);
        var what = names.Count == 0 ? "all containers" : names.Count > 3 ? $"{names.Count} containers" : string.Join(", ", names);
        return operation.Request.Kind switch
        {
            OperationKind.Check => hasEnded ? $"Check of {what}" : $"Checking {what}",
            OperationKind.Scan => hasEnded ? $"Scan of {what}" : $"Scanning {what}",
            OperationKind.Update => hasEnded ? $"Update of {what}" : $"Updating {what}",
            _ => hasEnded ? $"Rollback of {what}" : $"Rolling back {what}",
        };
    }

    public static string Count(int count, string one, string several) => $"{count:N0} {(count == 1 ? one : several)}";

    /// <summary>A reason may begin with a tag or a name, whose case is its own.</summary>
    public static string Sentence(string text) =>
        text.Split(' ')[0].TrimEnd(':') is "it" or "its" or "the" or "a" or "up" or "healthy" or "still" or "back" or "started" or "for" or "until" or "blocked" or "not" ? Capital(text) : text;

    [GeneratedRegex(@"^\S+ (is available|has a new image)(, and |, but |; )")]
    private static partial Regex Opening();
}
