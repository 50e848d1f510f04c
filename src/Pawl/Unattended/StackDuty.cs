using Pawl.Config;
using Pawl.Engine;
using Pawl.Events;
using Pawl.Jobs;
using Pawl.Policies;
using Pawl.Registries;
using Pawl.Schedules;
using Pawl.Stacks;
using Pawl.Updates.Swaps;

namespace Pawl.Unattended;

/// <summary>The server's jobs for stacks: following the source, each cron of what is deployed, and settling an apply that was killed.</summary>
internal sealed class StackDuty(Fleet fleet, TimeProvider time)
{
    private (Configuration Config, string Records)? offered;
    private bool hasLooked;

    public static string FollowerOf(string project) => $"stack-{project}";

    /// <summary>Offers them anew whenever the settings or a deployment have changed.</summary>
    public void Step(Log log)
    {
        var (config, homes) = (fleet.Config, StackHome.All(fleet.State.Folder));
        var abandoned = homes.Any(IsAbandoned);
        var records = $"{abandoned} {string.Join(' ', homes.Select(home => $"{home.Project} {home.SavedAt.Ticks}"))}";
        if (!ReferenceEquals(offered?.Config, config) || offered?.Records != records)
        {
            offered = (config, records);
            fleet.Jobs.Offer("stacks", [.. Following(config.Stack), .. homes.SelectMany(home => Crons(home, log)), .. abandoned ? [Recovering()] : Array.Empty<Job>()]);
        }
    }

    private bool IsAbandoned(StackHome home)
    {
        using var free = home.IsUnsettled ? Turn.TryForSource(fleet.State.Folder, home.Project) : null;
        return free is not null;
    }

    private IEnumerable<Job> Following(StackSettings stack)
    {
        if (stack.Source is not { } source)
        {
            yield break;
        }

        yield return new Job(FollowerOf(stack.Project), "stack", (call, ct) => OnEngineAsync(call, tools => FollowAsync(tools, stack, source, ct), ct))
        {
            Interval = stack.Interval,
            Cron = stack.Schedule,
            RunsAtStart = true,
        };

        if (source.IsOwn && stack.UpdatesUnasked)
        {
            yield return new Job($"stack-{stack.Project}-images", "prune", (call, ct) => OnEngineAsync(call, tools => SweepAsync(tools, ct), ct)) { Cron = Cron.Parse("13 2 * * *") };
        }
    }

    private static async Task<JobResult> SweepAsync(SwapTools tools, CancellationToken ct)
    {
        var sweep = await new Care.Sweep(tools, new Care.SweepOptions([Care.SweepOptions.Dangling], TimeSpan.Zero)).RunAsync(ct);
        return sweep.Refusals is [var refusal, ..] ? JobResult.Failed(refusal) : JobResult.Succeeded("No replaced or dangling image is left, but for those of restore points.") with { IsRoutine = true };
    }

    private async Task<JobResult> FollowAsync(SwapTools tools, StackSettings stack, StackSource source, CancellationToken ct)
    {
        using var registry = new RegistryClient(fleet.Config.Registries.WithEngine(tools.Engine.Info.Mirrors, tools.Engine.Info.InsecureRegistries), tools.Log, time);

        // After a reboot, the services that have no restart policy wait for this.
        var deployer = new Deployer(tools, stack.Project, Policies) { Follows = true, Repairs = !hasLooked };
        var result = await deployer.ApplyAsync(new Wish(source, stack.Host, stack.ConfigsFolder), () => registry, ct);
        hasLooked = true;
        (result.Outcome == "applied" ? tools.Log.Info : (Action<string>)tools.Log.Debug)(result.Reason);

        // An apply writes its own row of the history.
        return new JobResult(result.IsFailure ? JobOutcome.Failed : result.Outcome == "skipped" ? JobOutcome.Skipped : JobOutcome.Succeeded, result.Reason) { Output = result.Output, IsRoutine = true };
    }

    private Job Recovering() => new("stack-recovery", "stack", (call, ct) => OnEngineAsync(call, async tools =>
    {
        var results = await Deployer.RecoverAllAsync(tools, Policies, ct);
        var reason = string.Join("; ", results.Select(each => $"{each.Project}: {each.Result.Reason}").DefaultIfEmpty("Nothing was left to settle."));
        return new JobResult(results.Exists(each => each.Result.Outcome == "failed") ? JobOutcome.Failed : JobOutcome.Succeeded, reason) { IsRoutine = true };
    }, ct))
    { Interval = TimeSpan.FromMinutes(1), RunsAtStart = true };

    private List<Job> Crons(StackHome home, Log log)
    {
        try
        {
            return [.. (home.Read()?.Current?.Host.Crons ?? []).GroupBy(cron => cron.Service).Select(its => new Job($"{home.Project}-cron-{its.Key}", "cron", (call, ct) => OnEngineAsync(call, async tools =>
                await CronRun.RunAsync(tools, home, its.Key, ct) is not { } ran ? JobResult.Skipped("The run before is still going, or the service has gone.")
                    : new JobResult(ran.Succeeded ? JobOutcome.Succeeded : JobOutcome.Failed, $"{its.Key} ended with exit code {ran.ExitCode}.") { Output = string.Join('\n', ran.Said) }, ct))
            {
                Cron = Cron.ParseAny(string.Join(';', its.Select(cron => cron.Schedule))),
                CatchesUp = false,
            })];
        }
        catch (ProblemException cause)
        {
            log.WarnOnce($"The crons of {home.Project} do not run. {cause.Message}");
            return [];
        }
    }

    private PolicyResolver Policies() => new(fleet.Charter.Flags, fleet.Config.For(HostSettings.Local).Rules);

    // A connection of its own, since a steward's ends with each outage and each edit.
    private async Task<JobResult> OnEngineAsync(JobCall call, Func<SwapTools, Task<JobResult>> work, CancellationToken ct)
    {
        using var engine = await EngineClient.ConnectAsync(fleet.Config.Hosts.FirstOrDefault(host => host.Is(HostSettings.Local))?.Engine ?? fleet.Charter.Engine, call.Log, ct);
        var self = Owner.ThisProcess(call.Actor, await OwnContainer.FindAsync(engine, ct));
        return await work(new SwapTools(engine, fleet.State.For(engine.Info.Key), self, fleet.Charter.HostHooks, new EventStream(call.Log), call.Log, time)
        {
            GateSettings = () => fleet.Config.Gates,
            Backups = tools => new Backups.BackupGate(tools, () => fleet.Config.Backup),
        });
    }
}
