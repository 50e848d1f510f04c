using System.Globalization;
using System.Net;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Pawl.Engine;
using Pawl.Policies;
using Pawl.Text;

namespace Pawl.Updates.Helpers;

/// <summary>An HTTP or TCP check from inside a container's own network, which Pawl itself may be unable to reach.</summary>
internal sealed partial class Probe(HelperContainers helpers)
{
    private const string Label = "pawl.probe";

    /// <summary>The user's <c>pawl.probe</c>, validated.</summary>
    public static string? Of(Labels labels)
    {
        if (labels.Own(Label) is not { } text)
        {
            return null;
        }

        var parts = Shape().Match(text).Groups;
        var (scheme, path) = (parts["scheme"].Value.ToLowerInvariant(), parts["path"].Value);
        var port = parts["port"].Success ? int.Parse(parts["port"].Value, CultureInfo.InvariantCulture) : scheme == "http" ? 80 : 0;
        return port is > 0 and <= IPEndPoint.MaxPort && (scheme == "http" || path is "" or "/")
            ? $"{scheme}://localhost:{port}{path}"
            : throw LabelValues.Invalid(Label, text, "http://:PORT/PATH or tcp://:PORT, with no host: a probe calls the container itself");
    }

    /// <summary>Before anything is stopped: proves that a probe can run.</summary>
    public Task PrepareAsync(CancellationToken ct) => helpers.RunAsync(new Errand("probe", new Job(JobKind.Greet), []), ct);

    /// <summary>Null once the probe passes; else, after <paramref name="timeout"/>, the last thing that went wrong.</summary>
    public async Task<string?> RunAsync(Container container, string probe, TimeSpan timeout, CancellationToken ct)
    {
        var addresses = container.Networks.SelectMany(network => new[] { network.Value.String("IPAddress"), network.Value.String("GlobalIPv6Address") });
        var job = new Job(JobKind.Probe) { Probe = probe, Timeout = timeout, Addresses = [.. addresses.Where(address => IPAddress.TryParse(address, out _))] };
        try
        {
            var report = await helpers.RunAsync(new Errand(container.Name, job, new JsonObject { ["NetworkMode"] = $"container:{container.Id}" }) { Beside = container }, ct);

            // The path stays out of it, since its query may hold a token.
            return report.Fault is null ? null : $"it did not pass its probe in {Durations.Describe(timeout)}: {report.Fault}";
        }
        catch (ProblemException cause) when (cause is not EngineException { IsOutage: true })
        {
            if (await helpers.Engine.Containers.InspectAsync(container.Id, ct) is { IsRunning: true, IsRestarting: false } now && now.StartedAt == container.StartedAt)
            {
                throw;
            }

            return "it stopped before it could be probed";
        }
    }

    [GeneratedRegex(@"^(?<scheme>http|tcp)://(localhost|127\.0\.0\.1|0\.0\.0\.0|\[::1?\])?(:(?<port>[0-9]{1,5}))?(?<path>[/?][^\s\p{C}]*)?\z", RegexOptions.IgnoreCase)]
    private static partial Regex Shape();
}
