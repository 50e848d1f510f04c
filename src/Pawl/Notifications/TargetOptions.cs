using Pawl.Notifications.Wording;
using Pawl.Policies;
using Pawl.Schedules;
using Pawl.Settings;
using Pawl.Templates;
using Pawl.Text;

namespace Pawl.Notifications;

/// <summary>The keys that a target and <c>notify_defaults</c> share.</summary>
internal sealed record TargetOptions
{
    private static readonly string[] Sizes = ["digest", "build", "patch", "minor", "major"];

    public Route Route { get; init; } = new();

    public Template? Title { get; init; }

    public Template? Template { get; init; }

    public Voice? Voice { get; init; }

    public Services.Passage Passage { get; init; } = new();

    public static TargetOptions Read(Section section, TargetOptions defaults)
    {
        var usual = defaults.Route;
        var route = new Route
        {
            Events = ReadEvents(section) ?? usual.Events,
            Bumps = ReadThreshold(section) ?? usual.Bumps,
            Containers = section.List("containers", "Names or globs; one with ! in front is left out") is [_, ..] globs ? [.. globs.Select(glob => glob.Text)] : usual.Containers,
            Reminders = section.Find("reminders", "How often to repeat what still waits, such as 3d") is { } every ? ReadReminders(section, every) : usual.Reminders,
            Digest = section.Find("digest", "When to send what changed and what waits: daily, weekly or a cron expression") is { } when ? ReadDigest(section, when) : usual.Digest,
            IsDigestOnly = section.Switch("digest_only", "Send the digest and nothing else") ?? usual.IsDigestOnly,
            IsSeparate = section.Switch("separate", "Send each piece of news as a message of its own") ?? usual.IsSeparate,
            IsOnce = section.Switch("once", "Leave out an update that was applied, where it was told as available") ?? usual.IsOnce,
            IsUntitled = section.Switch("untitled", "Send the text with no title") ?? usual.IsUntitled,
            IsOptIn = section.Switch("opt_in", "Tell only of containers whose notify_only names this target") ?? usual.IsOptIn,
        };
        if (route is { IsDigestOnly: true, Digest: null })
        {
            route = route with { Digest = Cron.Parse("0 8 * * *") };
        }

        var passage = Services.Passage.Read(section, defaults.Passage);
        var (title, template) = (section.Find("title", "A template for the title"), section.Find("template", "A template for the text"));
        if (section.Find("format", "Another tool's template language and payloads") is { } format && section.Word(format, [.. Voice.Known.Keys]) is { } name)
        {
            var voice = Voice.Known[name];
            var isGood = (title is null || section.Try(title, _ => voice(title, null)) is not null) & (template is null || section.Try(template, _ => voice(null, template)) is not null);
            return new TargetOptions { Route = route, Passage = passage, Voice = isGood ? voice(title, template) : null };
        }

        Template? Words(Given? given) => given is null ? null : section.Try(given, text => Template.Parse(text, given.Source));
        return new TargetOptions { Route = route, Passage = passage, Title = Words(title) ?? defaults.Title, Template = Words(template) ?? defaults.Template, Voice = defaults.Voice };
    }

    private static bool IsOff(Given given) => Switches.Parse(given.Text) == false || given.Text.ToLowerInvariant() is "never" or "none";

    private static List<NewsKind>? ReadEvents(Section section)
    {
        var kinds = Enum.GetValues<NewsKind>();
        var given = section.List("events", $"Which of {string.Join(", ", kinds.Select(News.Word))} to tell (default: all)");
        var words = given.Select(each => section.Word(each, [.. kinds.Select(News.Word), "all", "none"])).ToList();
        return given.Count == 0 ? null : [.. kinds.Where(kind => words.Contains("all") || words.Contains(News.Word(kind)))];
    }

    /// <summary>One size means that and all larger ones. Several, or one with <c>-only</c>, mean just those.</summary>
    private static Bump? ReadThreshold(Section section)
    {
        var given = section.List("threshold", "The smallest update to tell of: digest, build, patch, minor or major. A list names exactly those to tell of");
        Bump Of(string? word) => word is null or "all" ? Route.AnyBump : Enum.Parse<Bump>(word.Split('-')[0], ignoreCase: true) is var size && given.Count == 1 && !word.Contains('-')
            ? Route.AnyBump & ~(size - 1)
            : size;
        return given.Count == 0 ? null : given.Select(each => Of(section.Word(each, ["all", .. Sizes, .. Sizes.Select(size => size + "-only")]))).Aggregate((some, more) => some | more);
    }

    private static TimeSpan? ReadReminders(Section section, Given given)
    {
        if (Durations.TryParse(given.Text.ToLowerInvariant() switch { "daily" => "1d", "weekly" => "1w", var text => text }, out var every) && every.TotalSeconds >= 1 && !given.Text.All(char.IsAsciiDigit))
        {
            return every;
        }

        if (!IsOff(given))
        {
            section.Refuse(given, "a duration such as 12h or 3d, or to off", ["daily", "weekly", "off"]);
        }

        return null;
    }

    private static Cron? ReadDigest(Section section, Given given)
    {
        var cron = given.Text.ToLowerInvariant() switch { "daily" => "0 8 * * *", "weekly" => "0 8 * * 1", var text when text.Contains(' ') || text.StartsWith('@') => given.Text, _ => null };
        if (cron is null && !IsOff(given))
        {
            section.Refuse(given, "daily, weekly, off or a cron expression such as '30 7 * * 5'", ["daily", "weekly", "off"]);
        }

        return cron is null ? null : section.Try(given with { Text = cron }, Cron.Parse);
    }
}
