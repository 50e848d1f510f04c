namespace Pawl.Config;

/// <summary>The configuration of a server that runs for months. An edit takes effect, and a bad one leaves the old rules in force.</summary>
internal sealed class LiveConfig
{
    private readonly ConfigFile file;
    private Stamp loaded;
    private Stamp seen;

    /// <exception cref="ProblemException">With every fault. A server does not start on them.</exception>
    public LiveConfig(ConfigFile file) => (this.file, loaded, seen, Current) = (file, Look(file), Look(file), file.Load());

    public Configuration Current { get; private set; }

    /// <summary>What is wrong with the file as it is now.</summary>
    public IReadOnlyList<Problem> Problems { get; private set; } = [];

    /// <summary>Whether the file has been edited since the last call, for better or worse.</summary>
    public bool Poll()
    {
        // Half a file can be valid and lack the line that protects a container, so it has to look the same twice.
        var (before, now) = (seen, seen = Look(file));
        if (now == loaded || now != before)
        {
            return false;
        }

        loaded = now;
        try
        {
            var read = now.Path is null && Current.Path is { } gone ? throw new ProblemException($"{gone} has gone.", "Put it back, or restart Pawl to go on without it.") : file.Load();
            (Current, Problems) = (read, []);
        }
        catch (ProblemException cause)
        {
            Problems = cause.Problems;
        }

        return true;
    }

    // Looking is the one way that works for a link that is swapped, a bind mount and a network disk alike.
    private static Stamp Look(ConfigFile file)
    {
        var path = file.Find();
        try
        {
            return path is not null && new FileInfo(path) is var info && (info.ResolveLinkTarget(returnFinalTarget: true) as FileInfo ?? info) is { Exists: true } real
                ? new Stamp(real.FullName, real.LastWriteTimeUtc, real.Length, real.UnixFileMode)
                : new Stamp(path, default, 0, 0);
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException or ArgumentException)
        {
            return new Stamp(path, default, 0, 0);
        }
    }

    private readonly record struct Stamp(string? Path, DateTime Written, long Length, UnixFileMode Mode);
}
