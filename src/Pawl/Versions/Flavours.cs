namespace Pawl.Versions;

/// <param name="Name">Such as <c>VERSION-alpine</c>. Null for the tags that have no version.</param>
/// <param name="Tags">Highest first.</param>
internal sealed record Flavour(string? Name, IReadOnlyList<string> Tags);

/// <summary>Sorts a repository's tags for a reader.</summary>
internal static class Flavours
{
    /// <summary>The flavour of <paramref name="own"/> comes first, then the plainest, and the floating tags last.</summary>
    public static List<Flavour> Of(IEnumerable<string> tags, TagRules rules, TagVersion? own)
    {
        // Signatures and attestations are kept under the digest of the image that they are about.
        var read = tags.Where(tag => !tag.StartsWith("sha256-", StringComparison.Ordinal) && rules.Admits(tag)).Order(StringComparer.Ordinal).Select(tag => (Tag: tag, Version: rules.Read(tag))).ToList();
        List<string> floating = [.. read.Where(each => each.Version is null).Select(each => each.Tag)];
        var flavours = read.Select(each => each.Version).OfType<TagVersion>().GroupBy(NameOf)
            .OrderByDescending(flavour => own is not null && flavour.Key == NameOf(own))
            .ThenBy(flavour => flavour.First().Prefix.Length).ThenByDescending(flavour => flavour.Key.Contains("VERSION", StringComparison.Ordinal)).ThenBy(flavour => flavour.Key, StringComparer.Ordinal)
            .Select(flavour => new Flavour(flavour.Key, [.. flavour.OrderDescending(TagVersion.Order).Select(version => version.Tag)]));
        return floating.Count == 0 ? [.. flavours] : [.. flavours, new Flavour(null, floating)];
    }

    private static string NameOf(TagVersion version) =>
        (version.Prefix + (version.IsDate ? "DATE" : "VERSION") + version.Suffix.Replace('*', 'N')).Replace("#", "HASH", StringComparison.Ordinal);
}
