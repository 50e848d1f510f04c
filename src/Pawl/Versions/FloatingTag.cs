namespace Pawl.Versions;

/// <summary>Relates a tag that moves, such as <c>stable-alpine</c> or <c>1.25</c>, to the version tags that it may stand for.</summary>
internal sealed class FloatingTag(string tag, IEnumerable<string> tags)
{
    private const int MostFlavours = 2;
    private const int MostOfEach = 48;

    private static readonly string[] Channels = ["latest", "stable", "mainline", "lts", "release", "current", "production", "rolling", "v"];

    private readonly TagVersion? range = TagVersion.Parse(tag);
    private readonly List<TagVersion> versions = [.. TagRules.None.ReadAll(tags)];

    /// <summary>The exact versions that may be the same image, likeliest first, and few enough to ask for each.</summary>
    public IEnumerable<TagVersion> Twins()
    {
        var words = WordsOf(range?.Flavour ?? tag);
        return versions.Where(version => range is null || version.Refines(range))
            .GroupBy(version => (version.Flavour, version.IsDate))
            .Select(flavour => (Words: WordsOf(flavour.Key.Flavour), flavour.Key.IsDate, Versions: flavour.ToList()))
            .Where(flavour => flavour.Words.IsSubsetOf(words))
            .OrderByDescending(flavour => flavour.Words.Count).ThenBy(flavour => flavour.IsDate).ThenByDescending(flavour => flavour.Versions.Count)
            .Take(MostFlavours)
            .SelectMany(flavour => Exact(flavour.Versions).OrderBy(version => version.IsPrerelease).ThenByDescending(version => version, TagVersion.Order).Take(MostOfEach));
    }

    /// <summary>The tag of the same flavour that stays on the version's first two numbers, or failing that on the version.</summary>
    public string? PinFor(string version)
    {
        var words = WordsOf(tag);
        return range is not null || TagVersion.Parse(version) is not { } running ? null : versions
            .Where(other => running.IsWithin(other) && other.Numbers.Length >= Math.Min(2, running.Numbers.Length) && WordsOf(other.Flavour).SetEquals(words))
            .Where(other => other.Stage == running.Stage && other.StageNumbers.SequenceEqual(running.StageNumbers))
            .OrderBy(other => other.Numbers.Length).ThenBy(other => other.Builds.Length).ThenByDescending(other => other, TagVersion.Order).ThenBy(other => other.Tag.Length)
            .FirstOrDefault()?.Tag;
    }

    // 1.27 floats too where there is a 1.27.4.
    private static IEnumerable<TagVersion> Exact(List<TagVersion> flavour)
    {
        var ranges = flavour.SelectMany(version => Enumerable.Range(1, version.Numbers.Length - 1).Select(count => string.Join('.', version.Numbers.Take(count)))).ToHashSet();
        return flavour.Where(version => !ranges.Contains(string.Join('.', version.Numbers)));
    }

    private static HashSet<string> WordsOf(string text) =>
        [.. text.Split('-', '_').Where(word => word.Length > 0 && !word.AsSpan().ContainsAny('*', '#') && !Channels.Contains(word))];
}
