using Pawl.Checks;
using Pawl.Engine;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Registries;
using Pawl.Store;
using Pawl.Updates;
using Pawl.Updates.Hooks;
using Pawl.Updates.Planning;
using Pawl.Updates.Swaps;

namespace Pawl.Doctor;

internal enum Severity
{
    Ok,

    /// <summary>Pawl works, but less safely or less fully than it could.</summary>
    Warning,

    Error,
}

/// <param name="Area"><c>engine</c>, <c>state</c>, <c>registry</c>, <c>compose</c> or <c>container</c>.</param>
internal sealed record Finding(Severity Severity, string Area, string Subject, Problem Problem);

/// <summary>Tries what checks and updates depend on, by the routes that they take, and changes nothing.</summary>
internal sealed class Examination(EngineClient engine, RegistryClient registry, Checker checker, WriteBack writeBack, string stateFolder, TimeProvider time)
{
    public async Task<IReadOnlyList<Finding>> RunAsync(CancellationToken ct)
    {
        var workloads = await ContainerWorkloads.DiscoverAsync(engine, [], includeStopped: false, ct);
        var results = await checker.CheckAsync(workloads, new CheckOptions(), ct);
        var watched = results.Where(result => result.Status != Status.Skipped).ToList();
        return [.. await EngineAsync(ct), StateFolder(), .. await RegistriesAsync(watched, ct), .. await ComposeAsync(watched, ct), .. Containers(watched)];
    }

    private static Finding Ok(string area, string subject, string text) => new(Severity.Ok, area, subject, new Problem(text, ""));

    private async Task<List<Finding>> EngineAsync(CancellationToken ct)
    {
        var address = engine.Info.Address.ToString();
        List<Finding> findings = [Ok("engine", address, $"{(engine.Info.IsPodman ? "Podman" : "Docker")} answers, with API {engine.Info.ApiVersion}.")];
        (IEnumerable<EngineRequest> Requests, string For)[] needs =
        [
            (EnginePermissions.ToSwap, "Updates are refused."),
            (EnginePermissions.ToExec.Concat(EnginePermissions.ToSignal).Concat(EnginePermissions.ToRewire), "Hooks, stop signals or start-first are refused."),
        ];
        foreach (var (requests, purpose) in needs)
        {
            if (await EnginePermissions.RefusalAsync(engine.Connection, requests, ct) is { } refusal)
            {
                findings.Add(new Finding(Severity.Warning, "engine", address, refusal with { Cause = $"{purpose} {refusal.Cause}" }));
            }
        }

        var unfinished = (await engine.Containers.ListAsync(includeStopped: true, ct)).Select(container => SwapNames.RealName(container.Name)).OfType<string>().Distinct();
        findings.AddRange(unfinished.Select(name => new Finding(Severity.Error, "container", name, new Problem("An update is under way or was interrupted.", "If none is running, run 'pawl recover'."))));
        return findings;
    }

    private Finding StateFolder()
    {
        try
        {
            using var state = State.Open(stateFolder, engine.Info.Key, time);
            State.Verify(stateFolder);
            return Salvage.Reminder(stateFolder) is { } lost ? new Finding(Severity.Warning, "state", stateFolder, lost) : Ok("state", stateFolder, "It can be written.");
        }
        catch (ProblemException cause)
        {
            return new Finding(Severity.Error, "state", stateFolder, cause.Problems[0]);
        }
    }

    private async Task<List<Finding>> RegistriesAsync(List<CheckResult> results, CancellationToken ct)
    {
        var findings = new List<Finding>();
        static string? RegistryOf(CheckResult result) => (result.Repository ?? (ImageReference.TryParse(result.Workload.Image, out var image, out _) ? image.Repository : null))?.Registry;
        foreach (var users in results.GroupBy(RegistryOf).Where(users => users.Key is not null))
        {
            var login = await registry.LoginAsync(users.Key!, ct);
            var who = login.Source is null ? "with no login" : $"with the login{(login.Username is null ? "" : $" of {login.Username}")} from {login.Source}";
            findings.AddRange(users.Any(result => result.Problems.Count == 0) ? [Ok("registry", users.Key!, $"It answers, {who}.")] : []);
            findings.AddRange(login.Trouble is null ? [] : [new Finding(Severity.Warning, "registry", users.Key!, login.Trouble)]);
        }

        findings.AddRange(registry.Quotas.Select(quota => quota.Remaining > Math.Max(10, (quota.Limit ?? 0) / 10)
            ? Ok("registry", quota.Registry, $"{quota}.")
            : new Finding(Severity.Warning, "registry", quota.Registry, new Problem($"{quota}.", "Log in with 'docker login' for a higher limit, or use a mirror."))));
        return findings;
    }

    // Plans the edit of a made-up next tag, so that every obstacle shows that a real one would meet.
    private async Task<List<Finding>> ComposeAsync(List<CheckResult> results, CancellationToken ct)
    {
        var outcomes = new List<(string Project, string Name, Problem? Problem)>();
        foreach (var result in results.Where(result => result.Workload.Project is not null))
        {
            Problem? problem = null;
            try
            {
                var image = ImageReference.Parse(result.Workload.Image);
                var next = string.Concat(image.FollowedTag!.Select(letter => char.IsAsciiDigit(letter) ? letter == '1' ? '2' : '1' : letter));
                var change = new Change(Updater.OriginalOf(result.Workload), result.Policy, Role.Update, new Target(image with { Tag = result.Newest ?? (next == image.FollowedTag ? "next" : next) }, null));
                await (writeBack.IsWanted(change) ? writeBack.PlanAsync(change, [], ct) : Task.CompletedTask);
            }
            catch (ProblemException cause)
            {
                problem = cause.Problems[0];
            }

            outcomes.Add((result.Workload.Project!, result.Workload.Name, problem));
        }

        return
        [
            .. outcomes.GroupBy(each => each.Project).SelectMany(project => project.All(each => each.Problem is null)
                ? [Ok("compose", project.Key, "New tags can be written to its files.")]
                : project.Select(each => each.Problem).OfType<Problem>().Distinct().Select(problem => new Finding(Severity.Warning, "compose", project.Key, problem))),
        ];
    }

    private static IEnumerable<Finding> Containers(List<CheckResult> results)
    {
        static string Names(IEnumerable<CheckResult> some) => string.Join(", ", some.Select(result => result.Workload.Name));
        var faults = results.SelectMany(result => result.Problems.Concat(LabelFaults(result.Workload.Labels)), (result, problem) => (result, problem))
            .GroupBy(each => each.problem, each => each.result).Select(same => new Finding(Severity.Error, "container", Names(same), same.Key));
        var blind = results.Where(result => result.Workload.Container is { HasHealthCheck: false, Service: null } && result.Workload.Labels.Own("pawl.probe") is null).ToList();
        return blind.Count == 0 ? faults : faults.Append(new Finding(Severity.Warning, "container", Names(blind), new Problem(
            "No health check, so a new version counts as working as long as it stays up.", "Add a health check, or a label such as pawl.probe=http://:8080/health.")));
    }

    private static IReadOnlyList<Problem> LabelFaults(Labels labels)
    {
        try
        {
            _ = (Hook.Of(labels), StopSettings.Of(labels), Waves.IsParallel(labels), Ties.PlaceOf(labels), Updates.Helpers.Probe.Of(labels));
            return [];
        }
        catch (ProblemException cause)
        {
            return cause.Problems;
        }
    }
}
