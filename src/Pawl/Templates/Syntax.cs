namespace Pawl.Templates;

/// <summary>A part of a template. <c>At</c> is its offset there, for messages.</summary>
internal abstract record Node(int At)
{
    public sealed record Literal(int At, string Text) : Node(At);

    /// <summary>Prints the value, unless the pipeline sets a variable.</summary>
    public sealed record Action(int At, Pipeline Pipeline) : Node(At);

    /// <param name="Keyword"><c>if</c>, <c>with</c> or <c>range</c>.</param>
    public sealed record Branch(int At, string Keyword, Pipeline Pipeline, List<Node> Body, List<Node> Otherwise) : Node(At);

    public sealed record Include(int At, string Name, Pipeline? Pipeline) : Node(At);

    public sealed record Jump(int At, bool IsBreak) : Node(At);
}

internal abstract record Term(int At)
{
    public sealed record Constant(int At, object? Value) : Term(At);

    public sealed record Dot(int At) : Term(At);

    /// <param name="Slot">Its place among the variables in scope; <c>$</c> is 0.</param>
    public sealed record Variable(int At, int Slot) : Term(At);

    public sealed record Field(int At, Term Owner, string Name) : Term(At);

    public sealed record Function(int At, string Name) : Term(At);
}

/// <param name="Slots">The variables that it sets.</param>
/// <param name="Commands">Each is a function or value followed by its arguments.</param>
internal sealed record Pipeline(int At, List<int> Slots, List<List<Term>> Commands) : Term(At);

/// <summary>A fault in a template. One that a function throws takes the place of its call.</summary>
internal sealed class TemplateFault(string cause, string fix = "", int? at = null) : Exception(cause)
{
    public string Fix { get; } = fix;

    public int? At { get; set; } = at;
}
