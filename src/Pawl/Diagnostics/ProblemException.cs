namespace Pawl.Diagnostics;

/// <summary>Carries faults that Pawl expects and can explain. Any other exception is a bug.</summary>
internal class ProblemException(IReadOnlyList<Problem> problems, Exception? inner = null)
    : Exception(string.Join('\n', problems), inner)
{
    public ProblemException(Problem problem, Exception? inner = null) : this([problem], inner)
    {
    }

    public ProblemException(string cause, string fix, Exception? inner = null) : this(new Problem(cause, fix), inner)
    {
    }

    public IReadOnlyList<Problem> Problems { get; } = problems;

    /// <summary>For debug logs. It leaves out what the inner fault says, as that may quote a secret that this message masks.</summary>
    public override string ToString() => $"{GetType().Name}: {Message}{(InnerException is null ? "" : $" ({GetBaseException().GetType().Name})")}\n{StackTrace}";
}
