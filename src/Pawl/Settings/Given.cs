using Pawl.Yaml;

namespace Pawl.Settings;

/// <summary>A setting as the user wrote it.</summary>
/// <param name="Source">Its key, variable or flag.</param>
/// <param name="Position">Null unless it is in the file.</param>
internal sealed record Given(string Text, string Source, Position? Position = null)
{
    public static Given? OfVariable(string name) => Variables.Get(name) is { } text ? new Given(text, name) : null;

    /// <summary>Never the text, which may be a secret.</summary>
    public override string ToString() => Position?.ToString() ?? Source;
}
