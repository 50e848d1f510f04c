using System.Text.Json;
using System.Text.Json.Serialization;
using Pawl.Policies;
using Pawl.Text;

namespace Pawl.Notifications;

/// <summary>The events that a target can choose, in the order in which a message tells them. Their names are stored.</summary>
internal enum NewsKind
{
    Trouble,
    BackupFailed,
    Failed,
    RolledBack,
    Vulnerable,
    Approval,
    Updated,
    Available,
    CheckFailed,
    BackedUp,

    /// <summary>An alert has cleared.</summary>
    Resolved,
}

/// <summary>Where news that stands is mentioned.</summary>
internal enum Mention
{
    Everywhere,

    /// <summary>It ends by itself, so it needs no reminder.</summary>
    Once,
    InDigests,
    Nowhere,
}

/// <summary>One thing to tell. It is stored as JSON: fields may be added.</summary>
/// <param name="Name">The workload, or a trouble's topic.</param>
/// <param name="Key">News with the same name and key is the same news. Empty for what is told each time that it happens.</param>
internal sealed record News(NewsKind Kind, string Name, string Key, string Reason)
{
    /// <summary>Of one name's news that stands, each topic has one at a time.</summary>
    public string? Topic { get; init; }

    /// <summary>The key of the plain "available", which need not be told after this.</summary>
    public string? Covers { get; init; }

    public string? Image { get; init; }

    public string? From { get; init; }

    public string? To { get; init; }

    /// <summary>The tag and the digest behind <see cref="To"/>.</summary>
    public string? Tag { get; init; }

    public string? Digest { get; init; }

    /// <summary>It went to <see cref="To"/>, and is back on <see cref="From"/>.</summary>
    public bool IsUndone { get; init; }

    public Bump Bump { get; init; }

    /// <summary>The release notes.</summary>
    public string? Link { get; init; }

    public DateTimeOffset? Until { get; init; }

    public Particulars? About { get; init; }

    public Mention Mention { get; init; }

    /// <summary>It concerns no container.</summary>
    [JsonIgnore]
    public bool IsPawlsOwn => Kind is NewsKind.Trouble or NewsKind.Resolved or NewsKind.BackedUp or NewsKind.BackupFailed;

    public static News Trouble(string topic, string message) => new(NewsKind.Trouble, topic, "trouble", Printable.Line(message, 2000)) { Topic = "trouble", Mention = Mention.Once };

    /// <param name="key">Changes when there is more to tell, such as a hash of the findings.</param>
    public static News Vulnerable(string name, string image, string key, string reason) =>
        new(NewsKind.Vulnerable, name, $"vulnerable {key}", Printable.Line(reason, 2000)) { Topic = "vulnerable", Image = image };

    public static string Word(NewsKind kind) => JsonNamingPolicy.KebabCaseLower.ConvertName(kind.ToString());

    public static News Parse(string json) => JsonSerializer.Deserialize(json, NewsJson.Default.News)!;

    public string Serialize() => JsonSerializer.Serialize(this, NewsJson.Default.News);
}

internal enum Occasion
{
    Run,
    Reminder,
    Digest,
    Test,
}

/// <summary>What waits in the outbox: facts, which are put into words when they are sent.</summary>
/// <param name="Id">The same on every try.</param>
internal sealed record Message(string Id, Occasion Occasion, DateTimeOffset At, IReadOnlyList<News> News)
{
    /// <summary>Stands in for the news.</summary>
    public Wording.Bulletin? Bulletin { get; init; }

    public static Message Of(Occasion occasion, DateTimeOffset at, IEnumerable<News> news) => new(Guid.NewGuid().ToString("N"), occasion, at, [.. news.OrderBy(each => each.Kind)]);

    public static Message Parse(string json) => JsonSerializer.Deserialize(json, NewsJson.Default.Message)!;

    public string Serialize() => JsonSerializer.Serialize(this, NewsJson.Default.Message);
}

[JsonSourceGenerationOptions(UseStringEnumConverter = true, DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull)]
[JsonSerializable(typeof(Message))]
internal sealed partial class NewsJson : JsonSerializerContext;
