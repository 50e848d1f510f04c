using System.Globalization;
using System.Text.Json.Nodes;
using System.Threading.Channels;
using Microsoft.AspNetCore.Http;
using Pawl.Checks;
using Pawl.Policies;
using Pawl.Server.Access;
using Pawl.Unattended;

namespace Pawl.Dialects.Watchtower.Api;

/// <summary>The routes that only tell.</summary>
internal sealed class ReadRoutes(Routes routes)
{
    private readonly Steward steward = routes.Steward;

    public static string DigestOf(Workload workload) => workload.Running?.Digests is [var digest, ..] ? digest.ToString() : "";

    public static JsonObject Row(Workload workload) => new() { ["name"] = workload.Name, ["image"] = workload.Image, ["image_id"] = workload.Container!.ImageId, ["digest"] = DigestOf(workload) };

    public void Map()
    {
        var (settings, token) = (routes.Settings, routes.Settings.Token);
        void Get(string endpoint, string path, RequestDelegate handle) => routes.Add(settings.Has(endpoint), "GET", path, token, handle);

        routes.Add(settings.Has("metrics"), "GET", "/v1/metrics", settings.MetricsAreOpen ? null : token,
            context => Results.Text(WatchtowerMetrics.Render(routes.Tally, steward), "text/plain; version=0.0.4; charset=utf-8").ExecuteAsync(context));
        routes.Add(settings.Has("metrics") || settings.Has("update"), "GET", "/v1/status", token ?? new Settings.Given(Keys.New(), "--http-api-token"), StatusAsync);
        routes.Add(settings.Has("events"), "GET", "/v1/events", settings.EventsToken ?? token, EventsAsync, inQuery: true);
        routes.Add(settings.Has("swagger"), "GET", "/swagger/{**rest}", null, context => Results.Redirect($"{context.Request.PathBase}/api/openapi.json").ExecuteAsync(context));
        Get("audit", "/v1/audit", AuditAsync);
        Get("containers", "/v1/containers", context => ListAsync(context, "containers", (watched, _) => watched.Select(Row)));
        Get("containers", "/v1/containers/details", context => ListAsync(context, "containers", (watched, policies) => watched.Select(workload => Details(workload, policies))));
        Get("images", "/v1/images", context => ListAsync(context, "images", (watched, _) => Images(context, watched), nameKey: "container", imageKey: "name"));
        Get("history", "/v1/history", HistoryAsync);
        Get("config", "/v1/config", context => routes.AnswerAsync(context, new JsonObject { ["config"] = Config() }));
        foreach (var probe in new[] { "/livez", "/startupz", "/readyz" })
        {
            routes.Add(settings.Has("health"), "GET", probe, null, context =>
                probe == "/readyz" && steward.Board.Outage is not null ? throw new Refusal(503, "The engine does not answer.", "") : Results.Text("OK").ExecuteAsync(context));
        }
    }

    private static IEnumerable<JsonObject> Images(HttpContext context, List<Workload> watched) =>
        from same in watched.GroupBy(workload => (workload.Image, workload.Container!.ImageId))
        where Routes.Listed(context, "id") is var ids && (ids.Count == 0 || ids.Exists(id => same.Key.ImageId.StartsWith(Engine.LocalImage.NormalId(id), StringComparison.Ordinal)))
        select new JsonObject { ["name"] = same.Key.Image, ["image_id"] = same.Key.ImageId, ["digest"] = DigestOf(same.First()), ["containers"] = same.Count() };

    private static DateTimeOffset? Time(HttpContext context, string key) => context.Request.Query[key].LastOrDefault() is not [_, ..] text ? null
        : DateTimeOffset.TryParse(text.Replace(' ', '+'), CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time) ? time : throw Routes.Bad(key, "a time such as 2026-01-31T04:00:00Z");

