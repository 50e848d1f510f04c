namespace Pawl.Dialects;

/// <summary>One of a tool's settings that is a flag, a variable or both. The flag goes first.</summary>
/// <param name="Flag">Such as <c>--interval</c>.</param>
internal sealed record Knob(string? Flag, string? Variable, bool IsSwitch = false, char Short = '\0')
{
    /// <summary>Why it is not honoured. Whoever sets it is told so.</summary>
    public string? Ignored { get; init; }
}
