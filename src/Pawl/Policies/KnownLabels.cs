using Pawl.Text;

namespace Pawl.Policies;

/// <summary>Every <c>pawl.*</c> label, so that a mistyped one does not pass in silence.</summary>
internal static class KnownLabels
{
    public const string Group = "pawl.group";
    public const string GroupStrategy = "pawl.group.strategy";
    public const string GroupOrder = "pawl.group.order";
    public const string DependsOn = "pawl.depends-on";
    public const string HookUser = "pawl.hook.user";
    public const string Reference = "pawl.reference";
    public const string PreScripts = "pawl.pre-update-scripts";
    public const string PostScripts = "pawl.post-update-scripts";
    public const string DisplayName = "pawl.display.name";
    public const string DisplayIcon = "pawl.display.icon";
    public const string DisplayGroup = "pawl.display.group";
    public const string Webhook = "pawl.webhook";
    public const string AuditAccept = "pawl.audit.accept";
    public const string StackFile = "pawl.stack-file";

    /// <summary>Those that an entry of <c>pawl.yml</c> can set. What a recovery needs has to be on the container itself.</summary>
    public static IReadOnlyList<(string Label, string Help)> InFile { get; } =
    [
        (LookupLabels.Include, "Only tags that match this regular expression"),
        (LookupLabels.Exclude, "No tags that match this regular expression"),
        (LookupLabels.Transform, "PATTERN => REPLACEMENT, which turns a tag into its version"),
        (LookupLabels.Family, "strict, or loose to take tags of any flavour"),
        (LookupLabels.Image, "The repository to ask in place of a caching proxy"),
        (LookupLabels.VersionPath, "Where inspect shows its version, such as Config/Env/APP_RELEASE"),
        ("pawl.notes.source", "The project whose releases hold its notes, as owner/name"),
        ("pawl.notes.link", "The address of its release notes"),
        (DependsOn, "The containers that it needs"),
        (HookUser, "Who runs its hooks inside it, as USER or USER:GROUP"),
        ("pawl.discard-volumes", "Give the new container empty anonymous volumes, and delete the old ones"),
        ("pawl.write-back", "false leaves its Compose file alone"),
        (PreScripts, "A folder whose NAME.sh runs beside Pawl before the container NAME is updated"),
        (PostScripts, "The same, for after the update"),
        (StackFile, "The full paths of the files that a Swarm service's stack is deployed from, parted by commas"),
        (DisplayName, "Its name on the page"),
        (DisplayIcon, "Its icon on the page"),
        (AuditAccept, "The rules of 'pawl audit' whose findings are meant so, parted by commas"),
        (Webhook, "false keeps webhooks from checking or updating it"),
    ];

    /// <summary>Those that are no policy key and no hook.</summary>
    public static IReadOnlyList<string> Plain { get; } =
    [
        .. InFile.Select(each => each.Label),
        Selection.EnableLabel,
        Selection.ScopeLabel,
        Group,
        GroupStrategy,
        GroupOrder,
        DisplayGroup,
        "pawl.stop-signal",
        "pawl.stop-timeout",
        "pawl.probe",
        "pawl.snapshot.exclude",
        Reference,
    ];

    private static readonly string[] Keys = [.. PolicyKey.All.Select(key => key.Label), PolicyResolver.PolicyLabel, .. Plain];
    private static readonly string[] Prefixes = ["pawl.hook.", "pawl.host-hook.", "pawl.swap.", "pawl.metadata."];

    /// <summary><c>pawl.tag.include</c> is <c>tag_include</c> in the file.</summary>
    public static string KeyOf(string label) => label["pawl.".Length..].Replace('.', '_').Replace('-', '_');

    /// <summary>A sentence for each label of the user's that Pawl does not know.</summary>
    public static IEnumerable<string> Doubts(string workload, Labels labels) => labels.Keys
        .Where(key => key.StartsWith("pawl.", StringComparison.OrdinalIgnoreCase) && labels.Own(key) is not null && !IsKnown(key))
        .Order(StringComparer.Ordinal)
        .Select(key => $"{Printable.Line(workload)} has the label {Printable.Line(key, 80)}, which Pawl does not know."
            + (Spelling.Nearest(key, Keys) is { } nearest ? $" Did you mean {nearest}?" : ""));

    private static bool IsKnown(string key) => Keys.Contains(key)
        || PolicyKey.All.Any(policyKey => policyKey.Label.Replace('-', '_') == key)
        || Prefixes.Any(prefix => key.StartsWith(prefix, StringComparison.Ordinal));
}
