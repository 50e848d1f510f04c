namespace Pawl.Policies;

/// <summary>A name or pattern with the kinds of update that it speaks of: <c>NAME[?][:KIND+KIND][@CONTAINER=IMAGE]</c>.</summary>
/// <param name="IsOptIn">A grant that counts only for containers that name it.</param>
internal sealed record Clause(string Name, Bump Kinds, bool IsOptIn, string Container, string Image)
{
    public const string Examples = "names with commas between, each with kinds of update if need be, such as 'ops:patch+digest', or none";

    /// <summary>Null for text that is no list of them.</summary>
    public static IReadOnlyList<Clause>? ParseAll(string text) => PolicyValues.Word(text) == "none" ? []
        : text.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries).Select(Parse).ToList() is var all && !all.Contains(null) ? [.. all.OfType<Clause>()] : null;

    /// <summary>An update of unknown size is of every kind.</summary>
    public bool Covers(string name, Bump bump) => NamePattern.Matches(Name, name) && (bump == Bump.None || Kinds.HasFlag(bump));

    private static Clause? Parse(string text)
    {
        var halves = text.Split('@', 2);
        var (head, scope) = (halves[0].Split(':', 2, StringSplitOptions.TrimEntries), (halves.ElementAtOrDefault(1) ?? "*=*").Split('=', 2));
        return head[0].Length > 0 && !text.Contains('~') && scope.Length == 2 && (head.Length == 1 ? ~Bump.None : PolicyValues.Bumps(head[1].Replace('+', ','))) is { } kinds
            ? new Clause(head[0].TrimEnd('?'), kinds, head[0].EndsWith('?'), scope[0], scope[1])
            : null;
    }
}

/// <summary>Which of the named targets or grants a container takes, as lists of <see cref="Clause"/>. It is stored with news.</summary>
internal sealed record Routing(string Only = "", string Except = "")
{
    public bool Admits(string name, Bump bump, bool isOptIn) => Clause.ParseAll(Only) is { } only && Clause.ParseAll(Except) is { } except
        && (only.Count == 0 ? !isOptIn : only.Any(clause => clause.Covers(name, bump)))
        && !except.Any(clause => clause.Covers(name, bump));
}
