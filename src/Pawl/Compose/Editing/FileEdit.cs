using System.Text.Json.Serialization;

namespace Pawl.Compose.Editing;

/// <summary>
/// One word of a file, before and after. It is found again by the file's structure and not by its offset,
/// so the rest of the file may change meanwhile. Journals and restore points store this.
/// </summary>
/// <param name="Path">As Pawl sees it, after any path mapping.</param>
/// <param name="Keys">What leads to the value: YAML keys, a variable's name, or an instruction and its stage.</param>
/// <param name="Occurrence">Which it is, from 0, of the words under those keys that read as <paramref name="Before"/> or <paramref name="After"/>.</param>
/// <param name="Occurrences">How many such words there are.</param>
/// <param name="Line">Where it was when planned, for showing.</param>
internal sealed record TextChange(string Path, FileSyntax Syntax, IReadOnlyList<string> Keys, int Occurrence, int Occurrences, string Before, string After, int Line)
{
    public TextChange Reversed() => this with { Before = After, After = Before };

    public override string ToString() => $"{Path}:{Line}: {Before} -> {After}";
}

/// <summary>All that moves one image reference, as plain data. <see cref="FileEditor"/> carries it out.</summary>
/// <param name="Changes">None where the files already say what is wanted.</param>
internal sealed record FileEdit(IReadOnlyList<TextChange> Changes)
{
    public IReadOnlyList<string> Paths() => [.. Changes.Select(change => change.Path).Distinct()];

    public FileEdit Reversed() => new([.. Changes.Select(change => change.Reversed())]);
}

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase)]
[JsonSerializable(typeof(FileEdit))]
internal sealed partial class FileEditJson : JsonSerializerContext;
