using Pawl.Policies;

namespace Pawl.Dialects.Diun;

/// <summary>The <c>diun.*</c> labels, whose values the defaults and the file provider share.</summary>
internal static class DiunLabels
{
    /// <summary><c>enable=true</c>, and the labels that choose what is told.</summary>
    public const string Watch = "diun.watch";

    private const string Prefix = "diun.";

    public static IReadOnlyList<(string, string)> Idle { get; } =
    [
        (Prefix + "regopt", "a container gets the login of its registry's host"), (Prefix + "platform", "a container's platform is its image's"),
    ];

    public static IEnumerable<Alias> Read(IReadOnlyDictionary<string, string> labels) => labels
        .Where(label => label.Key.StartsWith(Prefix, StringComparison.Ordinal) && !string.IsNullOrWhiteSpace(label.Value))
        .Select(label => Read(label.Key, label.Value.Trim())).OfType<Alias>();

    /// <summary>The items of a setting: a file's list has a line for each, and a variable commas between them.</summary>
    public static string[] Items(string? text) => text?.Split(text.Contains('\n') ? '\n' : ',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) ?? [];

    public static string AnyOf(IEnumerable<string> patterns) => string.Join('|', patterns.Select(pattern => $"(?:{pattern})"));

    public static string Heard(bool watchesRepository) => watchesRepository ? "*" : "*:digest";

    /// <summary>What <c>notify_on</c> leaves out. Null for a word that it has not.</summary>
    public static string? Unheard(string[] words) => (words.Contains("new"), words.Contains("update")) switch
    {
        _ when words.Except(["new", "update"]).Any() => null,
        (true, true) => "none",
        (true, false) => "*:digest",
        (false, true) => "*:major+minor+patch+build",
        _ => "*",
    };

    private static Alias? Read(string key, string value)
    {
        Alias As(string label, string text, string? trust = null) => new("pawl." + label, text, key, trust);
        var (name, items) = (key[Prefix.Length..], value.Split(';', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries));
        return name switch
        {
            "enable" => Knobs.Truth(value) switch { true => As(name, "true", Watch), false => As(name, "false"), null => As(name, value, Watch) },
            "include_tags" => As("tag.include", AnyOf(items)),
            "exclude_tags" => As("tag.exclude", AnyOf(items)),
            "watch_repo" => As("notify-only", Knobs.Truth(value) is { } on ? Heard(on) : ":" + value, Watch),
            "notify_on" => As("notify-except", Unheard(items) ?? ":" + value, Watch),
            "hub_link" => As("notes.link", value),
            _ => name.StartsWith("metadata.", StringComparison.Ordinal) ? As(name, value) : null,
        };
    }
}
