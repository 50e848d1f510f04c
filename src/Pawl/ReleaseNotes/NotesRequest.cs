using Pawl.Images;

namespace Pawl.ReleaseNotes;

/// <summary>An update whose notes are wanted.</summary>
/// <param name="From">The running tag, or the version behind it. With no version in it, only the offered release is shown.</param>
/// <param name="To">The offered tag, or the version behind it.</param>
/// <param name="Labels">The workload's, with those of its image.</param>
internal sealed record NotesRequest(Repository Repository, string? From, string To, IReadOnlyDictionary<string, string> Labels)
{
    public const string SourceLabel = "pawl.notes.source";
    public const string LinkLabel = "pawl.notes.link";

    public string? Label(string name) => Labels.GetValueOrDefault(name)?.Trim() is { Length: > 0 } value ? value : null;
}
