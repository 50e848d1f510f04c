using System.Net;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Dialects.Watchtower;

/// <summary>Which of Watchtower's routes are on, and their tokens. None of these tokens opens Pawl's own API.</summary>
/// <param name="Source">The first setting that turned one on.</param>
internal sealed record Endpoints(IReadOnlySet<string> Names, string? Source)
{
    private static readonly string[] Switched = ["update", "metrics", "containers", "audit", "services"];
    private static readonly string[] Named = ["health", "update", "metrics", "containers", "check", "history", "images", "config", "events", "swagger"];

    public Given? Token { get; init; }

    public Given? EventsToken { get; init; }

    /// <summary>It can deploy any container, and so is as good as root.</summary>
    public Given? ServicesToken { get; init; }

    public bool MetricsAreOpen { get; init; }

    public TimeSpan CheckTimeout { get; init; }

    /// <summary>Requests a minute from one address. The original has no limit, so there is none unasked.</summary>
    public int? RateLimit { get; init; }

    /// <summary>Null waits to the end, as the original does.</summary>
    public TimeSpan? UpdateTimeout { get; init; }

    public static Endpoints Read(Reading reading)
    {
        var (into, knobs) = (reading.Into, reading.Knobs);
        var on = Switched.Select(name => knobs.On("--http-api-" + name) is { } given ? given with { Text = name } : null).OfType<Given>().ToList();
        foreach (var given in knobs.List("--http-api-endpoints"))
        {
            var names = Array.FindAll(Named, name => given.Text.ToLowerInvariant() is var word && (word == name || word == "all"));
            on.AddRange(names.Select(name => given with { Text = name }));
            if (names.Length == 0)
            {
                into.Refuse(given, $"all, or some of {Spelling.Alternatives(Named)}");
            }
        }

        if (on.Count == 0)
        {
            return new Endpoints(new HashSet<string>(), null);
        }

        var api = new Endpoints(on.Select(given => given.Text).ToHashSet(), on[0].Source)
        {
            Token = reading.Secret("--http-api-token"),
            EventsToken = reading.Secret("--http-api-events-token"),
            ServicesToken = on.Exists(given => given.Text == "services") ? reading.Secret("--http-api-services-token") : null,
            RateLimit = knobs.Number("--http-api-rate-limit", 0, 1_000_000) is > 0 and var most ? most : null,
            MetricsAreOpen = knobs.Switch("--http-api-metrics-no-auth") == true,
            CheckTimeout = Limit(knobs.Duration("--http-api-check-timeout")) ?? TimeSpan.FromMinutes(5),
            UpdateTimeout = Limit(knobs.Duration("--http-api-update-timeout")),
        };
        api.RefuseOpenRoutes(into, on);
        api.Serve(reading);
        return api;
    }

    /// <summary>Zero is no limit, and a timer takes no more than some weeks.</summary>
    public static TimeSpan? Limit(TimeSpan? span) => span > TimeSpan.Zero ? new[] { span.Value, TimeSpan.FromDays(1) }.Min() : null;

    public bool Has(string endpoint) => Names.Contains(endpoint);

    private void RefuseOpenRoutes(Translation into, List<Given> on)
    {
        bool Lacks(string endpoint) => endpoint switch
        {
            "health" or "swagger" or "services" => false,
            "metrics" when MetricsAreOpen => false,
            "events" when EventsToken is { Text.Length: > 0 } => false,
            _ => Token is not { Text.Length: > 0 },
        };

        if (on.Find(given => Lacks(given.Text)) is { } open)
        {
            into.Fault($"{open.Source} needs a token.", "Set WATCHTOWER_HTTP_API_TOKEN or --http-api-token.");
        }

        if (on.Find(given => given.Text == "services") is { } services && (ServicesToken is not { Text.Length: >= 16 } || ServicesToken.Text == Token?.Text))
        {
            into.Fault($"{services.Source} needs a token of its own, of 16 characters or more: whoever has it is as good as root.", "Set WATCHTOWER_HTTP_API_SERVICES_TOKEN to the output of 'openssl rand -hex 32'.");
        }
    }

    private void Serve(Reading reading)
    {
        var (into, knobs) = (reading.Into, reading.Knobs);
        var (host, port) = (knobs.Find("--http-api-host"), knobs.Number("--http-api-port", 1, 65535) ?? 8080);
        var address = host?.Text switch
        {
            null => $"0.0.0.0:{port}",
            var text when !text.Contains(']', StringComparison.Ordinal) && IPAddress.TryParse(text, out var ip) => $"{new IPEndPoint(ip, port)}",
            var text => text.Contains(':', StringComparison.Ordinal) && !text.EndsWith(']') ? text : $"{text}:{port}",
        };
        into.Document.Set("listen", address, (host ?? knobs.Find("--http-api-port"))?.Source ?? Source);
        reading.Copy("--http-api-tls-cert", "tls.certificate");
        reading.Copy("--http-api-tls-key", "tls.key");
        reading.Each("--http-api-cors-origins", "cors_origins", origin => origin);
        reading.Each("--http-api-trusted-proxies", "trusted_proxies", range => range);
        reading.Always("--http-api-proxy-header", "Pawl reads X-Forwarded-For alone", "X-Forwarded-For");
        if (!into.Setup.IsMigration)
        {
            return;
        }

        into.Note("The routes under /v1 belong to the mode. 'pawl serve' has /metrics and an API of its own, with tokens from 'pawl token'.");
        if (Has("metrics"))
        {
            into.Document.Set("metrics_open", MetricsAreOpen ? true : null, knobs.Find("--http-api-metrics-no-auth")?.Source);
            into.Document.Set("metrics_token", Token is null ? null : into.Refer("WATCHTOWER_HTTP_API_TOKEN", Token.Text, Token.Source), Token?.Source);
        }
    }
}
