using Pawl.Engine;
using Pawl.Text;

namespace Pawl.Updates.Swaps;

/// <summary>Podman leaves health checks to systemd's timers, and without systemd never runs one. This runs those that are overdue.</summary>
internal sealed class HealthTimer(SwapTools tools)
{
    private static readonly TimeSpan Leeway = TimeSpan.FromSeconds(1);

    private string lastRun = "";
    private long seenAt = tools.Time.GetTimestamp();

    public async Task TickAsync(Container container, CancellationToken ct)
    {
        if (!tools.Engine.Info.IsPodman || !container.HasHealthCheck)
        {
            return;
        }

        // Timed by this clock alone, since the engine's may differ.
        var run = container.Raw.Objects("State", "Health", "Log").LastOrDefault().String("Start");
        (lastRun, seenAt) = (run, run == lastRun ? seenAt : tools.Time.GetTimestamp());
        var interval = run == "" ? TimeSpan.Zero : TimeSpan.FromMicroseconds((container.Config.Number("Healthcheck", "Interval") ?? 0) / 1000);
        if (tools.Time.GetElapsedTime(seenAt) > interval + Leeway)
        {
            await tools.AttemptAsync(() => tools.Engine.Connection.RunHealthCheckAsync(container.Id, ct));
            seenAt = tools.Time.GetTimestamp();
        }
    }
}
