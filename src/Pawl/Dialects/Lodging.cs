using Pawl.Config;
using Pawl.Settings;

namespace Pawl.Dialects;

/// <summary>Moves this process into a tool's set-up: its variables, its data folder and its port. What Pawl's image sets gives way; a user's <c>PAWL_*</c> does not.</summary>
internal sealed class Lodging
{
    private const string ImageState = "/var/lib/pawl", ImageListen = "0.0.0.0:3000";

    private readonly Summons summons;

    /// <exception cref="ProblemException">With every fault of the tool's settings.</exception>
    public Lodging(Summons summons)
    {
        (this.summons, Translation) = (summons, summons.Translate());
        foreach (var (name, value) in Translation.Variables.Where(each => !each.Key.StartsWith("PAWL_", StringComparison.Ordinal) || Variables.Get(each.Key) is null))
        {
            Environment.SetEnvironmentVariable(name, value);
        }

        if (Variables.Get("PAWL_STATE_DIR") == ImageState && Translation.DataFolder is { } data && IsMounted(data))
        {
            Environment.SetEnvironmentVariable("PAWL_STATE_DIR", Path.Combine(data, "pawl"));
        }

        if (Variables.Get("PAWL_LISTEN") == ImageListen)
        {
            Environment.SetEnvironmentVariable("PAWL_LISTEN", null);
        }

        // The zone may have been read before TZ was.
        TimeZoneInfo.ClearCachedData();
    }

    public Translation Translation { get; }

    /// <summary>A tool that opens no port gets none unasked: on the host's network it may be taken.</summary>
    public bool Listens => Translation is { RunsOnce: false, Agent: null } && (Translation.Document.Root.ContainsKey("listen") || Variables.Get("PAWL_LISTEN") is not null);

    public ConfigFile ConfigFile(Func<string, Given?> variables) =>
        new(Translation.WatchedFile, variables) { Source = () => (Translation.WatchedFile is null ? Translation : Anew(Translation.WatchedFile)).Read(variables) };

    // Without its file a tool falls back on defaults, which would update what the file held back.
    private Translation Anew(string path) => summons.Translate() is var made && made.WatchedFile == path
        ? made
        : throw new ProblemException($"{path} has gone, or another file goes before it now.", "Put it back, or restart Pawl to go on without it.");

    private static bool IsMounted(string folder) => Directory.Exists(folder) && File.Exists("/proc/self/mountinfo")
        && File.ReadLines("/proc/self/mountinfo").Select(line => line.Split(' ')[4]).Any(target => target != "/" && $"{Path.GetFullPath(folder)}/".StartsWith(target + "/", StringComparison.Ordinal));
}
