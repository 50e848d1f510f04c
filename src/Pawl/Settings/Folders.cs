namespace Pawl.Settings;

internal static class Folders
{
    public static string State => Path.GetFullPath(
        Variables.Get("PAWL_STATE_DIR") ?? Path.Combine(Variables.Get("XDG_STATE_HOME") ?? Path.Combine(Variables.Home, ".local", "state"), "pawl"));

    /// <summary>What can be deleted at any time, at no cost but requests.</summary>
    public static string Cache => Path.Combine(State, "cache");

    /// <summary>Makes the folder and its missing parents, each for its owner alone.</summary>
    public static string CreatePrivate(string path)
    {
        if (!Directory.Exists(path) && Path.GetDirectoryName(Path.TrimEndingDirectorySeparator(path)) is { Length: > 0 } parent)
        {
            CreatePrivate(parent);
        }

        return Directory.CreateDirectory(path, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute).FullName;
    }
}
