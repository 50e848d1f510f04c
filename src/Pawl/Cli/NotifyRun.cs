using System.CommandLine;
using Pawl.Checks;
using Pawl.Events;
using Pawl.Notifications;
using Pawl.Policies;
using Pawl.Settings;
using Pawl.Store;

namespace Pawl.Cli;

/// <summary><c>--notify</c> on <c>check</c> and <c>update</c>. Without the flag, and in a dry run, it does nothing.</summary>
/// <param name="pings">False for one host of several: a good one must not hide a bad one.</param>
internal sealed class NotifyRun(Invocation invocation, State? state, bool pings = true) : IDisposable
{
    private const string NoEngine = "files";

    private readonly Notifier? notifier = state is null ? null : new Notifier(state, invocation.Config.Notify, invocation.Log, invocation.Time, invocation.Host?.Name ?? Workload.ThisHost);

    public static Option<bool> Flag { get; } = new("--notify") { Description = "Tell the notification targets what is new, and call the ping URL" };

    /// <summary>Before the run, so that a new target hears of this run's updates.</summary>
    public static NotifyRun Open(Invocation invocation, string? engine, bool pings = true) =>
        !invocation.Parsed.GetValue(Flag) || invocation.Parsed.GetValue(SwapFlags.DryRun) ? new(invocation, null)
        : invocation.Config.Notify is { Targets: [], Ping: null } ? throw NotifyCommand.NoTargets()
        : new(invocation, State.Open(Folders.State, engine ?? NoEngine, invocation.Time), pings);

    /// <summary>Once for a run on several hosts.</summary>
    public static async Task PingAsync(Invocation invocation, bool ok)
    {
        using var run = Open(invocation, null);
        await run.SendAsync(ok);
    }

    public Task CheckedAsync(IReadOnlyList<CheckResult> results, bool complete)
    {
        notifier?.Tell(results, complete);
        return SendAsync(results.All(result => result.Problems.Count == 0));
    }

    public Task UpdatedAsync(IReadOnlyList<CheckResult> found, IReadOnlyList<UpdateResult> ended, IReadOnlyList<UpdateResult> passedOver, bool complete, bool ok)
    {
        var updated = ended.Where(result => result.Outcome is Outcome.Updated or Outcome.HandedOver).Select(result => result.Name).ToHashSet();
        CheckResult After(CheckResult result) => result.Decision is Decision.Update && updated.Contains(result.Workload.Name)
            ? result with { Status = Status.Current, Decision = new Decision.UpToDate() }
            : result;

        notifier?.Tell([.. found.Select(After)], complete, found, passedOver);
        return SendAsync(ok);
    }

    public void Dispose() => state?.Dispose();

    private async Task SendAsync(bool ok)
    {
        if (notifier is not null && !invocation.Interrupted.IsCancellationRequested)
        {
            notifier.Hasten();
            await Task.WhenAll(notifier.DeliverAsync(invocation.Interrupted), pings ? notifier.PingAsync(ok, invocation.Interrupted) : Task.CompletedTask);
        }
    }
}
