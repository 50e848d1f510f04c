using System.Globalization;
using System.Text.RegularExpressions;

namespace Pawl.ReleaseNotes;

internal static partial class NotesLink
{
    /// <summary>Where to read about the offered version, found with no request. A project's tags may have any prefix, so without a template this is its list of releases.</summary>
    public static Uri? For(NotesRequest request) =>
        FromTemplate(request)
        ?? Project.Parse(request.Label(NotesRequest.SourceLabel))?.ReleasesPage
        ?? KnownSources.PageOf(request)
        ?? KnownSources.Of(request).Where(project => project.Host is Project.GitHub or "codeberg.org").Select(project => project.ReleasesPage).FirstOrDefault()
        ?? Web(request.Label("org.opencontainers.image.source"));

    /// <summary>Null if the label is not set, is no web address, or has a place that the tag cannot fill.</summary>
    public static Uri? FromTemplate(NotesRequest request)
    {
        var (number, complete) = (ReleaseNumber.Parse(request.To), true);
        string? Part(int index) => number?.Version.Numbers.Length > index ? number.Version.Numbers[index].ToString(CultureInfo.InvariantCulture) : null;
        var filled = Place().Replace(request.Label(NotesRequest.LinkLabel) ?? "", place =>
        {
            var value = place.Groups[1].Value.Trim() switch
            {
                "tag" => request.To,
                "from" => request.From,
                "version" => number?.Text,
                "major" => Part(0),
                "minor" => Part(1),
                "patch" => Part(2),
                _ => null,
            };
            complete &= value is not null;
            return Uri.EscapeDataString(value ?? "");
        });
        return complete ? Web(filled) : null;
    }

    /// <summary>Null for any other scheme, and for a URL with a login in it.</summary>
    public static Uri? Web(string? text) => Uri.TryCreate(text, UriKind.Absolute, out var url) && url is { Scheme: "http" or "https", UserInfo: "" } ? url : null;

    [GeneratedRegex(@"\$?\{([^{}]{0,40})\}")]
    private static partial Regex Place();
}
