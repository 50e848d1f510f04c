using Pawl.Events;

namespace Pawl.Unattended;

/// <summary>The requests that wait, the one that runs, and the last that have ended. The history keeps their outcomes for good.</summary>
internal sealed class Operations(EventStream events, TimeProvider time, Action wake)
{
    /// <summary>The step whose name is an image, not a container.</summary>
    public const string Pulls = "pulling";

    private const int MostWaiting = 200;
    private const int MostKept = 300;

    private readonly List<Operation> all = [];

    /// <summary>Newest first.</summary>
    public IReadOnlyList<Operation> All => Locked<IReadOnlyList<Operation>>(() => [.. Enumerable.Reverse(all)]);

    public Operation? Running { get; private set; }

    public Operation? Find(string id) => Locked(() => all.Find(operation => operation.Id == id));

    /// <summary>A request that already waits is not queued again.</summary>
    public Operation Submit(Request request, DateTimeOffset? askedAt = null)
    {
        var operation = Locked(() =>
        {
            var waiting = all.FindAll(each => each.Status == OperationStatus.Queued);
            var same = waiting.Find(each => each.Request with { Names = request.Names } == request && each.Request.Names.SequenceEqual(request.Names));
            same?.LastAsked = askedAt ?? time.GetUtcNow();
            return same ?? (waiting.Count < MostWaiting ? Add(request, askedAt) : throw new ProblemException($"{MostWaiting} operations are waiting already, which is the limit.", "Try again when some have ended."));
        });
        events.Publish(new OperationChanged(operation));
        wake();
        return operation;
    }

    /// <summary>For work that need not wait its turn, and so delays no update. A request that is under way is not begun again.</summary>
    /// <param name="work">Gives what went wrong. It never throws.</param>
    public Operation RunBeside(Request request, Func<Task<IReadOnlyList<Problem>>> work) => Locked(() =>
    {
        if (all.Find(each => each.EndedAt is null && each.Request.Kind == request.Kind && each.Request.Names.SequenceEqual(request.Names)) is { } same)
        {
            return same;
        }

        var operation = Add(request);
        operation.Status = OperationStatus.Running;
        _ = Task.Run(async () =>
        {
            events.Publish(new OperationChanged(operation));
            operation.End([], await work(), time.GetUtcNow());
            events.Publish(new OperationChanged(operation));
        });
        return operation;
    });

    public Operation? Next() => Locked(() => all.Find(operation => operation.Status == OperationStatus.Queued));

    /// <summary>For work that the server begins by itself, so that it can be followed like any other.</summary>
    public void Begin(Request request) => Begin(Locked(() => Add(request)));

    public void Begin(Operation operation)
    {
        Locked(() => operation.Status = OperationStatus.Running);
        events.Publish(new OperationChanged(Running = operation));
    }

    public void Hear(PawlEvent news)
    {
        if (Running is { } running && news switch { SwapStep step => step, Pulling { Done: 0, Total: 0, Finished: false } pull => new SwapStep(pull.Image, Pulls), _ => null } is { } next)
        {
            running.Note(new OperationStep(time.GetUtcNow(), next.Name, next.Doing));
            events.Publish(new OperationChanged(running));
        }
    }

    /// <summary>Ends the one that runs, if any does.</summary>
    public void End(IReadOnlyList<UpdateResult> results, IReadOnlyList<Problem> problems)
    {
        if (Running is { } running)
        {
            Running = null;
            running.End(results, problems, time.GetUtcNow());
            events.Publish(new OperationChanged(running));
        }
    }

    public void RefuseAll(Problem why)
    {
        for (End([], [why]); Next() is { } waiting; End([], [why]))
        {
            Begin(waiting);
        }
    }

    private Operation Add(Request request, DateTimeOffset? askedAt = null)
    {
        if (all.Count >= MostKept && all.FindIndex(operation => operation.EndedAt is not null) is >= 0 and var oldest)
        {
            all.RemoveAt(oldest);
        }

        all.Add(new Operation(request, askedAt ?? time.GetUtcNow()));
        return all[^1];
    }

    private T Locked<T>(Func<T> work)
    {
        lock (all)
        {
            return work();
        }
    }
}
