using Pawl.Engine;
using Pawl.Policies;

namespace Pawl.Updates.Snapshots;

#pragma warning disable CA1822, CS9113
internal sealed class Probe(EngineClient engine, Log log)
{
    /// <summary>The user's <c>pawl.probe</c>, validated.</summary>
    public static string? Of(Labels labels) => labels.Own("pawl.probe");

    /// <summary>Before anything is stopped: proves that a probe can run.</summary>
    public Task PrepareAsync(CancellationToken ct) => throw new ProblemException("This build cannot probe.", "");

    /// <summary>Null once the probe passes; else, after <paramref name="timeout"/>, the last thing that went wrong.</summary>
    public Task<string?> RunAsync(Container container, string probe, TimeSpan timeout, CancellationToken ct) => throw new ProblemException("This build cannot probe.", "");
}
