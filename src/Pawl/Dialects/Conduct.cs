using Microsoft.AspNetCore.Builder;
using Pawl.Unattended;

namespace Pawl.Dialects;

/// <summary>What a mode does beyond its document: its output, its routes and its exit code. It never decides or swaps.</summary>
internal class Conduct
{
    /// <summary>The whole run, up to its exit code.</summary>
    public virtual Task<int> RunAsync(Mode mode) => mode.Translation.RunsOnce ? mode.OnceAsync(async steward => await steward.CheckOnceAsync(mode.Interrupted) ? 0 : 1) : mode.ServeAsync();

    /// <summary>Before the first check: the place to listen to <see cref="Steward.Events"/>.</summary>
    public virtual Task BeginAsync(Mode mode, Steward steward) => Task.CompletedTask;

    /// <summary>Most tools know one host, so they hear of the first.</summary>
    public virtual Task BeginAsync(Mode mode, Fleet fleet) => fleet.Hosts is [var first, ..] ? BeginAsync(mode, first) : Task.CompletedTask;

    /// <summary>Adds the tool's routes to Pawl's, on the address in <c>listen</c>.</summary>
    public virtual void Map(WebApplication app, Steward steward)
    {
    }

    /// <summary>The tool's own metrics, which follow Pawl's at <c>/metrics</c>.</summary>
    public virtual string Metrics() => "";

    /// <summary>A line of the log. Null leaves it in Pawl's format.</summary>
    /// <param name="level"><c>debug</c>, <c>info</c>, <c>warning</c> or <c>error</c>.</param>
    public virtual string? Line(string level, string message, DateTimeOffset now) => null;
}
