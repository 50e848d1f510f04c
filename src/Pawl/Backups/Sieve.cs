using System.Text.RegularExpressions;
using Pawl.Backups.Files;
using Pawl.Text;
using Pawl.Updates.Archives;

namespace Pawl.Backups;

/// <summary>Says what belongs in the archive of configs, and notes where the rest goes. Paths begin below <c>DOCKER_ROOT</c>, and are bytes.</summary>
internal sealed partial class Sieve
{
    public const string DataFolder = "data", Staging = ".pawl-restoring", Replaced = ".pawl-replaced-";

    private readonly Dictionary<string, IgnoreRules> ignoreFiles = [];
    private readonly IgnoreRules excluded, secret;
    private readonly Coverage coverage;
    private readonly Status?[] own;

    public Sieve(BackupSettings settings, string stateFolder, Coverage coverage)
    {
        (this.coverage, excluded, secret) = (coverage, new IgnoreRules(settings.Excluded), new IgnoreRules(settings.SecretFiles));
        own = [.. new[] { settings.Root, stateFolder }.Select(folder => Directory.Exists(folder) ? Trees.At(folder + "/.").Look() : null)];
        ReadIgnoreFile(Trees.At(settings.DockerRoot + "/.") with { Path = "" });
    }

    /// <summary>The files and folders to encrypt, as far as it has looked.</summary>
    public List<string> Secrets { get; } = [];

    public static bool IsEnvFile(string name) => EnvFile().IsMatch(name);

    public static bool IsOfRestores(string name) => name == Staging || name.StartsWith(Replaced, StringComparison.Ordinal);

    /// <summary>In a data folder, or in one that is encrypted.</summary>
    public bool Keeps(string path, Status status)
    {
        var reason = status.Kind == EntryKind.Folder && Is(own[0], status) ? "it holds the backups"
            : excluded.Ignores(path, status.Kind == EntryKind.Folder) == true ? "backup.exclude names it" : null;
        coverage.AddPath(path, reason);
        return reason is null;
    }

    public bool IsConfig(Place place, Status status)
    {
        var (path, isFolder) = (place.Path, status.Kind == EntryKind.Folder);
        var (name, depth) = (path[(path.LastIndexOf('/') + 1)..], path.Count('/'));
        if (name == ".git" || IsOfRestores(name) || (isFolder && name == DataFolder && depth == 1 && path[0] != '.') || !Keeps(path, status))
        {
            return false;
        }

        if (secret.Ignores(path, isFolder) ?? (!isFolder && IsEnvFile(name)))
        {
            Secrets.Add(path);
            return false;
        }

        // A stack may well be called cache or logs.
        var isStack = isFolder && depth == 0 && Compose.ProjectLoader.StandardNames.Any(file => Holds(place, file));
        var reason = isFolder && Is(own[1], status) ? "it is Pawl's state"
            : isFolder && !isStack && name == DataFolder ? "only a stack's own data folder is copied"
            : isFolder && !isStack && name is "log" or "logs" or "cache" or ".cache" or "__pycache__" ? "it holds logs or caches"
            : !isFolder && LogFile().IsMatch(name) ? ""
            : IsIgnored(path, isFolder) ? "a .gitignore names it" : null;
        coverage.AddPath(path, reason);
        if (reason is null && isFolder)
        {
            ReadIgnoreFile(place);
        }
        else if (isStack)
        {
            Secrets.AddRange(place.Children().Where(child => IsEnvFile(child.Name) && child.Look() is { Kind: not EntryKind.Folder } file && Keeps(child.Path, file)).Select(child => child.Path));
        }

        return reason is null;
    }

    private static bool Is(Status? known, Status status) => known is { } folder && (folder.Device, folder.Inode) == (status.Device, status.Inode);

    private static bool Holds(Place folder, string name)
    {
        using var open = folder.Open(Linux.OnlyFolder);
        return folder.Child(open, name).Look() is not null;
    }

    /// <summary>The nearest file that speaks of it decides.</summary>
    private bool IsIgnored(string path, bool isFolder)
    {
        for (var slash = path.Length; slash > 0;)
        {
            slash = path.LastIndexOf('/', slash - 1);
            if (ignoreFiles.GetValueOrDefault(path[..Math.Max(slash, 0)])?.Ignores(path[(slash + 1)..], isFolder) is { } verdict)
            {
                return verdict;
            }
        }

        return false;
    }

    private void ReadIgnoreFile(Place folder)
    {
        using var open = folder.Open(Linux.OnlyFolder);
        var file = folder.Child(open, ".gitignore");
        if (file.Look()?.Kind == EntryKind.File)
        {
            using var stream = new FileStream(file.Open(0), FileAccess.Read);
            ignoreFiles[folder.Path] = new IgnoreRules(TextFile.Read(Faults.Show(file.Path.TrimStart('/')), stream).Content.Split(['\n', '\r']));
        }
    }

    [GeneratedRegex(@"\A(?!.*\.(example|sample|template|dist)\z)(\.env([._-].*)?|\.envrc|.+\.env)\z", RegexOptions.IgnoreCase | RegexOptions.Singleline)]
    private static partial Regex EnvFile();

    [GeneratedRegex(@"\.log([.-][0-9]{1,14})?(\.(gz|xz|zst|bz2))?\z")]
    private static partial Regex LogFile();
}
