using System.Text.Json.Nodes;
using Pawl.Checks;
using Pawl.Engine;
using Pawl.Jobs;
using Pawl.Policies;
using Pawl.Text;
using Pawl.Updates.Swaps;

namespace Pawl.Care;

/// <summary>Finds which of the named services are down.</summary>
/// <param name="services">Patterns for containers, Compose services, stacks and Swarm services, and addresses of web pages.</param>
/// <param name="grace">How long one may be down before it counts.</param>
internal sealed class Watch(IReadOnlyList<Ward> wards, IReadOnlyList<string> services, TimeSpan grace, Log log, TimeProvider time)
{
    private const string TaskLabel = "com.docker.swarm.task.id";

    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(3), Patience = TimeSpan.FromSeconds(15);

    public static bool IsAddress(string service) => service.Contains("://", StringComparison.Ordinal);

    /// <summary>Why it is down, or null.</summary>
    /// <param name="containers">Those that the name covers.</param>
    public static string? FaultOf(IReadOnlyList<Container> containers)
    {
        // A migration or an init step has done its work.
        var meant = containers.Where(each => !(each is { State: "exited", ExitCode: 0, RestartPolicy.Name: "no" or "on-failure" } && containers.Any(other => other.IsRunning))).ToList();
        var faults = meant.Select(each => each switch
        {
            { State: "running", Health: "unhealthy" } => $"{each.Name} is unhealthy",
            { State: "running" } => null,
            { State: "exited" } => $"{each.Name} has exited with code {each.ExitCode}",
            { State: "created" } => $"{each.Name} was never started",
            _ => $"{each.Name} is {each.State}",
        }).OfType<string>().Order(StringComparer.Ordinal).ToList();
        return containers.Count == 0 ? "no container, service or stack has that name" : faults.Count == 0 ? null : Printable.Line(string.Join(", ", faults), 400);
    }

    public async Task<JobResult> RunAsync(CancellationToken ct)
    {
        var (alerts, until) = (await LookAsync(ct), time.GetUtcNow() + grace);
        while (alerts.Exists(alert => alert.IsRaised == true) && until - time.GetUtcNow() is { Ticks: > 0 } left)
        {
            await Task.Delay(left < Pause ? left : Pause, time, ct);
            alerts = await LookAsync(ct);
        }

        var raised = alerts.FindAll(alert => alert.IsRaised == true);
        var said = raised.Count > 0 ? string.Join(' ', raised.Select(alert => alert.Message))
            : $"Up: {string.Join(", ", alerts.Where(alert => alert.IsRaised == false && services.Select(Shown).Contains(alert.Subject)).Select(alert => alert.Subject).DefaultIfEmpty("none"))}."
                + string.Concat(alerts.Where(alert => alert.IsRaised is null).Select(alert => $" {alert.Message}"));
        return new JobResult(raised.Count > 0 ? JobOutcome.Failed : JobOutcome.Succeeded, said) { Alerts = alerts, IsRoutine = true };
    }

    // A login or a query may be secret.
    private static string Shown(string service) => IsAddress(service) ? new Uri(service).GetComponents(UriComponents.SchemeAndServer | UriComponents.Path, UriFormat.UriEscaped) : service;

    private static Alert Verdict(string subject, string? fault) => new(subject, fault is not null, fault is null ? $"{subject} is up again." : $"{subject} is down: {fault}.");

    private static IEnumerable<string> NamesOf(ListedContainer container)
    {
        var (project, service) = (container.Labels.GetValueOrDefault(ContainerWorkload.ProjectLabel), container.Labels.GetValueOrDefault(ContainerWorkload.ServiceLabel));
        return new[] { SwapNames.RealName(container.Name) ?? container.Name, project, service, service is null ? null : $"{project}/{service}" }.OfType<string>();
    }

    private static string? FaultOf(JsonObject service) =>
        (service.Number("ServiceStatus", "RunningTasks"), service.Number("ServiceStatus", "DesiredTasks")) is ({ } running, { } wanted)
        && (running == 0 || (running < wanted && service.String("UpdateStatus", "State") != "updating")) ? $"{Printable.Line(service.String("Spec", "Name"), 80)} runs {running} of {wanted} tasks" : null;

