using System.IO.Enumeration;
using System.Text.Json.Nodes;
using Pawl.Notifications.Services;
using Pawl.Notifications.Wording;
using Pawl.Policies;
using Pawl.Schedules;
using Pawl.Templates;
using Pawl.Text;

namespace Pawl.Notifications;

/// <summary>Someone to tell: where, what, and in which words.</summary>
/// <param name="Name">What the state, the log and the metrics know it by.</param>
internal sealed record Target(string Name, Address Address)
{
    /// <summary>The service, such as <c>ntfy</c>.</summary>
    public string Type => Address.Type;

    /// <summary>The URL without its secrets.</summary>
    public string Shown => Address.Shown;

    public Route Route { get; init; } = new();

    public Template? Title { get; init; }

    public Template? Template { get; init; }

    public Voice? Voice { get; init; }

    /// <summary>Whether the container's own policy lets this target hear of it.</summary>
    public bool IsChosenFor(News news) => news.About is { } about ? about.Routing.Admits(Name, news.Bump, Route.IsOptIn) && !(about.IsForPeople && Type == "command") : !Route.IsOptIn;

    public Letter Write(Message message, Letterhead head, Log log)
    {
        Speech? speech = null;
        try
        {
            speech = message.News.Count > 0 && message.News.All(news => news is { About: not null, Kind: NewsKind.Available or NewsKind.Approval or NewsKind.Updated }) ? Voice?.Say(message, head, Route.IsSeparate) : null;
        }
        catch (ProblemException cause)
        {
            log.Warn($"A template failed, so the message goes in Pawl's own words: {cause.Message}");
        }

        return new Letter(speech?.Words is { } words ? message with { Bulletin = words } : message, Title, Template, head, log) { Speech = speech, IsUntitled = Route.IsUntitled };
    }

    public JsonObject ToJson() => new() { ["name"] = Name, ["type"] = Type, ["url"] = Shown, ["events"] = Route.EventWords.ToJsonArray() };
}

/// <summary>Which news a target gets, and when.</summary>
internal sealed record Route
{
    public const Bump AnyBump = Bump.Digest | Bump.Build | Bump.Patch | Bump.Minor | Bump.Major;

    public IReadOnlyList<NewsKind> Events { get; init; } = Enum.GetValues<NewsKind>();

    /// <summary>The kinds of update that pass. One of unknown size always does, and so does every failure.</summary>
    public Bump Bumps { get; init; } = AnyBump;

    /// <summary>Names or globs. One with <c>!</c> in front excludes.</summary>
    public IReadOnlyList<string> Containers { get; init; } = [];

    public TimeSpan? Reminders { get; init; }

    public Cron? Digest { get; init; }

    public bool IsDigestOnly { get; init; }

    /// <summary>Each piece of news is a message of its own.</summary>
    public bool IsSeparate { get; init; }

    /// <summary>It hears only of containers whose policy names it.</summary>
    public bool IsOptIn { get; init; }

    /// <summary>It hears of an update when that is available, or else when it is applied.</summary>
    public bool IsOnce { get; init; }

    public bool IsUntitled { get; init; }

    public IEnumerable<string> EventWords => Events.Select(News.Word);

    /// <summary>The news as this target gets it, or null. An update that waits for approval is also an available one.</summary>
    public News? Pass(News news)
    {
        news = news is { Kind: NewsKind.Approval, Covers: { } key } && !Events.Contains(NewsKind.Approval) ? news with { Kind = NewsKind.Available, Key = key, Covers = null } : news;
        var isSmall = news is { Kind: NewsKind.Available or NewsKind.Approval or NewsKind.Updated, Bump: not Bump.None } && (news.Bump & Bumps) == 0;
        return Events.Contains(news.Kind) && !isSmall && (news.IsPawlsOwn || Takes(news.Name)) ? news : null;
    }

    /// <param name="name">It may have a host or a project in front.</param>
    public bool Takes(string name)
    {
        bool Matches(string glob) => FileSystemName.MatchesSimpleExpression(glob, name) || FileSystemName.MatchesSimpleExpression(glob, name.AsSpan(name.LastIndexOf('/') + 1));
        return !Containers.Any(glob => glob[0] == '!' && Matches(glob[1..])) && (Containers.All(glob => glob[0] == '!') || Containers.Any(Matches));
    }
}
