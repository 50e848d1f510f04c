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

    /// <summary>Where it is now, if anywhere. A folder counts, since Docker makes one where the source of a mount is missing.</summary>
    public string? Find() => named is not null && !Directory.Exists(named) ? named
        : (named is null ? [".", "/etc/pawl"] : new[] { named }).SelectMany(folder => Names.Select(name => folder == "." ? name : Path.Combine(folder, name))).FirstOrDefault(Path.Exists) ?? named;

    /// <exception cref="ProblemException">With every fault.</exception>
    public Configuration Load() => Parse(Find() is { } path ? TextFile.Read(path) : null);

    public Configuration Parse(TextFile? file)
    {
        var documents = file is null ? [] : YamlReader.Read(file);
        return documents is [_, var second, ..]
            ? throw new ProblemException(second.Position.Problem("A second document begins here, and Pawl reads one.", "Remove the line '---' above it."))
            : Section.Read(documents is [var only] ? only : null, variables, Configuration.Read) with { Path = file?.Path };
    }
}
