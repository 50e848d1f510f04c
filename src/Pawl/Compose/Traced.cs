using Pawl.Text;
using Pawl.Yaml;

namespace Pawl.Compose;

/// <summary>Where a run of characters came from.</summary>
/// <param name="Position">Where its first character is written; null for the process environment.</param>
/// <param name="IsVerbatim">False where the file spells it otherwise, as with an escape.</param>
/// <param name="Variable">The innermost variable that carried it, if any.</param>
internal readonly record struct Origin(Position? Position, bool IsVerbatim, string? Variable = null)
{
    public Origin Skip(int count) => IsVerbatim && Position is { } at ? this with { Position = at with { Offset = at.Offset + count } } : this;
}

internal readonly record struct Run(int Start, int Length, Origin Origin)
{
    public int End => Start + Length;
}

/// <summary>What went wrong while a value was put together. It counts only if the value is one that Pawl reads.</summary>
/// <param name="IsFatal">False for a variable that is merely unset, which reads as blank.</param>
internal sealed record Flaw(Problem Problem, bool IsFatal);

/// <summary>Text in which each character knows where it came from.</summary>
internal sealed class Traced(string text, Run[] runs, Flaw[] flaws)
{
    public static Traced Empty { get; } = new("", [], []);

    public string Text { get; } = text;

    public IReadOnlyList<Flaw> Flaws { get; } = flaws;

    public static Traced Of(string text, Origin origin) => text.Length == 0 ? Empty : new(text, [new Run(0, text.Length, origin)], []);

    public static Traced Of(TextFile file) => Of(file.Content, new Origin(new Position(file, 0), true));

    /// <summary>The runs that cover a range, cut to it.</summary>
    public IEnumerable<Run> Runs(int start, int end)
    {
        var (low, high) = (0, runs.Length);
        while (low < high)
        {
            var middle = (low + high) / 2;
            (low, high) = runs[middle].End <= start ? (middle + 1, high) : (low, middle);
        }

        for (var i = low; start < end && i < runs.Length && runs[i].Start < end; i++)
        {
            var from = Math.Max(start, runs[i].Start);
            yield return new Run(from, Math.Min(end, runs[i].End) - from, runs[i].Origin.Skip(from - runs[i].Start));
        }
    }

    public Position? PositionOf(int index) => Runs(index, index + 1).FirstOrDefault().Origin.Position;

    /// <summary>A part of the text, with all of its flaws.</summary>
    public Traced Slice(int start, int end) => new TracedBuilder().Append(this, start, end).Add(Flaws).Build();

    public Traced Trim() => Text.AsSpan().TrimStart().Length is var rest && rest == 0 ? Slice(0, 0) : Slice(Text.Length - rest, Text.AsSpan().TrimEnd().Length);
}
