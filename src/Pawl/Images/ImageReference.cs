using System.Diagnostics.CodeAnalysis;
using System.Text.RegularExpressions;
using Pawl.Text;

namespace Pawl.Images;

/// <summary><c>[host[:port]/]path[:tag][@digest]</c>, read by Docker's rules.</summary>
/// <param name="Name">The repository as the user spelled it.</param>
/// <param name="Tag">Null where none was written.</param>
internal sealed partial record ImageReference(string Name, Repository Repository, string? Tag, Digest? Digest)
{
    private const int LongestName = 255;

    /// <summary>The tag that this reference follows. A reference by digest alone follows none.</summary>
    public string? FollowedTag => Tag ?? (Digest is null ? "latest" : null);

    public static ImageReference Parse(string text) =>
        TryParse(text, out var reference, out var problem) ? reference : throw new ProblemException(problem);

    public static bool TryParse(string text, [NotNullWhen(true)] out ImageReference? reference, [NotNullWhen(false)] out Problem? problem)
    {
        var (named, digestText) = text.Split('@', 2) is [var before, var after] ? (before, after) : (text, null);
        var colon = named.LastIndexOf(':');
        var (name, tag) = colon > named.LastIndexOf('/') ? (named[..colon], named[(colon + 1)..]) : (named, null);
        var (host, path) = name.Split('/', 2) is [var first, var rest] && LooksLikeHost(first) ? (first, rest) : (Repository.DockerHub, name);
        _ = Digest.TryParse(digestText, out var digest);

        var fault = text switch
        {
            "" => "it is empty",
            _ when IsImageId(text) => "it is an image id, which names no repository",
            _ when text.Contains("://", StringComparison.Ordinal) => "it begins with a URL scheme",
            _ when text.Any(char.IsWhiteSpace) => "it holds a space",
            _ when name.Length > LongestName => $"its name is longer than {LongestName} characters",
            _ when digestText is not null && digest is null => "what follows @ is not sha256: and 64 digits from 0-9 and a-f",
            _ when tag is not null && !IsTag(tag) => "a tag is 1 to 128 letters, digits, '_', '.' and '-', and begins with neither '.' nor '-'",
            _ when !HostShape().IsMatch(host) => "its registry is not a host name or address with an optional port",
            _ when path.Any(char.IsAsciiLetterUpper) => "a repository's name must be lower case",
            _ when !PathShape().IsMatch(path) => "a repository's name is letters and digits, joined by '/', '.', '_' or '-'",
            _ => null,
        };
        if (fault is not null)
        {
            (reference, problem) = (null, new Problem(
                $"'{Printable.Line(Credentials().Replace(text[..Math.Min(text.Length, 2048)], "${scheme}***@"))}' is not an image reference: {fault}.",
                "Write it as [registry/]name[:tag][@digest], such as nginx:1.27 or ghcr.io/owner/app:v2."));
            return false;
        }

        host = host.ToLowerInvariant() is "index.docker.io" or "registry-1.docker.io" ? Repository.DockerHub : host.ToLowerInvariant();
        path = host == Repository.DockerHub && !path.Contains('/', StringComparison.Ordinal) ? "library/" + path : path;
        (reference, problem) = (new ImageReference(name, new Repository(host, path), tag, digest), null);
        return true;
    }

    public static bool IsTag(string text) => TagShape().IsMatch(text);

    public static bool IsImageId(string text) => Digest.TryParse(text, out _) || Digest.TryParse("sha256:" + text, out _);

    /// <summary>The same reference on another image. A digest is written only where one was before, and so is <c>latest</c>.</summary>
    public ImageReference MoveTo(string tag, Digest digest) =>
        this with { Tag = tag == FollowedTag ? Tag : tag, Digest = Digest is null ? null : digest };

    public override string ToString() => Name + (Tag is null ? "" : ":" + Tag) + (Digest is null ? "" : "@" + Digest);

    private static bool LooksLikeHost(string segment) =>
        segment == "localhost" || segment.Any(letter => letter is '.' or ':' || char.IsAsciiLetterUpper(letter));

    [GeneratedRegex(@"^[A-Za-z0-9_][A-Za-z0-9._-]{0,127}\z")]
    private static partial Regex TagShape();

    [GeneratedRegex(@"^(?:[A-Za-z0-9]+(?:(?:\.|-+)[A-Za-z0-9]+)*|\[[0-9A-Fa-f:]+\])(?::[0-9]{1,5})?\z")]
    private static partial Regex HostShape();

    [GeneratedRegex(@"^[a-z0-9]+(?:(?:[./]|__?|-+)[a-z0-9]+)*\z")]
    private static partial Regex PathShape();

    // user:password@host, which people paste from URLs.
    [GeneratedRegex(@"^(?<scheme>[a-z]{1,16}://)?[^/@]*:[^/]*@(?!sha[0-9])")]
    private static partial Regex Credentials();
}
