using Pawl.Policies;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Config;

/// <summary>Variables that look like a policy's key and set nothing. A safeguard that is silently off is worse than none.</summary>
internal static class StrayVariables
{
    private const string Own = "PAWL_", OfPolicy = "PAWL_POLICY_";

    /// <summary>A sentence for each.</summary>
    /// <param name="names">The variables that are set, and that no other part of Pawl reads.</param>
    public static IEnumerable<string> Doubts(IEnumerable<string> names)
    {
        List<string> given = [.. names.Where(name => name.StartsWith(Own, StringComparison.Ordinal)).Order(StringComparer.Ordinal)];
        List<string> known = given.Count == 0 ? [] : [.. PolicyKey.All.Select(key => OfPolicy + key.Key.ToUpperInvariant())];
        var read = new Lazy<HashSet<string>>(ReadByConfiguration);
        foreach (var name in given.Except(known))
        {
            var meant = name.StartsWith(OfPolicy, StringComparison.Ordinal) ? Spelling.Nearest(name[OfPolicy.Length..], known.Select(each => each[OfPolicy.Length..])) : name[Own.Length..];
            if (name.StartsWith(OfPolicy, StringComparison.Ordinal) || (known.Contains(OfPolicy + meant) && !read.Value.Contains(name)))
            {
                yield return $"The variable {Printable.Line(name, 80)} sets nothing." + (meant is null ? "" : $" Did you mean {OfPolicy}{meant}?");
            }
        }
    }

    private static HashSet<string> ReadByConfiguration()
    {
        HashSet<string> asked = [];
        Given? Note(string name)
        {
            asked.Add(name);
            return null;
        }

        Section.ReadDespiteFaults(null, Note, Configuration.Read);
        return asked;
    }
}
