namespace Pawl.Dialects.Drydock;

/// <summary>A threshold is a ceiling. A new digest passes each one that does not say otherwise.</summary>
internal static class Thresholds
{
    private static readonly string[] Plain = ["all", "major", "minor", "patch", "major-only", "minor-only"];

    public static string[] Words { get; } = [.. Plain, "digest", .. Plain.Select(word => word + "-no-digest")];

    /// <summary>Pawl's kinds of update, with <c>+</c> between them. Null for a word that is none.</summary>
    public static string? Kinds(string word) => !Words.Contains(word) ? null : word == "digest" ? word : word.Replace("-no-digest", "", StringComparison.Ordinal) switch
    {
        "minor" => "minor+patch+build",
        "patch" => "patch+build",
        "major-only" => "major",
        "minor-only" => "minor",
        _ => "major+minor+patch+build",
    } + (word.EndsWith("-no-digest", StringComparison.Ordinal) ? "" : "+digest");

    /// <summary>A label's <c>type.name:threshold,…</c> as Pawl's clauses. A bad threshold is passed on, for Pawl to refuse.</summary>
    /// <param name="takesNames">A name alone means the triggers of that name, of any type.</param>
    public static string Clauses(string list, bool takesNames = true, string mark = "") => string.Join(',',
        from entry in list.ToLowerInvariant().Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
        let parts = entry.Split(':', 2, StringSplitOptions.TrimEntries)
        let name = string.Concat(parts[0].Select(letter => char.IsAsciiLetterOrDigit(letter) || letter is '.' or '-' ? letter : '_'))
        select (name.Contains('.') ? "" : takesNames ? "*." : ".") + name + mark + (parts.Length == 1 ? "" : ":" + (Kinds(parts[1]) ?? parts[1] + "?")));
}
