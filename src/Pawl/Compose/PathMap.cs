using Pawl.Text;

namespace Pawl.Compose;

/// <summary>Where the folders of the machine that ran Compose are found here.</summary>
internal sealed class PathMap
{
    private readonly (string Host, string Local)[] pairs;

    private PathMap((string Host, string Local)[] pairs) => this.pairs = pairs;

    public static PathMap None { get; } = new([]);

    /// <summary>Reads <c>HOSTPATH=LOCALPATH</c> pairs. One text may hold several, parted by commas or line ends.</summary>
    public static PathMap Parse(params IEnumerable<string> texts)
    {
        List<(string Host, string Local)> pairs = [];
        List<Problem> problems = [];
        foreach (var pair in texts.SelectMany(text => text.Split([',', '\n'], StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)))
        {
            if (pair.Split('=', 2, StringSplitOptions.TrimEntries) is [var host, { Length: > 0 } local] && Path.IsPathRooted(FromAnySystem(host)))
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

    /// <summary>The longest mapping that holds the path applies. With none, the path is the same here.</summary>
    public string ToLocal(string hostPath) => pairs
        .Where(pair => hostPath == pair.Host || hostPath.StartsWith(pair.Host + "/", StringComparison.Ordinal))
        .Select(pair => pair.Local + hostPath[pair.Host.Length..])
        .FirstOrDefault(hostPath);
}