    private JsonObject Details(Workload workload, PolicyResolver policies)
    {
        var (row, policy) = (Row(workload), policies.Weigh(workload.Subject, []).Policy);
        (row["running"], row["watchtower"], row["monitor_only"], row["no_pull"]) = (workload.Container!.IsRunning, workload.Labels.Any(WatchtowerLabels.Instance) == "true", policy.MonitorOnly, policy.NoPull);
        (row["enabled"], row["stale"], row["scope"]) = (true, steward.Board.Results.GetValueOrDefault(workload.Name)?.Offer is not null, workload.Labels.Own(Selection.ScopeLabel) ?? "");
        return row;
    }

    private JsonObject Config()
    {
        var (config, policy) = (steward.Config, new PolicyResolver(steward.Charter.Flags, steward.Config.Rules).Weigh(new Subject("", "", Labels.None), []).Policy);
        return new JsonObject
        {
            ["monitor_only"] = policy.MonitorOnly,
            ["cleanup"] = config.Serve.CleansUp,
            ["no_pull"] = policy.NoPull,
            ["no_restart"] = policy.NoRestart,
            ["rolling_restart"] = config.Serve.AtOnce == 1,
            ["include_stopped"] = config.Rules.Selection.IncludesStopped,
            ["include_restarting"] = config.Rules.Selection.IncludesRestarting,
            ["lifecycle_hooks"] = config.Rules.TrustedLabels.Contains(WatchtowerLabels.Hooks),
            ["label_enable"] = config.Rules.Selection.IsOptIn,
            ["scope"] = config.Rules.Selection.Scope ?? "",
        };
    }

    private async Task ListAsync(HttpContext context, string key, Func<List<Workload>, PolicyResolver, IEnumerable<JsonObject>> rows, string nameKey = "name", string imageKey = "image")
    {
        using var round = steward.OpenRound(Routes.Actor);
        var list = Routes.Array(rows(await routes.WatchedAsync(round, context, nameKey, imageKey), round.Policies), row => row);
        await routes.AnswerAsync(context, new JsonObject { [key] = list, ["count"] = list.Count });
    }

    private async Task AuditAsync(HttpContext context)
    {
        using var round = steward.OpenRound(Routes.Actor);
        var all = await ContainerWorkloads.DiscoverAsync(round.Tools.Engine, [], steward.Config.Rules.Selection.IncludesStopped, context.RequestAborted);
        await routes.AnswerAsync(context, Audit.Of(all.Select(workload => workload.Container!), routes.Now));
    }

    private Task StatusAsync(HttpContext context) =>
        routes.Tally.History is [.., var last] ? routes.AnswerAsync(context, new JsonObject { ["summary"] = RunRoutes.Summary(last) }) : Results.NoContent().ExecuteAsync(context);

    private Task HistoryAsync(HttpContext context)
    {
        var (since, until) = (Time(context, "since"), Time(context, "until"));
        var most = context.Request.Query["limit"].LastOrDefault() is not [_, ..] text ? 0 : int.TryParse(text, CultureInfo.InvariantCulture, out var limit) && limit >= 0 ? limit : throw Routes.Bad("limit", "a whole number");
        var entries = Routes.Array(routes.Tally.History.Where(run => !(run.At < since) && !(run.At > until)).TakeLast(most == 0 ? int.MaxValue : most), run =>
        {
            var entry = RunRoutes.Summary(run);
            entry["timestamp"] = Routes.Stamp(run.At);
            return entry;
        });
        return routes.AnswerAsync(context, new JsonObject { ["entries"] = entries, ["count"] = entries.Count });
    }

    private async Task EventsAsync(HttpContext context)
    {
        var events = Channel.CreateBounded<(string, JsonObject)>(new BoundedChannelOptions(64) { FullMode = BoundedChannelFullMode.DropOldest });
        void Hear(string type, JsonObject data) => events.Writer.TryWrite((type, new JsonObject { ["type"] = type, ["timestamp"] = routes.Now, ["data"] = data.DeepClone() }));

        routes.Tally.Changed += Hear;
        try
        {
            await routes.StreamAsync(context, async (send, ct) =>
            {
                await foreach (var (type, data) in events.Reader.ReadAllAsync(ct))
                {
                    await send(type, data);
                }
            });
        }
        finally
        {
            routes.Tally.Changed -= Hear;
        }
    }
}
