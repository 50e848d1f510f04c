using Pawl.Checks;
using Pawl.Settings;
using Pawl.Store;

namespace Pawl.Cli;

/// <summary>The state, for a command that only reports. It is created only where a minimum age has to be counted.</summary>
/// <param name="engine">Its key.</param>
internal sealed class ReportingState(Invocation invocation, string? engine) : IDisposable
{
    private State? state;

    public State? State => state;

    public CheckOptions Inform(CheckOptions options)
    {
        options = options with { Sightings = new(() => (state ??= State.Open(Folders.State, engine ?? "", invocation.Time)).Sightings) };
        try
        {
            state = engine is null ? null : State.OpenExisting(Folders.State, engine, invocation.Time);
            return state is null ? options : options.Knowing(state) with { Sightings = options.Sightings };
        }
        catch (ProblemException cause)
        {
            invocation.Log.Warn($"{cause.Problems[0].Cause} Images that were rolled back are not marked, nor are those that were denied or skipped.");
            return options;
        }
    }

    public void Dispose() => state?.Dispose();
}
