using System.Buffers.Text;
using System.Text;
using Pawl.Notifications.Services;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Notifications;

/// <summary>A Prometheus Pushgateway, for work that ends before anything could scrape it.</summary>
/// <param name="instance">Keeps this Pawl's groups apart from those of other hosts.</param>
internal sealed class Pushgateway(ServiceUrl url, string instance)
{
    /// <summary>Null where none is set.</summary>
    public static Pushgateway? Read(Section root, string instance) => root.Try(
        root.Secret("pushgateway_url", "The Pushgateway that gets the metrics of backups and jobs, such as http://localhost:9091") ?? root.FindVariable("PUSHGATEWAY_URL"),
        text => new Pushgateway(Ping.ParseUrl(text), instance));

    /// <summary>Makes the group hold just these series.</summary>
    /// <param name="metrics">In Prometheus's text format, as <see cref="Reports.PrometheusReport.Series"/> writes it.</param>
    /// <exception cref="ProblemException">It did not take them.</exception>
    public Task ReplaceAsync(string job, string metrics, Log log, TimeProvider time, CancellationToken ct) => SendAsync("PUT", job, metrics, log, time, ct);

    /// <summary>Leaves the group's metrics of other names, such as the time of the last success.</summary>
    /// <exception cref="ProblemException">It did not take them.</exception>
    public Task AddAsync(string job, string metrics, Log log, TimeProvider time, CancellationToken ct) => SendAsync("POST", job, metrics, log, time, ct);

    // A path cannot carry a slash in a value, even escaped.
    private static string Pair(string name, string value) => value.Length > 0 && value[0] != '.' && value.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '-' or '.')
        ? $"/{name}/{value}"
        : $"/{name}@base64/{(value.Length == 0 ? "=" : Base64Url.EncodeToString(Encoding.UTF8.GetBytes(value)))}";

    private async Task SendAsync(string method, string job, string metrics, Log log, TimeProvider time, CancellationToken ct)
    {
        using var wire = new Wire(log, time);
        var root = url.RawPath.TrimEnd('/') is var path && path.EndsWith("/metrics", StringComparison.Ordinal) ? path : path + "/metrics";
        try
        {
            await wire.SendAsync(new Post($"{url.Scheme}://{url.Server}{root}{Pair(nameof(job), job)}{Pair(nameof(instance), instance)}", metrics, "text/plain; version=0.0.4") { Method = method, Authorization = url.Basic }, ct);
        }
        catch (DeliveryException cause)
        {
            throw new ProblemException($"The Pushgateway at {url.Server} did not take the metrics. {Printable.Line(url.Mask(cause.Message)).TrimEnd('.')}.", "Check pushgateway_url, and that it is up.", cause);
        }
    }
}
