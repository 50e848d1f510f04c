using System.Collections.Frozen;

namespace Pawl.Policies;

/// <summary>A workload's labels, and who put them there. Inspect mixes the user's with the image's, and a publisher's may only restrict.</summary>
internal sealed class Labels
{
    /// <summary>Set on the replacement of a container whose image had gone, so that the doubt about its labels is handed on.</summary>
    public const string DoubtMark = "pawl.swap.doubtful";

    private IReadOnlyDictionary<string, string> all;
    private IReadOnlyDictionary<string, string>? ofImage;
    private IReadOnlyDictionary<string, string> sources = FrozenDictionary<string, string>.Empty;
    private List<Alias> untrusted = [];

    /// <summary>Other tools' labels come in here, below Pawl's own.</summary>
    /// <param name="all">Everything on the workload.</param>
    /// <param name="ofImage">What its image brought, or null where the image has gone and nobody can tell.</param>
    public Labels(IReadOnlyDictionary<string, string> all, IReadOnlyDictionary<string, string>? ofImage)
    {
        (this.all, this.ofImage) = (all, ofImage);
        var byImage = all.ToLookup(label => ofImage?.GetValueOrDefault(label.Key) == label.Value);
        List<Alias> Read(bool brought) => byImage.Contains(brought) ? [.. ForeignLabels.Known.Read(byImage[brought].ToDictionary())] : [];

        var own = Read(brought: false);
        untrusted = own.FindAll(alias => alias.Trust is not null);
        Adopt(own.Where(alias => alias.Trust is null), areOwn: true);
        Adopt(Read(brought: true).Where(alias => alias.Trust is null), areOwn: false);
    }

    public static Labels None { get; } = OfUser(new Dictionary<string, string>());

    public IEnumerable<string> Keys => all.Keys;

    /// <summary>Those that <c>pawl.yml</c> set.</summary>
    public IReadOnlyDictionary<string, Setting> Written { get; private set; } = FrozenDictionary<string, Setting>.Empty;

    public IReadOnlyList<string> Trusted { get; private set; } = [];

    /// <summary>What passes for the user's may be a publisher's. Hooks and file edits then wait for an approval.</summary>
    public bool AreDoubtful => ofImage is null || all.ContainsKey(DoubtMark);

    public static Labels OfUser(IReadOnlyDictionary<string, string> labels) => new(labels, new Dictionary<string, string>());

    /// <summary>With values from the file, which are the user's own. Of two for one key, the later counts.</summary>
    public Labels With(IEnumerable<KeyValuePair<string, Setting>> written) => written.Reverse().UnionBy(Written, label => label.Key).ToDictionary() is { Count: > 0 } added
        ? Changed(copy =>
        {
            copy.Put(added.ToDictionary(label => label.Key, label => label.Value.Text), areOwn: true);
            copy.Written = added;
        })
        : this;

    /// <summary>With the foreign labels that allow or run something, as far as these words of <c>trust_labels</c> go.</summary>
    public Labels Trusting(IReadOnlyList<string> words) => untrusted.FindAll(alias => words.Contains(alias.Trust) && Own(alias.Label) is null) is [_, ..] trusted
        ? Changed(copy =>
        {
            copy.Adopt(trusted, areOwn: true);
            copy.Trusted = words;
        })
        : this;

    /// <summary>What the label is called on the container, for a message.</summary>
    public string NameOf(string key) => sources.GetValueOrDefault(key, key);

    /// <summary>The value, whoever set it: for opt-outs and descriptions. Blank counts as unset.</summary>
    public string? Any(string key) => all.GetValueOrDefault(key)?.Trim() is { Length: > 0 } value ? value : null;

    /// <summary>The value, unless the image brought it: for whatever runs, allows, edits or ties something.</summary>
    public string? Own(string key) => ofImage?.GetValueOrDefault(key) is { } brought && brought == all.GetValueOrDefault(key) ? null : Any(key);

    private Labels Changed(Action<Labels> change)
    {
        var copy = (Labels)MemberwiseClone();
        change(copy);
        return copy;
    }

    private void Adopt(IEnumerable<Alias> aliases, bool areOwn)
    {
        if (aliases.Where(alias => (areOwn ? Own(alias.Label) : Any(alias.Label)) is null).DistinctBy(alias => alias.Label).ToList() is [_, ..] unset)
        {
            Put(unset.ToDictionary(alias => alias.Label, alias => alias.Value), areOwn);
            sources = Over(unset.Select(alias => KeyValuePair.Create(alias.Label, alias.Source)), sources);
        }
    }

    private void Put(Dictionary<string, string> added, bool areOwn) =>
        (all, ofImage) = (Over(added, all), areOwn || ofImage is null ? ofImage?.ExceptBy(added.Keys, label => label.Key).ToDictionary() : Over(added, ofImage));

    private static Dictionary<string, string> Over(IEnumerable<KeyValuePair<string, string>> above, IEnumerable<KeyValuePair<string, string>> below) => above.UnionBy(below, label => label.Key).ToDictionary();
}
