using Pawl.Checks;
using Pawl.Engine;
using Pawl.Reports;

namespace Pawl.Care;

/// <summary>How each container is, as Prometheus reads it.</summary>
internal static class Vitals
{
    public static async Task<IReadOnlyList<Container>> ReadAsync(EngineClient engine, CancellationToken ct) => await engine.Containers.InspectAllAsync(
        (await engine.Containers.ListAsync(includeStopped: true, ct))
            .Where(each => !each.Name.Contains(".pawl-", StringComparison.Ordinal) && (each.IsRunning || !(each.Labels.ContainsKey(Audits.Auditor.TaskLabel) || ContainerWorkload.IsOneOff(each.Labels)))).Select(each => each.Id),
        ct);

    /// <param name="hosts">With no list for one that could not be reached.</param>
    public static string Render(IReadOnlyList<(string Host, IReadOnlyList<Container>? Containers)> hosts, DateTimeOffset now)
    {
        var rows = hosts.SelectMany(host => host.Containers ?? [], (host, container) => (Container: container, Labels: "{" + string.Join(',',
            PrometheusReport.Label("host", host.Host), PrometheusReport.Label("name", container.Name),
            PrometheusReport.Label("project", container.Labels.GetValueOrDefault(ContainerWorkload.ProjectLabel)),
            PrometheusReport.Label("service", container.Labels.GetValueOrDefault(ContainerWorkload.ServiceLabel))) + "}")).DistinctBy(row => row.Labels).ToList();
        string Series(string name, string help, Func<Container, double?> value) =>
            PrometheusReport.Series(name, help, rows.Where(row => value(row.Container) is not null).Select(row => (row.Labels, value(row.Container)!.Value)));

        return PrometheusReport.Series("pawl_health_engine_up", "1 if the host's engine answered.", hosts.Select(host => ($"{{{PrometheusReport.Label("host", host.Host)}}}", host.Containers is null ? 0.0 : 1)))
            + Series("pawl_container_running", "1 if it runs, 0 if it is stopped, paused or between two restarts.", each => each.State == "running" ? 1 : 0)
            + Series("pawl_container_healthy", "1 if its health check passes. Absent where it has none.", each => !each.HasHealthCheck ? null : each is { State: "running", Health: "healthy" } ? 1 : 0)
            + Series("pawl_container_restarts", "How often the engine has restarted it since it was last started.", each => each.RestartCount)
            + Series("pawl_container_exit_code", "How it ended. Absent while it runs.", each => each.State is "exited" or "restarting" ? each.ExitCode : null)
            + Series("pawl_container_started_timestamp_seconds", "When it was last started.", each => each.StartedAt?.ToUnixTimeSeconds())
            + PrometheusReport.Series("pawl_health_timestamp_seconds", "When these figures were read.", [("", now.ToUnixTimeSeconds())]);
    }
}
