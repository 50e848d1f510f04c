using System.Text;
using System.Text.RegularExpressions;

namespace Pawl.Updates.Archives;

/// <summary>A mounted folder or file, less the parts that are not its own.</summary>
internal sealed partial class Tree
{
    /// <summary>What the root is called in an archive.</summary>
    public const string RootName = "data";

    /// <summary>Lies in the root for as long as a restore is unfinished.</summary>
    public const string RestoreMark = ".pawl-restoring";

    private readonly HashSet<string> foreign;
    private readonly Action advance;

    /// <param name="skips">Paths below the root to leave alone.</param>
    /// <param name="advance">Called at each bit of progress.</param>
    /// <param name="name">What the root is called, as bytes.</param>
    public Tree(string path, IEnumerable<string> skips, Action advance, string name = RootName)
    {
        this.advance = advance;
        Root = new Place(Linux.WorkingFolder, Linux.Raw(path), name);
        foreign = [.. skips.Select(skip => $"{name}/{Linux.Raw(skip)}")];
        Mounts =
        [
            .. from line in File.ReadAllText("/proc/self/mountinfo", Encoding.Latin1).Split('\n', StringSplitOptions.RemoveEmptyEntries)
               let point = Escaped().Replace(line.Split(' ')[4], octal => $"{(char)Convert.ToByte(octal.Value[1..], 8)}")
               where point.StartsWith(Root.Name + "/", StringComparison.Ordinal)
               select name + point[Root.Name.Length..],
        ];
        foreign.UnionWith(Mounts);
    }

    public Place Root { get; }

    /// <summary>Other file systems that are mounted inside it.</summary>
    public IReadOnlyList<string> Mounts { get; }

    /// <summary>A folder that it turns down is not entered.</summary>
    public Func<Place, Status, bool>? Admits { get; init; }

    public void Advance() => advance();

    /// <summary>It is, or lies in, a part to leave alone.</summary>
    public bool IsForeign(string path) => foreign.Count > 0 && (foreign.Contains(path) || (path.LastIndexOf('/') is var slash and > 0 && IsForeign(path[..slash])));

    /// <summary>Visits each folder before what it holds. Sockets and devices are not data.</summary>
    /// <param name="live">It is in use, so files may vanish.</param>
    public void Walk(bool live, Action<Place, Status> visit) => Walk(Root, live, visit);

    private void Walk(Place place, bool live, Action<Place, Status> visit)
    {
        try
        {
            if (foreign.Contains(place.Path) || place.Look() is not { Kind: not null } status || Admits?.Invoke(place, status) == false)
            {
                return;
            }

            advance();
            visit(place, status);
            foreach (var child in status.Kind == EntryKind.Folder ? place.Children() : [])
            {
                Walk(child, live, visit);
            }
        }
        catch (FileNotFoundException) when (live)
        {
            // Its owner has deleted it meanwhile.
        }
    }

    [GeneratedRegex(@"\\[0-7]{3}")]
    private static partial Regex Escaped();
}
