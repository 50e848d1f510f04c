namespace Pawl.ReleaseNotes;

/// <summary>Title and body are other people's text: escape them wherever they are shown.</summary>
/// <param name="Body">Markdown.</param>
internal sealed record Release(string Tag, string Title, string Body, Uri Link, DateTimeOffset? Published, bool IsPrerelease)
{
    /// <summary>The line that announces a breaking change, if there is one.</summary>
    public string? Breaking => BreakingChanges.Find($"{Title}\n{Body}");
}

/// <param name="Releases">Newest first.</param>
/// <param name="Link">Where to read about the offered version. Always http or https.</param>
/// <param name="Remark">Why there are no releases, or what to know about those that there are.</param>
internal sealed record Notes(IReadOnlyList<Release> Releases, Uri? Link, string? Remark)
{
    /// <summary>Such as <c>github.com/traefik/traefik</c>.</summary>
    public string? Source { get; init; }

    /// <summary>Some could not be fetched, so there may be more than these.</summary>
    public bool AreIncomplete { get; init; }

    public bool HasBreakingChanges => Releases.Any(release => release.Breaking is not null);

    /// <summary>Why a careful owner should read them first, if so.</summary>
    public string? Warning => Releases.LastOrDefault(release => release.Breaking is not null) is { } first
        ? $"the notes of {Text.Printable.Line(first.Tag, 80)} announce a breaking change"
        : AreIncomplete ? "its release notes could not be read" : null;
}
