namespace Pawl.Events;

internal enum Outcome
{
    Updated,
    RolledBack,
    Skipped,
    Failed,

    /// <summary>Another container carries the swap out, since it stops Pawl's own.</summary>
    HandedOver,
}

/// <summary>How an update, a rollback or a recovery ended for one workload.</summary>
internal sealed record UpdateResult(string Name, string? From, string? To, Outcome Outcome, string Reason) : PawlEvent
{
    public string Word => Outcome.Word();
}

internal static class Outcomes
{
    /// <summary>As JSON and the history spell it.</summary>
    public static string Word(this Outcome outcome) => outcome switch
    {
        Outcome.RolledBack => "rolled-back",
        Outcome.HandedOver => "handed-over",
        _ => outcome.ToString().ToLowerInvariant(),
    };
}

/// <summary>Bytes downloaded so far. <paramref name="Total"/> grows as the engine learns of more layers.</summary>
internal sealed record Pulling(string Image, long Done, long Total, bool Finished = false) : PawlEvent;

/// <summary>Pawl has deleted an image that it had replaced.</summary>
internal sealed record ImageRemoved(string Id) : PawlEvent;

/// <param name="Doing">Such as "stopping the old container".</param>
internal sealed record SwapStep(string Name, string Doing) : PawlEvent;
