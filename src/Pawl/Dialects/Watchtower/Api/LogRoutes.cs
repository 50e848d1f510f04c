using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Pawl.Checks;
using Pawl.Engine;
using Pawl.Text;
using Pawl.Unattended;

namespace Pawl.Dialects.Watchtower.Api;

/// <summary>The logs of a Compose project's containers, with their secrets masked.</summary>
internal sealed class LogRoutes(Routes routes)
{
    /// <summary>Of each container's output, and again of its errors.</summary>
    private const int MostLines = 10_000;

    private static readonly string[] Streams = ["stdout", "stderr"];

    public void Map()
    {
        routes.Add(routes.Settings.Has("services"), "GET POST", "/v1/logs", routes.Settings.ServicesToken, SnapshotAsync);
        routes.Add(routes.Settings.Has("services"), "GET POST", "/v1/logs/stream", routes.Settings.ServicesToken, FollowAsync);
    }

    private static string WindowOf(HttpContext context) => context.Request.Query["since"].LastOrDefault() is [_, ..] text ? text : "24h";

    private static JsonObject Row(Container container) => new() { ["container"] = container.Name, ["service"] = container.Labels.GetValueOrDefault(ContainerWorkload.ServiceLabel, "") };

    private async Task<(IReadOnlyList<Container>, LogQuery)> AskedAsync(HttpContext context, EngineClient engine)
    {
        var since = WindowOf(context) == "all" ? (DateTimeOffset?)null : Durations.TryParse(WindowOf(context), out var span) ? routes.Mode.Time.GetUtcNow() - span : throw Routes.Bad("since", $"all, or {Durations.Examples}");
        return (await ServiceRoutes.FindAsync(engine, context.Request.Query["name"].ToString(), context.Request.Query["service"].ToString(), context.RequestAborted), new LogQuery(MostLines, Since: since));
    }

    private static Task ReadAsync(EngineClient engine, Container container, LogQuery query, string stream, Func<string, ValueTask> take, CancellationToken ct) =>
        new Veil(container) is var veil && stream == "stderr" && container.Config.Flag("Tty") ? Task.CompletedTask
        : engine.Connection.ReadLogAsync(container, query with { Stdout = stream == "stdout", Stderr = stream == "stderr" }, line => take(veil.Line(line)), ct);

    private async Task SnapshotAsync(HttpContext context)
    {
        var (began, logs, total) = (routes.Mode.Time.GetTimestamp(), new List<JsonNode>(), 0);
        using var round = routes.Steward.OpenRound(Routes.Actor);
        var (containers, query) = await AskedAsync(context, round.Tools.Engine);
        foreach (var container in containers)
        {
            logs.Add(Row(container));
            foreach (var stream in Streams)
            {
                List<string> lines = [];
                await ReadAsync(round.Tools.Engine, container, query, stream, line =>
                {
                    lines.Add(line);
                    return ValueTask.CompletedTask;
                }, context.RequestAborted);
                (logs[^1][stream], total) = (lines.ToJsonArray(), total + lines.Count);
            }
        }

        var result = new JsonObject { ["logs"] = new JsonArray([.. logs]), ["containers"] = logs.Count, ["total_lines"] = total, ["window"] = WindowOf(context) };
        await routes.AnswerAsync(context, new JsonObject { ["result"] = result }, began);
    }

    private async Task FollowAsync(HttpContext context)
    {
        using var round = routes.Steward.OpenRound(Routes.Actor);
        var (containers, query) = await AskedAsync(context, round.Tools.Engine);
        await routes.StreamAsync(context, async (send, ct) =>
        {
            await Task.WhenAll(containers.SelectMany(_ => Streams, (container, stream) => ReadAsync(round.Tools.Engine, container, query with { Follows = true }, stream, line =>
            {
                var row = Row(container);
                (row["stream"], row["line"]) = (stream, line);
                return send(null, row);
            }, ct)));
            await send("done", []);
        });
    }
}
