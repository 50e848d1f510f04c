using Pawl.Images;
using Pawl.Text;
using Pawl.Versions;

namespace Pawl.Policies;

/// <summary>The labels that steer a look-up, for the odd image.</summary>
/// <param name="Repository">Asked in place of the workload's own, which is a caching proxy.</param>
internal sealed record LookupLabels(TagRules Rules, Repository? Repository)
{
    public const string Include = "pawl.tag.include";
    public const string Exclude = "pawl.tag.exclude";
    public const string Transform = "pawl.tag.transform";
    public const string Family = "pawl.tag.family";
    public const string Image = "pawl.lookup.image";
    public const string VersionPath = "pawl.version.path";

    public static IReadOnlyList<string> Keys { get; } = [Include, Exclude, Transform, Family, Image, VersionPath];

    /// <param name="source">For the message, where the value is not from a label.</param>
    /// <exception cref="ProblemException">Names every label of the user's whose value is bad.</exception>
    public static LookupLabels Read(Labels labels, string? source = null)
    {
        List<Problem> problems = [];

        T? Value<T>(string key, Func<string, string, T> parse, bool onlyRestricts = false)
        {
            try
            {
                return (onlyRestricts ? labels.Any(key) : labels.Own(key)) is { } text ? parse(source ?? "The label " + labels.NameOf(key), text) : default;
            }
            catch (ProblemException cause)
            {
                // A user cannot mend a publisher's mistake.
                problems.AddRange(labels.Own(key) is null ? [] : cause.Problems);
                return default;
            }
        }

        var rules = new TagRules
        {
            Include = Value(Include, TagPattern.Filter, onlyRestricts: true),
            Exclude = Value(Exclude, TagPattern.Filter, onlyRestricts: true),
            Transform = Value(Transform, TagPattern.Rewriter),
            IsLoose = Value(Family, ParseFamily),
        };
        var repository = Value(Image, ParseRepository);
        return problems.Count == 0 ? new LookupLabels(rules, repository) : throw new ProblemException(problems);
    }

    private static bool ParseFamily(string source, string text) => text.ToLowerInvariant() switch
    {
        "loose" => true,
        "strict" => false,
        _ => throw new ProblemException($"{source} is '{Printable.Line(text, 80)}', which Pawl cannot use.", "Set it to strict or loose."),
    };

    private static Repository ParseRepository(string source, string text) => ImageReference.TryParse(text, out var reference, out var problem)
        ? reference.Repository
        : throw new ProblemException($"{source}: {problem.Cause}", problem.Fix);
}
