namespace Pawl.Backups;

/// <param name="What">A path, or a volume.</param>
internal sealed record Gap(string What, string Why);

/// <summary>What a run did not cover, or may have caught in the middle of a write. Past a limit it only counts.</summary>
internal sealed class Coverage(string dockerRoot)
{
    private const int MostListed = 1000;

    private readonly List<Gap> gaps = [];

    public IReadOnlyList<Gap> Gaps => [.. gaps.Distinct().OrderBy(gap => gap.What, StringComparer.Ordinal)];

    public long Unlisted { get; private set; }

    /// <summary>How many files were written to while they were read.</summary>
    public long Changed { get; private set; }

    public string? FirstChanged { get; private set; }

    /// <summary>Always listed, since these are few and matter most.</summary>
    public void Add(string what, string why) => gaps.Add(new Gap(what, why));

    /// <param name="path">Below <c>DOCKER_ROOT</c>, as bytes.</param>
    /// <param name="why">Null or empty where there is nothing to tell.</param>
    public void AddPath(string path, string? why)
    {
        if (!string.IsNullOrEmpty(why) && gaps.Count < MostListed)
        {
            Add(Path.Combine(dockerRoot, Faults.Show(path)), why);
        }
        else if (!string.IsNullOrEmpty(why))
        {
            Unlisted++;
        }
    }

    public void NoteChanged(string what, long files = 1) => (Changed, FirstChanged) = (Changed + files, FirstChanged ?? (files > 0 ? what : null));
}
