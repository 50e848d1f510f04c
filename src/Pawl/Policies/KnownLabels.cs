using Pawl.Text;

namespace Pawl.Policies;

/// <summary>Every <c>pawl.*</c> label, so that a mistyped one does not pass in silence.</summary>
internal static class KnownLabels
{
    private static readonly string[] Keys =
    [
        .. PolicyKey.All.Select(key => key.Label),
        .. LookupLabels.Keys,
        "pawl.notes.source",
        "pawl.notes.link",
        "pawl.group",
        "pawl.group.strategy",
        "pawl.depends-on",
        "pawl.stop-signal",
        "pawl.stop-timeout",
        "pawl.probe",
        "pawl.snapshot.exclude",
        "pawl.discard-volumes",
        "pawl.write-back",
    ];

    private static readonly string[] Prefixes = ["pawl.hook.", "pawl.host-hook.", "pawl.swap."];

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
