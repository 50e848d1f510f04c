using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Pawl.Compose;
using Pawl.Settings;
using Pawl.Updates.Swaps;

namespace Pawl.Stacks;

/// <summary>One project's folder in the state: its record, a copy of each revision that is kept, and the folder in which Compose runs.</summary>
internal sealed class StackHome(string stateFolder, string project)
{
    public string Project => project;

    public string Folder { get; } = ProjectLock.HomeOf(stateFolder, project);

    public string Work => Path.Combine(Folder, "work");

    /// <summary>The files that the apply under way replaces, each under its full path.</summary>
    public string Replaced => Path.Combine(Folder, "replaced");

    public string Revisions => Path.Combine(Folder, "revisions");

    public bool IsUnsettled => File.Exists(Path.Combine(Folder, ProjectLock.Unsettled));

    public DateTime SavedAt => File.GetLastWriteTimeUtc(Record);

    private string Record => Path.Combine(Folder, "deployment.json");

    /// <summary>Those with a record, by project. It creates nothing, and needs no engine.</summary>
    public static IReadOnlyList<StackHome> All(string stateFolder) => Path.Combine(stateFolder, "stacks") is var root && Directory.Exists(root)
        ? [.. Directory.GetDirectories(root).Order(StringComparer.Ordinal).Select(folder => new StackHome(stateFolder, Path.GetFileName(folder))).Where(home => File.Exists(home.Record))]
        : [];

    public RevisionFolder Of(Revision revision) => new(Path.Combine(Revisions, $"{revision.Number}"));

    /// <summary>Null where nothing has been applied.</summary>
    /// <exception cref="ProblemException">It is damaged, or a later Pawl's.</exception>
    public Deployment? Read() => !File.Exists(Record) ? null : Load(Record, StackJson.Default.Deployment) is { Format: 1 } known ? known
        : throw new ProblemException($"{Record} was written by a later Pawl.", "Use that version.");

    /// <summary>The mark that holds updates off is there for at least as long as the record shows an attempt.</summary>
    public void Save(Deployment deployment)
    {
        var mark = Path.Combine(Folders.CreatePrivate(Folder), ProjectLock.Unsettled);
        if (deployment.Pending is not null)
        {
            File.WriteAllBytes(mark, []);
        }

        Store(Record, deployment, StackJson.Default.Deployment);
        if (deployment.Pending is null)
        {
            File.Delete(mark);
        }
    }

    public static T Load<T>(string path, JsonTypeInfo<T> type)
    {
        try
        {
            return JsonSerializer.Deserialize(File.ReadAllBytes(path), type) ?? throw new JsonException();
        }
        catch (Exception cause) when (cause is JsonException or IOException or UnauthorizedAccessException)
        {
            throw new ProblemException(
                $"{path} {(cause is JsonException ? "is damaged" : $"cannot be read: {cause.Message.TrimEnd('.')}")}.",
                "Bring it back from a backup. Or remove deployment.json: the next apply then takes the containers over, with no revision to go back to.", cause);
        }
    }

    public static void Store<T>(string path, T value, JsonTypeInfo<T> type)
    {
        using (var file = new FileStream(path + ".new", new FileStreamOptions { Mode = FileMode.Create, Access = FileAccess.Write, UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite }))
        {
            JsonSerializer.Serialize(file, value, type);
            file.Flush(flushToDisk: true);
        }

        File.Move(path + ".new", path, overwrite: true);
        Posix.FlushFolder(Path.GetDirectoryName(path)!);
    }
}

/// <summary>All that it takes to deploy a revision again, with no source at hand.</summary>
internal sealed record RevisionFolder(string Path)
{
    /// <summary>The repository, with the host's <c>.env</c> and what the pre-start scripts made.</summary>
    public string Repository => System.IO.Path.Combine(Path, "repository");

    /// <summary>What goes into the configs' folder.</summary>
    public string Configs => System.IO.Path.Combine(Path, "configs");

    private string VariablesFile => System.IO.Path.Combine(Path, "variables.json");

    public StackVariables ReadVariables() => StackHome.Load(VariablesFile, StackJson.Default.StackVariables);

    public void Save(StackVariables variables) => StackHome.Store(VariablesFile, variables, StackJson.Default.StackVariables);
}
