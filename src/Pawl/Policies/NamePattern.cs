using System.Collections.Concurrent;
using System.IO.Enumeration;
using Pawl.Versions;

namespace Pawl.Policies;

/// <summary>A name with <c>*</c> and <c>?</c> in any letter case, or after <c>~</c> a regular expression that covers the whole name.</summary>
internal static class NamePattern
{
    private static readonly ConcurrentDictionary<string, TagPattern> Known = [];

    public static bool IsExpression(string pattern) => pattern.StartsWith('~');

    public static bool Matches(string pattern, string name) =>
        IsExpression(pattern) ? Parse("A pattern", pattern).Matches(name) : FileSystemName.MatchesSimpleExpression(pattern.TrimStart('/'), name, ignoreCase: true);

    /// <exception cref="ProblemException">It is a bad regular expression.</exception>
    public static string Checked(string source, string pattern)
    {
        _ = IsExpression(pattern) ? (TagPattern.Filter(source, pattern[1..]), Parse(source, pattern)) : default;
        return pattern;
    }

    private static TagPattern Parse(string source, string pattern)
    {
        // Requests bring patterns too.
        if (Known.Count > 4096)
        {
            Known.Clear();
        }

        return Known.GetOrAdd(pattern, _ => TagPattern.Filter(source, $@"\A(?:{pattern[1..]})\z"));
    }
}
