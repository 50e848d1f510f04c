using System.Text.Json.Nodes;
using Pawl.Settings;
using Pawl.Text;
using Pawl.Yaml;

namespace Pawl.Config;

/// <summary>Finds and reads <c>pawl.yml</c>.</summary>
/// <param name="named">By <c>--config</c> or <c>PAWL_CONFIG</c>. Then it has to exist.</param>
/// <param name="variables">The <c>PAWL_*</c> variables, and the flags that stand for them.</param>
internal sealed class ConfigFile(string? named, Func<string, Given?> variables)
{
    public const string Name = "pawl.yml";

    private static readonly string[] Names = [Name, "pawl.yaml"];

    /// <summary>Makes the settings in place of reading them. The file that was named is then only watched for edits.</summary>
    public Func<Configuration>? Source { get; init; }

    /// <summary>Where it is now, if anywhere. A folder counts, since Docker makes one where the source of a mount is missing.</summary>
    public string? Find() => Source is not null || (named is not null && !Directory.Exists(named)) ? named
        : (named is null ? [".", "/etc/pawl"] : new[] { named }).SelectMany(folder => Names.Select(name => folder == "." ? name : Path.Combine(folder, name))).FirstOrDefault(Path.Exists) ?? named;

    public static JsonObject Schema()
    {
        var schema = Section.Describe(root => Configuration.Read(root));
        schema.Insert(0, "$schema", "https://json-schema.org/draft/2020-12/schema");
        schema.Insert(1, "title", Name);
        return schema;
    }

    public ConfigFile At(string path) => new(path, variables);

    /// <summary>Writes a first file, never over another, and gives its path.</summary>
    public string Create(string text, string command = "init")
    {
        var path = named is null ? Array.Find(Names, Path.Exists) ?? Name : Directory.Exists(named) ? Path.Combine(named, Name) : named;
        try
        {
            // It may come to hold passwords.
            using var writer = new StreamWriter(path, new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite });
            writer.Write(text);
            return path;
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw Path.Exists(path)
                ? new ProblemException($"{path} exists already, and was left as it is.", $"'pawl {command} --print' shows what would be written.", cause)
                : new ProblemException($"{path} cannot be written: {cause.Message}", "Name another place with --config.", cause);
        }
    }

    /// <exception cref="ProblemException">With every fault.</exception>
    public Configuration Load() => Source?.Invoke() ?? Parse(Find() is { } path ? TextFile.Read(path) : null);

    /// <summary>As much as can be read, for finding a server that has refused an edit and runs on.</summary>
    public Configuration LoadDespiteFaults()
    {
        if (Source is not null)
        {
            return Source();
        }

        YamlNode? root;
        try
        {
            root = Find() is { } path && YamlReader.Read(TextFile.Read(path)) is [var first, ..] ? first : null;
        }
        catch (ProblemException)
        {
            root = null;
        }

        return Section.ReadDespiteFaults(root, variables, Configuration.Read);
    }

    public Configuration Parse(TextFile? file)
    {
        var documents = file is null ? [] : YamlReader.Read(file);
        return documents is [_, var second, ..]
            ? throw new ProblemException(second.Position.Problem("A second document begins here, and Pawl reads one.", "Remove the line '---' above it."))
            : Section.Read(documents is [var only] ? only : null, variables, Configuration.Read) with { Path = file?.Path };
    }
}
