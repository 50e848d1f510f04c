using Pawl.Text;

namespace Pawl.Compose;

/// <summary>Where the folders of the machine that ran Compose are found here.</summary>
internal sealed class PathMap
{
    private readonly (string Host, string Local)[] pairs;

    private PathMap((string Host, string Local)[] pairs) => this.pairs = pairs;

    /// <summary>The host, where it is another machine. A file of the same path here is then another file, so only what is mapped can be reached.</summary>
    public string? Elsewhere { get; private init; }

    /// <summary>How the user maps a folder of <see cref="Elsewhere"/>.</summary>
    private string Setting { get; init; } = "";

    public static PathMap None { get; } = new([]);

    private (string Host, string Local)[] Binds { get; init; } = [];

    /// <summary>Reads <c>HOSTPATH=LOCALPATH</c> pairs. One text may hold several, parted by commas or line ends.</summary>
    public static PathMap Parse(params IEnumerable<string> texts)
    {
        List<(string Host, string Local)> pairs = [];
        List<Problem> problems = [];
        foreach (var pair in texts.SelectMany(text => text.Split([',', '\n'], StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)))
        {
            if (pair.Split('=', 2, StringSplitOptions.TrimEntries) is [var host, { Length: > 0 } local] && !pair.Contains('\0', StringComparison.Ordinal) && Path.IsPathRooted(FromAnySystem(host)))
            {
                pairs.Add((Path.GetFullPath(FromAnySystem(host)).TrimEnd('/'), Path.GetFullPath(local).TrimEnd('/')));
            }
            else
            {
                problems.Add(new Problem($"'{Printable.Line(pair)}' is not a path mapping.", "Write HOSTPATH=LOCALPATH with the host's path in full, such as /opt/stacks=/stacks."));
            }
        }

        return problems.Count > 0 ? throw new ProblemException(problems) : new PathMap([.. pairs.OrderByDescending(pair => pair.Host.Length)]);
    }

    /// <summary>Compose on Windows records <c>C:\stacks</c>, which becomes <c>/C:/stacks</c>.</summary>
    public static string FromAnySystem(string path) =>
        path is [var drive, ':', '\\' or '/', ..] ? $"/{char.ToUpperInvariant(drive)}{path[1..].Replace('\\', '/')}" : path;

    /// <param name="setting">How the user maps a folder, for messages.</param>
    public PathMap OfOtherMachine(string host, string setting) => new(pairs) { Elsewhere = host, Setting = setting };

    public bool Reaches(string hostPath) => Elsewhere is null || pairs.Any(pair => IsIn(Path.GetFullPath(hostPath), pair.Host));

    /// <summary>Whether a file here is one of the host's.</summary>
    public bool Holds(string localPath) => Elsewhere is null || pairs.Any(pair => IsIn(Posix.RealPath(localPath), Posix.RealPath(pair.Local + "/").TrimEnd('/')));

    public Problem OutOfReach(string hostPath) => new(
        $"{Printable.Line(hostPath)} is a file of {Elsewhere}, which Pawl reaches through its engine alone.",
        $"Run 'pawl agent' there; or mount its folder here and say where with {Setting}; or label the container pawl.write-back=false to leave the file alone.");

    /// <summary>Adds the mounts of Pawl's own container, for the paths that it cannot see as they are.</summary>
    public PathMap Through(IEnumerable<(string Host, string Local)> binds) =>
        Elsewhere is not null ? this : new(pairs) { Binds = [.. binds.Select(bind => (Host: bind.Host.TrimEnd('/'), bind.Local.TrimEnd('/'))).OrderByDescending(bind => bind.Host.Length)] };

    /// <summary>The longest mapping that holds the path applies. With none, the path is the same here.</summary>
    public string ToLocal(string hostPath) => Map(pairs, hostPath) ?? (Binds.Length == 0 || Path.Exists(hostPath) ? null : Map(Binds, hostPath)) ?? hostPath;

    private static string? Map((string Host, string Local)[] pairs, string hostPath) => pairs
        .Where(pair => IsIn(hostPath, pair.Host))
        .Select(pair => pair.Local + hostPath[pair.Host.Length..])
        .FirstOrDefault();

    private static bool IsIn(string path, string folder) => path == folder || path.StartsWith(folder + "/", StringComparison.Ordinal);
}
