using System.Text.RegularExpressions;
using Pawl.Checks;
using Pawl.Images;
using Pawl.Policies;
using Pawl.ReleaseNotes;
using Pawl.Store;
using Pawl.Text;
using Pawl.Versions;

namespace Pawl.Notifications;

/// <summary>Turns checks and history into news, and gives each the key by which it is known again. No I/O.</summary>
internal static partial class Reporter
{
    public const string UpdateTopic = "update", NewerTopic = "newer", CheckTopic = "check", FailureKey = "failure ";

    private const int LongestReason = 2000;

    /// <summary>Services and other hosts' containers may share a name.</summary>
    public static string NameOf(Workload workload) => workload.Host != Workload.ThisHost ? $"{workload.Host}/{workload.Name}"
        : workload is { Container: null, File: not null, Project: { } project } ? $"{project}/{workload.Name}"
        : workload.Name;

    public static string NameOn(string host, string name) => host == Workload.ThisHost ? name : $"{host}/{name}";

    /// <summary>What is so until something changes.</summary>
    public static IEnumerable<News> Standing(CheckResult result)
    {
        var (name, hold) = (NameOf(result.Workload), result.Decision as Decision.Hold);
        if (result.Problems.Count > 0 || result.Status == Status.Failed)
        {
            var reason = result.Status == Status.Failed ? result.Reason : string.Join(' ', result.Problems);
            yield return new News(NewsKind.CheckFailed, name, CheckTopic, Printable.Line(reason, LongestReason)) { Topic = CheckTopic, Image = result.Workload.Image };
        }

        if (result.Status != Status.Outdated || Offered(result) is not { } news)
        {
            yield break;
        }

        var mention = hold switch { { For: Wait.User } => Mention.Nowhere, { For: Wait.Rejection } => Mention.InDigests, { For: Wait.Age or Wait.Window or Wait.Ring } => Mention.Once, _ => Mention.Everywhere };
        news = news with { Mention = mention, Until = hold?.Until };
        yield return hold?.For == Wait.Approval ? news with { Kind = NewsKind.Approval, Key = $"approval {news.Tag} {news.Digest}", Covers = news.Key } : news;

        // An offer may wait for months. Versions beyond it are news all the same.
        if (result.Offer is { } offer && result.Newest is { } newest && newest != offer.Tag && mention != Mention.Nowhere)
        {
            yield return Offered(result with { Offer = null, NewVersion = null, Notes = null, Bump = Bump.None })! with { Topic = NewerTopic, Reason = "the newest version, beyond the next update" };
        }
    }

    /// <summary>The update that a check has found.</summary>
    public static News? Offered(CheckResult result)
    {
        if ((result.Offer?.Tag ?? (result.Decision as Decision.Update)?.Reference.FollowedTag ?? result.Newest) is not { } tag)
        {
            return null;
        }

        var (own, digest) = (Reference(result.Workload.Image), result.Offer?.Digest ?? (result.Decision as Decision.Update)?.Digest);
        var moved = tag == own?.FollowedTag;
        var (from, to) = moved ? (result.Version ?? tag, result.NewVersion ?? tag) : (own?.FollowedTag ?? result.Version, tag);
        if (moved && (to == from || to == tag))
        {
            var running = result.Workload.Running is { } image ? image.Index ?? (image.Digests is [var first, ..] ? first : image.Id) : own?.Digest;
            (from, to) = (running is null ? from : $"{from} ({running.Abbreviation})", digest is null ? to : $"{to} ({digest.Abbreviation})");
        }

        return new News(NewsKind.Available, NameOf(result.Workload), $"available {own?.Name}:{tag}{(moved ? $"@{digest}" : "")}", Printable.Line(result.Reason, LongestReason))
        {
            Topic = UpdateTopic,
            Image = own?.Name ?? result.Workload.Image,
            From = from,
            To = to,
            Tag = tag,
            Digest = digest?.ToString(),
            About = Particulars.Of(result, tag, digest),
            Bump = result.Bump != Bump.None ? result.Bump : Between(own?.FollowedTag, tag),
            Link = result.Notes?.Notes.Link?.AbsoluteUri ?? Link(own, moved ? result.NewVersion ?? tag : tag, result.Workload.Labels),
        };
    }

    /// <summary>A row of the history, which knows only references.</summary>
    /// <param name="offers">What checks have said of this workload, the best witness first.</param>
    public static News Happened(HistoryEntry entry, IEnumerable<News> offers, Labels labels)
    {
        var (from, to) = (Reference(entry.FromImage), Reference(entry.ToImage));
        var offer = entry.Action == "rollback" ? null : offers.FirstOrDefault(each => each.Tag is not null && each.Tag == to?.FollowedTag);
        var kind = entry.Outcome switch { "updated" => NewsKind.Updated, "rolled-back" => NewsKind.RolledBack, _ => NewsKind.Failed };
        var reason = Printable.Line(entry.Reason, LongestReason);

        // Retries of one failure differ in their times, ids and log lines.
        var gist = Varying().Replace(reason.Split([';', ':'])[0], "");
        var key = kind == NewsKind.Updated || (kind, entry.Action) == (NewsKind.RolledBack, "rollback") ? "" : $"{FailureKey}{entry.Outcome} {entry.ToImage} {offer?.Digest} {gist[..Math.Min(gist.Length, 80)]}";
        return new News(kind, entry.Name, key, reason)
        {
            IsUndone = kind == NewsKind.RolledBack && entry.Action != "rollback",
            About = offer?.About,
            Covers = offer?.Covers ?? offer?.Key,
            Image = (to ?? from)?.Name,
            From = offer?.From ?? from?.FollowedTag ?? entry.FromImage,
            To = offer?.To ?? to?.FollowedTag ?? entry.ToImage,
            Bump = offer?.Bump ?? Between(from?.FollowedTag, to?.FollowedTag),
            Link = offer?.Link ?? (entry.Action != "rollback" && to?.FollowedTag is { } tag ? Link(from, tag, labels) : null),
        };
    }

    private static ImageReference? Reference(string? text) => text is not null && !ImageReference.IsImageId(text) && ImageReference.TryParse(text, out var reference, out _) ? reference : null;

    private static string? Link(ImageReference? running, string to, Labels labels) => running is null ? null
        : NotesLink.For(new NotesRequest(running.Repository, running.FollowedTag, to, labels.Keys.ToDictionary(key => key, key => labels.Any(key) ?? "")))?.AbsoluteUri;

    private static Bump Between(string? from, string? to) => from is null || to is null ? Bump.None
        : from == to ? Bump.Digest
        : (TagVersion.Parse(from), TagVersion.Parse(to)) is not ({ } old, { } next) ? Bump.None
        : old.Numbers.Zip(next.Numbers).TakeWhile(pair => pair.First == pair.Second).Count() switch
        {
            var same when same == old.Numbers.Length => Bump.Build,
            0 => Bump.Major,
            1 => Bump.Minor,
            _ => Bump.Patch,
        };

    [GeneratedRegex(@"[0-9a-f]{8,}|[0-9]+(\.[0-9]+)?( (ms|s|min|h)\b)?")]
    private static partial Regex Varying();
}
