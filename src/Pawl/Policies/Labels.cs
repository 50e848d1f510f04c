using System.Collections.Frozen;

namespace Pawl.Policies;

/// <summary>A workload's labels, and who put them there. Inspect mixes the user's with the image's, and a publisher's may only restrict.</summary>
/// <param name="all">Everything on the workload.</param>
/// <param name="ofImage">What its image brought, or null where the image has gone and nobody can tell.</param>
internal sealed class Labels(IReadOnlyDictionary<string, string> all, IReadOnlyDictionary<string, string>? ofImage)
{
    /// <summary>Set on the replacement of a container whose image had gone, so that the doubt about its labels is handed on.</summary>
    public const string DoubtMark = "pawl.swap.doubtful";

    public static Labels None { get; } = OfUser(new Dictionary<string, string>());

    public IEnumerable<string> Keys => all.Keys;

    /// <summary>Those that <c>pawl.yml</c> set.</summary>
    public IReadOnlyDictionary<string, Setting> Written { get; private init; } = FrozenDictionary<string, Setting>.Empty;

    /// <summary>What passes for the user's may be a publisher's. Hooks and file edits then wait for an approval.</summary>
    public bool AreDoubtful => ofImage is null || all.ContainsKey(DoubtMark);

    public static Labels OfUser(IReadOnlyDictionary<string, string> labels) => new(labels, new Dictionary<string, string>());

    /// <summary>With values from the file, which are the user's own. Of two for one key, the later counts.</summary>
    public Labels With(IEnumerable<KeyValuePair<string, Setting>> written) => written.Reverse().UnionBy(Written, label => label.Key).ToDictionary() is { Count: > 0 } added
        ? new(added.Select(label => KeyValuePair.Create(label.Key, label.Value.Text)).UnionBy(all, label => label.Key).ToDictionary(), ofImage?.ExceptBy(added.Keys, label => label.Key).ToDictionary()) { Written = added }
        : this;

    /// <summary>The value, whoever set it: for opt-outs and descriptions. Blank counts as unset.</summary>
    public string? Any(string key) => all.GetValueOrDefault(key)?.Trim() is { Length: > 0 } value ? value : null;

    /// <summary>The value, unless the image brought it: for whatever runs, allows, edits or ties something.</summary>
    public string? Own(string key) => ofImage?.GetValueOrDefault(key) is { } brought && brought == all.GetValueOrDefault(key) ? null : Any(key);
}
