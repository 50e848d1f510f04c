using Pawl.Policies;

namespace Pawl.Dialects.Drydock;

/// <summary>The <c>dd.*</c> labels, and below them <c>wud.*</c>.</summary>
internal static class DrydockLabels
{
    public const string Updates = "drydock.updates", Hooks = "drydock.hooks";

    /// <summary>Ends the name of a grant that only <c>dd.action.auto</c> can ask for.</summary>
    public const string AutoMark = "/auto";

    private const string HookVariables = "export DD_CONTAINER_NAME=\"$PAWL_CONTAINER\" DD_CONTAINER_ID=\"$PAWL_CONTAINER_ID\" DD_UPDATE_FROM=\"$PAWL_FROM\" DD_UPDATE_TO=\"$PAWL_TO\"\n";

    private static readonly string[] Prefixes = ["dd.", "wud.", "getwud.app/"];

    public static IReadOnlyList<(string, string)> Idle { get; } =
    [
        ("wud.hook.*.trigger", "messages go through the outbox, which no update waits for; the target hears of the update anyway, and one with such a pre hook waits for an approval"),
        .. from prefix in Prefixes
           from idle in new (string Name, string Why)[]
           {
               ("compose.file", "Pawl finds the file by Compose's own labels, wherever it is mounted"), ("display.picture", "the page loads no pictures"), ("runtime.", "Pawl tells the user's settings from the image's by itself"),
               ("rollback.auto", "a failed update is rolled back unless pawl.rollback says never"), ("rollback.enable", "a failed update is rolled back unless pawl.rollback says never"),
               ("rollback.interval", "Pawl follows the engine's events"), ("rollback.grace", "the health check's own start period counts"),
           }
           select (prefix + idle.Name, idle.Why),
    ];

    public static List<Alias> Read(IReadOnlyDictionary<string, string> labels) =>
        labels.Keys.Any(key => Array.Exists(Prefixes, prefix => key.StartsWith(prefix, StringComparison.Ordinal))) ? Translate(labels) : [];

    public static string Link(string template) => template.Replace("${original}", "${tag}", StringComparison.Ordinal).Replace("${raw}", "${tag}", StringComparison.Ordinal).Replace("${transformed}", "${version}", StringComparison.Ordinal);

    /// <summary>An exclusion holds for the grants of <c>dd.action.auto</c> too.</summary>
    public static string Excluded(string list) => $"{Thresholds.Clauses(list)},{Thresholds.Clauses(list, mark: AutoMark)}";

    private static List<Alias> Translate(IReadOnlyDictionary<string, string> labels)
    {
        List<Alias> found = [.. WudHooks.Read(labels)];
        string? KeyOf(string name) => Prefixes.Select(prefix => prefix + name).FirstOrDefault(key => !string.IsNullOrWhiteSpace(labels.GetValueOrDefault(key)));
        string? Value(string name) => KeyOf(name) is { } key ? labels[key].Trim() : null;
        bool Is(string name, string word) => word.Equals(Value(name), StringComparison.OrdinalIgnoreCase);
        void Add(string name, string label, Func<string, string?>? change = null, string? trust = null)
        {
            if (Value(name) is { } value && (change is null ? value : change(value)) is { } text)
            {
                found.Add(new Alias("pawl." + label, text, KeyOf(name)!, trust));
            }
        }

        // Whatever is not "true" is false there.
        Add("watch", "enable", _ => Is("watch", "true") ? "true" : "false", Is("watch", "true") ? Updates : null);
        Add("watch.digest", "auto-digest", _ => Is("watch.digest", "true") ? "always" : "never", Is("watch.digest", "true") ? Updates : null);
        foreach (var name in new[] { "tag.include", "tag.exclude", "tag.transform", "tag.family", "display.name", "display.icon" })
        {
            Add(name, name);
        }

        Add("group", "display.group");
        Add("inspect.tag.path", "version.path");
        Add("registry.lookup.image", "lookup.image");
        Add("registry.lookup.url", "lookup.image", url => url.Split("://")[^1].TrimEnd('/'));
        Add("link.template", "notes.link", Link);
        Add("source.repo", "notes.source");
        Add("webhook.enabled", "webhook");
        Add("depends_on", "depends-on");
        Add("updatePolicy.maturityMode", "minimum-age", _ => Is("updatePolicy.maturityMode", "mature") ? $"{Value("updatePolicy.maturityMinAgeDays") ?? "7"}d" : null);
        Add("watch.delay", "minimum-age", Text.Durations.WithUnit);
        if (Value("updatePolicy.skipTags") is { } tags)
        {
            var skipped = string.Join('|', tags.Split(',', StringSplitOptions.TrimEntries).Select(System.Text.RegularExpressions.Regex.Escape));
            found.Insert(0, new Alias("pawl.tag.exclude", (Value("tag.exclude") is { } other ? $"(?:{other})|" : "") + $"^(?:{skipped})$", KeyOf("updatePolicy.skipTags")!));
        }

        // Pawl skips a digest only by an answer, so new images under the tag wait for one.
        if (KeyOf("updatePolicy.skipDigests") is { } digests)
        {
            found.Insert(0, new Alias("pawl.auto-digest", "never", digests));
        }

        string Included(string name) => Value(name) is { } list ? Thresholds.Clauses(list, takesNames: KeyOf(name)!.StartsWith("dd.", StringComparison.Ordinal)) : "";
        var actions = KeyOf("action.include") is null ? "trigger.include" : "action.include";
        Add("action.auto", "grants-only", list => $"{Included(actions)},{Thresholds.Clauses(list, mark: AutoMark)}".TrimStart(','), Updates);
        Add(actions, "grants-only", _ => Included(actions), Updates);
        Add("action.exclude", "grants-except", Excluded);
        Add("trigger.exclude", "grants-except", Excluded);

        // They name triggers, which exist only in this tool's mode.
        Add("notification.include", "notify-only", _ => Included("notification.include"), Updates);
        Add("trigger.include", "notify-only", _ => Included("trigger.include"), Updates);
        Add("notification.exclude", "notify-except", list => Thresholds.Clauses(list));
        Add("trigger.exclude", "notify-except", list => Thresholds.Clauses(list));

        Add("rollback.window", "watch", time => time + "ms", Updates);
        Add("hook.pre", "host-hook.pre-update", command => HookVariables + (Is("hook.pre.abort", "false") ? $"(\n{command}\n) || true" : command), Hooks);
        Add("hook.post", "host-hook.post-update", command => HookVariables + command, Hooks);
        Add("hook.timeout", "host-hook.pre-update.timeout", time => time + "ms", Hooks);
        Add("hook.timeout", "host-hook.post-update.timeout", time => time + "ms", Hooks);
        return found;
    }
}
