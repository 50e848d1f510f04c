using Pawl.Events;

namespace Pawl.Unattended;

internal enum OperationKind
{
    /// <summary>Looks, and then does what the rules allow by themselves.</summary>
    Check,
    Update,
    Rollback,

    /// <summary>Runs beside the others, and changes no container.</summary>
    Scan,
}

internal enum OperationStatus
{
    Queued,
    Running,
    Succeeded,
    Failed,
}

/// <summary>What someone asks of the server. Asking for an update is its approval, as typing <c>pawl update NAME</c> is.</summary>
/// <param name="Names">Containers. For a check, none means all; a rollback takes one.</param>
internal sealed record Request(OperationKind Kind, IReadOnlyList<string> Names, string Actor)
{
    public string? To { get; init; }

    /// <summary>Refuses any image but this one, which the person has seen.</summary>
    public string? Digest { get; init; }

    /// <summary>The same for several, by name.</summary>
    public IReadOnlyDictionary<string, string>? Digests { get; init; }

    public bool Force { get; init; }

    /// <summary>For a check of named containers: goes by the images on the host.</summary>
    public bool NoPull { get; init; }

    public bool WithData { get; init; }

    /// <summary>On an agent, what its controller has decided.</summary>
    public Agents.Order? Order { get; init; }
}

internal sealed record OperationStep(DateTimeOffset At, string Name, string Doing);

internal sealed record OperationChanged(Operation Operation) : PawlEvent;

/// <summary>A request on its way. It runs to its end whoever is still listening, and can be read at any time.</summary>
internal sealed class Operation(Request request, DateTimeOffset created)
{
    private readonly TaskCompletionSource ended = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public string Id { get; } = Guid.NewGuid().ToString("N")[..16];

    public Request Request => request;

    public DateTimeOffset Created { get; } = created;

    /// <summary>It takes no registry's answer from before this.</summary>
    public DateTimeOffset LastAsked { get; set; } = created;

    public DateTimeOffset? EndedAt { get; private set; }

    public OperationStatus Status { get; set; }

    public IReadOnlyList<OperationStep> Steps { get; private set; } = [];

    public IReadOnlyList<UpdateResult> Results { get; private set; } = [];

    /// <summary>Why it could not be done, or what could not be checked.</summary>
    public IReadOnlyList<Problem> Problems { get; private set; } = [];

    public Task Ended => ended.Task;

    public void Note(OperationStep step)
    {
        lock (ended)
        {
            Steps = [.. Steps, step];
        }
    }

    public void End(IReadOnlyList<UpdateResult> results, IReadOnlyList<Problem> problems, DateTimeOffset now)
    {
        var wanted = request.Kind == OperationKind.Rollback ? Outcome.RolledBack : Outcome.Updated;
        var failed = problems.Count > 0 || results.Any(result => result.Outcome is Outcome.Failed or Outcome.RolledBack && result.Outcome != wanted)
            || (request.Kind is OperationKind.Update or OperationKind.Rollback && !results.Any(result => result.Outcome == wanted || result.Outcome == Outcome.HandedOver));
        (Results, Problems, EndedAt, Status) = (results, problems, now, failed ? OperationStatus.Failed : OperationStatus.Succeeded);
        ended.TrySetResult();
    }
}
