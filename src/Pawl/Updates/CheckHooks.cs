using Pawl.Checks;
using Pawl.Policies;
using Pawl.Updates.Hooks;

namespace Pawl.Updates;

/// <summary>The pre-check and post-check hooks. One that fails is told, and stops nothing.</summary>
internal static class CheckHooks
{
    public static async Task<IReadOnlyList<CheckResult>> AroundAsync(
        HookRunner runner, PolicyResolver policies, IReadOnlyList<Workload> workloads, Func<Task<IReadOnlyList<CheckResult>>> check, Log log, CancellationToken ct)
    {
        async ValueTask RunAsync(Workload workload, string phase, Dictionary<string, string> facts)
        {
            try
            {
                if (workload is { Container: { } container, Labels.AreDoubtful: false } && !policies.For(workload.Subject).Ignore
                    && policies.Rules.Selection.Exclusion(workload.Subject, container.IsRestarting) is null
                    && await runner.RunAsync(Hook.Of(workload.Labels), phase, container, facts, ct) is { } failure)
                {
                    log.Warn($"{workload.Name}: {failure.Reason}");
                }
            }
            catch (ProblemException cause)
            {
                // The check or the plan reports a bad label.
                log.Debug($"{workload.Name}: {cause.Message}");
            }
        }

        await Parallel.ForEachAsync(workloads, ct, (workload, _) => RunAsync(workload, Hook.PreCheck, []));
        var results = await check();
        await Parallel.ForEachAsync(results, ct, (result, _) => RunAsync(result.Workload, Hook.PostCheck, new() { ["PAWL_STATUS"] = result.Status.Word(), ["PAWL_REASON"] = result.Reason }));
        return results;
    }
}
