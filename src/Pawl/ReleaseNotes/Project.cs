using System.Text.RegularExpressions;

namespace Pawl.ReleaseNotes;

/// <summary>A source repository, on GitHub or another forge.</summary>
internal sealed partial record Project(string Host, string Owner, string Name)
{
    public const string GitHub = "github.com";

    public Uri ReleasesPage => new($"https://{this}/releases");

    /// <summary>Reads a page's URL, a Git remote, or <c>owner/name</c> on GitHub.</summary>
    public static Project? Parse(string? text)
    {
        if (text is not { Length: < 2000 } || Shape().Match(text.Trim()) is not { Success: true } match)
        {
            return null;
        }

        var host = match.Groups["host"].Success ? match.Groups["host"].Value.ToLowerInvariant() : GitHub;
        return NotesLink.Web("https://" + host) is null ? null : new Project(host, match.Groups["owner"].Value, match.Groups["name"].Value);
    }

    /// <summary>Every GitHub repository that a text links to.</summary>
    public static IEnumerable<Project> LinkedFrom(string text) =>
        Link().Matches(text).Select(link => Parse(link.Value.TrimEnd('.'))).OfType<Project>().Where(project => project.Owner is not ("sponsors" or "orgs" or "users" or "user-attachments"));

    public Uri PageOf(string tag) => new($"https://{this}/releases/tag/{Uri.EscapeDataString(tag)}");

    public override string ToString() => $"{Host}/{Owner}/{Name}";

    [GeneratedRegex(
        @"^(?:(?:[a-z+]+://)?(?:[^/@\s]+@)?(?:www\.)?(?<host>[a-z0-9-]+(?:\.[a-z0-9-]+)+(?::[0-9]{1,5})?)[/:])?(?<owner>[a-z0-9_][a-z0-9_-]*)/(?<name>\.?[a-z0-9_-][a-z0-9._-]*?)(?:\.git)?(?:[/#?].*)?\z",
        RegexOptions.IgnoreCase)]
    private static partial Regex Shape();

    [GeneratedRegex(@"(?<![\w.-])github\.com/[A-Za-z0-9-]{1,39}/[A-Za-z0-9._-]{1,100}")]
    private static partial Regex Link();
}
