using Pawl.Engine;

namespace Pawl.Updates.Swaps;

internal enum FailureKind
{
    /// <summary>The new image had its chance and failed. It is remembered as bad.</summary>
    Unfit,

    /// <summary>Something else went wrong, which says nothing about the image.</summary>
    Fault,

    /// <summary>Nothing is wrong, but now is not the time.</summary>
    PutOff,
}

/// <summary>Why a swap is undone.</summary>
/// <param name="culprit">The container that it is about, if it is about one.</param>
internal sealed class SwapFailure(FailureKind kind, string reason, Member? culprit = null) : Exception(reason)
{
    public FailureKind Kind => kind;

    public Member? Culprit => culprit;

    /// <summary>The culprit's last log lines.</summary>
    public string LogLines { get; init; } = "";

    public static SwapFailure Of(Exception cause, bool interrupted) => cause switch
    {
        SwapFailure failure => failure,
        OperationCanceledException => new(FailureKind.Fault, interrupted ? "interrupted" : "it took longer than the time that was set aside for it"),
        ProblemException => new(FailureKind.Fault, cause.Message),
        _ => new(FailureKind.Fault, $"Pawl met a fault of its own ({cause.Message})"),
    };

    /// <summary>Runs one container's step, and names that container if the step fails.</summary>
    public static async Task BlameAsync(Member member, FailureKind kind, Func<Task> step)
    {
        try
        {
            await step();
        }
        catch (ProblemException cause) when (cause is not EngineException { IsOutage: true })
        {
            var mayBeTheImage = cause is EngineException { IsForbidden: false, IsNotFound: false } && !cause.Message.Contains("no space left", StringComparison.OrdinalIgnoreCase);
            throw new SwapFailure(mayBeTheImage ? kind : FailureKind.Fault, cause.Message, member);
        }
    }
}