    private async Task<List<Alert>> LookAsync(CancellationToken ct)
    {
        List<string> names = [.. services.Where(service => !IsAddress(service))];
        var pages = Task.WhenAll(services.Where(IsAddress).Select(async address => Verdict(Shown(address), await AskAsync(new Uri(address), ct))));
        var hosts = await Task.WhenAll((names.Count == 0 ? [] : wards).Select(ward => ward.VisitAsync(engine => LookAsync(ward, engine, names, ct), log, ct)));
        var isBlind = hosts.Any(host => host.Fault is not null);
        return
        [
            .. hosts.Select(host => new Alert(host.Ward.Own("(engine)"), host.Fault is not null, host.Fault is null ? host.Ward.Say("The engine answers again.") : $"Services cannot be watched. {host.Fault}")),
            .. names.Select(name => hosts.Select(host => host.Result?.GetValueOrDefault(name)).OfType<Standing>().ToList() switch
            {
                var found when found.Select(each => each.Fault).OfType<string>().ToList() is [_, ..] faults => Verdict(name, string.Join(", ", faults)),
                var found when found.Exists(each => each.IsUpdating) => new Alert(name, null, $"{name} is being updated."),
                _ when isBlind => new Alert(name, null, ""),
                var found => Verdict(name, found.Count == 0 ? FaultOf(Array.Empty<Container>()) : null),
            }),
            .. await pages,
        ];
    }

    /// <summary>Only the names that this host has.</summary>
    private async Task<Dictionary<string, Standing>> LookAsync(Ward ward, EngineClient engine, List<string> names, CancellationToken ct)
    {
        var all = await engine.Containers.ListAsync(includeStopped: true, ct);
        var swarm = engine.Info.Raw.Flag("Swarm", "ControlAvailable") ? (await engine.Connection.JsonAsync(EngineRequest.Get("services?status=true", "list the services"), ct)).Objects().ToList() : [];

        // A swap that is past its deadline excuses nothing.
        var swapped = all.Select(Survey.MarkOf).Where(mark => mark?.Deadline > time.GetUtcNow()).Select(mark => mark!.Name).Intersect(all.Select(each => SwapNames.RealName(each.Name))).ToHashSet();
        Dictionary<string, Standing> found = [];
        foreach (var name in names)
        {
            bool Covers(string own) => own.Length > 0 && (NamePattern.Matches(name, own) || NamePattern.Matches(name, $"{ward.Name}/{own}"));
            var listed = all.Where(each => !each.Labels.ContainsKey(TaskLabel) && !ContainerWorkload.IsOneOff(each.Labels) && !each.Name.Contains(".pawl-kept-", StringComparison.Ordinal) && NamesOf(each).Any(Covers)).ToList();
            var its = swarm.FindAll(service => Covers(service.String("Spec", "Name")) || Covers(service.String("Spec", "Labels", "com.docker.stack.namespace")));
            if (listed.Count + its.Count > 0)
            {
                var isUpdating = listed.Exists(each => swapped.Contains(SwapNames.RealName(each.Name) ?? each.Name));
                var own = isUpdating || listed.Count == 0 ? null : FaultOf(await engine.Containers.InspectAllAsync(listed.Select(each => each.Id), ct));
                var faults = its.Select(FaultOf).Prepend(own).OfType<string>().Select(ward.Own).ToList();
                found[name] = new Standing(faults.Count == 0 ? null : string.Join(", ", faults), isUpdating);
            }
        }

        return found;
    }

    private async Task<string?> AskAsync(Uri address, CancellationToken ct)
    {
        using var http = new HttpClient(new SocketsHttpHandler { AllowAutoRedirect = false, UseCookies = false }) { Timeout = Patience };
        using var request = new HttpRequestMessage(HttpMethod.Get, address);
        request.Headers.Authorization = address.UserInfo.Length == 0 ? null : new("Basic", Convert.ToBase64String(System.Text.Encoding.UTF8.GetBytes(Uri.UnescapeDataString(address.UserInfo))));
        try
        {
            using var response = await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead, ct);
            return (int)response.StatusCode < 400 ? null : $"it answers with status {(int)response.StatusCode}";
        }
        catch (HttpRequestException cause)
        {
            log.Debug($"{Shown(address.OriginalString)}: {cause.HttpRequestError}");
            return Printable.Line(cause.GetBaseException().Message).TrimEnd('.');
        }
        catch (OperationCanceledException) when (!ct.IsCancellationRequested)
        {
            return $"no answer within {Durations.Describe(Patience)}";
        }
    }

    private sealed record Standing(string? Fault, bool IsUpdating);
}
