using System.Text.RegularExpressions;
using Pawl.Images;
using Pawl.Text;

namespace Pawl.Stacks;

internal enum SourceKind
{
    Folder,
    Git,
    Image,
}

/// <summary>Where a repository comes from.</summary>
/// <param name="Address">A Git URL may hold a password or a token.</param>
/// <param name="Branch">Also a tag or a commit. Null for the repository's default.</param>
internal sealed partial record StackSource(SourceKind Kind, string Address, string? Branch = null)
{
    private const string ImagePrefix = "docker://";

    public bool IsOwn => this is { Kind: SourceKind.Folder, Address: StackSettings.InImage } && StackSettings.DeploysItself;

    /// <summary>Reads back as the same source, from any working folder.</summary>
    public string Exact => (Kind == SourceKind.Image ? ImagePrefix : "") + Address + (Branch is null ? "" : "#" + Branch);

    /// <summary>The login of a URL, whole and in its parts: a token may stand in either.</summary>
    public IReadOnlyList<string> Logins => Login().Match(Address) is { Success: true } found && found.Groups["login"].Value is var login && (login.Contains(':', StringComparison.Ordinal) || Address.StartsWith("http", StringComparison.OrdinalIgnoreCase))
        ? [.. login.Split(':', 2).Prepend(login).SelectMany(part => new[] { part, Uri.UnescapeDataString(part) }).Where(part => part.Length >= 8 || login.EndsWith(part, StringComparison.Ordinal)).Where(part => part.Length > 0).Distinct()]
        : [];

    /// <summary>A bare word that is no folder is refused: as an image it would be a stranger's on Docker Hub, whose scripts would run here.</summary>
    public static StackSource Parse(string typed)
    {
        var text = typed.Trim();
        var (address, branch) = text.Split('#', 2) is [var before, var after] ? (before, after) : (text, null);
        if (text.StartsWith(ImagePrefix, StringComparison.OrdinalIgnoreCase))
        {
            return new StackSource(SourceKind.Image, ImageReference.Parse(text[ImagePrefix.Length..]).ToString());
        }

        var isLocal = address is ['/' or '.', ..] || Directory.Exists(address);
        var isUrl = !isLocal && (address.Contains("://", StringComparison.Ordinal) || (ScpForm().IsMatch(address) && !address.Contains("@sha256:", StringComparison.Ordinal)));
        if (!text.StartsWith('-') && (isUrl || (!Directory.Exists(text) && branch is not null && isLocal) || (address.TrimEnd('/').EndsWith(".git", StringComparison.Ordinal) && !File.Exists(Path.Combine(address, HostsFile.Name)))))
        {
            return branch is null || BranchShape().IsMatch(branch)
                ? new StackSource(SourceKind.Git, isLocal ? Path.GetFullPath(address) : address, branch)
                : throw new ProblemException("What follows the # of the source is no branch, tag or commit.", "Write it as URL#main. In a password, write # as %23.");
        }

        return isLocal || Directory.Exists(text) ? new StackSource(SourceKind.Folder, Path.TrimEndingDirectorySeparator(Path.GetFullPath(text)))
            : ImageReference.TryParse(text, out var image, out _) && (image.Tag is not null || image.Digest is not null) ? new StackSource(SourceKind.Image, image.ToString())
            : throw new ProblemException($"'{Printable.Line(Secrets.Mask(text, []), 80)}' is no folder here, no Git URL and no image with a tag.", "Give one such as ./hosts, https://example.com/me/hosts.git#main or ghcr.io/me/hosts:main.");
    }

    /// <summary>With no login.</summary>
    public override string ToString() => Printable.Line((Logins.Count > 0 ? Login().Replace(Address, "://") : Address) + (Branch is null ? "" : "#" + Branch));

    [GeneratedRegex(@"://(?<login>[^/\s]{1,2048})@")]
    private static partial Regex Login();

    [GeneratedRegex(@"\A[\w.-]{1,128}@[\w.-]{1,253}:")]
    private static partial Regex ScpForm();

    [GeneratedRegex(@"\A\w[\w./+-]{0,254}\z")]
    private static partial Regex BranchShape();
}
