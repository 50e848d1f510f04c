using System.Text;

namespace Pawl.Compose;

internal sealed class TracedBuilder
{
    private const int MostFlaws = 16;

    private readonly StringBuilder text = new();
    private readonly List<Run> runs = [];
    private readonly List<Flaw> flaws = [];

    public TracedBuilder Append(ReadOnlySpan<char> part, Origin origin)
    {
        if (runs is [.., var last] && last.Origin.Skip(last.Length) == origin)
        {
            runs[^1] = last with { Length = last.Length + part.Length };
        }
        else if (part.Length > 0)
        {
            runs.Add(new Run(text.Length, part.Length, origin));
        }

        text.Append(part);
        return this;
    }

    public TracedBuilder Append(Traced source, int start, int end, string? variable = null)
    {
        foreach (var run in source.Runs(start, end))
        {
            Append(source.Text.AsSpan(run.Start, run.Length), run.Origin with { Variable = run.Origin.Variable ?? variable });
        }

        return this;
    }

    public TracedBuilder Append(Traced source, string? variable = null) => Append(source, 0, source.Text.Length, variable).Add(source.Flaws);

    public TracedBuilder Add(params IReadOnlyList<Flaw> more)
    {
        foreach (var flaw in more)
        {
            if (!flaws.Contains(flaw) && (flaws.Count < MostFlaws || (flaw.IsFatal && !flaws.Exists(known => known.IsFatal))))
            {
                flaws.Add(flaw);
            }
        }

        return this;
    }

    public Traced Build() => new(text.ToString(), [.. runs], [.. flaws]);
}
