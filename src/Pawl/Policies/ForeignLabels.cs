namespace Pawl.Policies;

/// <summary>Another tool's label, as one of Pawl's.</summary>
/// <param name="Label">Such as <c>pawl.monitor-only</c>.</param>
/// <param name="Source">The label as it stands on the container.</param>
/// <param name="Trust">Null for one that restricts or describes. Any other counts only where <c>trust_labels</c> has this word, and never from an image.</param>
internal sealed record Alias(string Label, string Value, string Source, string? Trust = null);

/// <summary>What the dialects know of labels. They set it as the program starts, so that no rule has to know a foreign name.</summary>
/// <param name="Read">Gets the user's labels or an image's, never a mix. Of two aliases for one label, the first counts.</param>
/// <param name="TrustWords">What <c>trust_labels</c> takes.</param>
internal sealed record ForeignLabels(Func<IReadOnlyDictionary<string, string>, IEnumerable<Alias>> Read, Func<IReadOnlyList<string>> TrustWords)
{
    public static ForeignLabels Known { get; set; } = new(_ => [], () => []);
}
