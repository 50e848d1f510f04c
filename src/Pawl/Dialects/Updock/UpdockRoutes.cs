using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Pawl.Checks;
using Pawl.Policies;
using Pawl.Server.Access;
using Pawl.Server.Api;
using Pawl.Settings;
using Pawl.Store;
using Pawl.Text;
using Pawl.Unattended;

namespace Pawl.Dialects.Updock;

/// <summary>Updock's routes, which go before Pawl's of the same path. Its token opens these and no others.</summary>
internal sealed class UpdockRoutes(WebApplication app, Steward steward, UpdockConduct conduct, Given? token)
{
    private static readonly (string Glob, string Type)[] Types =
    [
        ("update:updated", "update.applied"), ("update:skipped", "update.skipped"), ("update:failed", "update.failed"), ("update:rolled-back", "rollback.auto"),
        ("rollback:rolled-back", "rollback.manual"), ("approve:approved", "approval.granted"), ("deny:denied", "approval.denied"),
    ];

    private readonly Logins logins = app.Services.GetRequiredService<Logins>();

    public void Map(JsonObject info, bool hasMetrics)
    {
        Route("GET", "/api/health", context => SendAsync(context, new JsonObject { ["status"] = steward.Board.Outage is null ? "healthy" : "unhealthy" }, steward.Board.Outage is null ? 200 : 503));
        Read("info", _ => info.DeepClone());
        Read("containers", _ => List(steward.Board.Results.Values.Select(Describe)));
        Read("containers/{id}", context => Describe(Find((string)context.Request.RouteValues["id"]!)));
        Read("history", _ => List(conduct.History));
        Read("policies", _ => new JsonObject { ["policies"] = Rules(steward.Config.Rules.Policies), ["containers"] = Rules(steward.Config.Rules.Containers) });
        Read("audit", Audit);
        Route("POST", "/api/update", async context => await SendAsync(context, await UpdateAsync(await AdmitAsync(context, Role.Operator), context.RequestAborted)));
        Route("POST", "/api/approve", async context => await SendAsync(context, Answer(await AdmitAsync(context, Role.Operator), await context.BodyAsync(ApiJson.Default.VerdictBody))));
        if (hasMetrics)
        {
            // Updock's counts are open, as they were. Pawl's own series name containers, so they need credentials.
            var (own, credentials) = (new Server.Metrics(app.Services.GetRequiredService<Fleet>()), new Credentials(logins));
            Route("GET", "/metrics", async context => await Results.Text(
                (await credentials.MayScrapeAsync(context) || (await credentials.ReadAsync(context))?.Holder() is not null ? own.Render() : "") + conduct.Metrics(), "text/plain; version=0.0.4; charset=utf-8").ExecuteAsync(context));
        }
    }

    private static Task SendAsync(HttpContext context, JsonNode body, int status = 200) => Results.Text(body.ToJsonString(), "application/json", statusCode: status).ExecuteAsync(context);

    private static JsonArray List(IEnumerable<JsonObject> rows) => new([.. rows.Select(row => row.DeepClone())]);

    private static JsonObject Rules(IEnumerable<Rule> rules) => new(rules.Select(rule => KeyValuePair.Create(rule.Name.TrimStart('~').Replace("\\", "", StringComparison.Ordinal), (JsonNode?)rule.Keys
        .Select(each => KeyValuePair.Create(each.Key.Key, each.Value.Text)).Concat(rule.Policy is null ? [] : [KeyValuePair.Create("policy", rule.Policy.Text)]).ToJsonObject())));

    private static JsonObject Describe(CheckResult result)
    {
        var container = result.Workload.Container!;
        var veil = new Veil(container);
        return new JsonObject
        {
            ["id"] = container.Id,
            ["name"] = container.Name,
            ["image"] = container.Image,
            ["image_id"] = container.ImageId,
            ["state"] = container.State,
            ["status"] = container.Health.Length > 0 ? $"{container.State} ({container.Health})" : container.State,
            ["created"] = container.Raw.String("Created"),
            ["labels"] = container.Labels.Select(label => KeyValuePair.Create(label.Key, veil.Label(label.Key, label.Value))).ToJsonObject(),
        };
    }

    private static JsonObject Entry(string id, DateTimeOffset at, string type, string name, string? image, string actor, string message) => new()
    {
        ["id"] = id,
        ["timestamp"] = at,
        ["type"] = type,
        ["container_name"] = name,
        ["image"] = image,
        ["actor"] = actor == Charter.Scheduler ? "system" : actor,
        [type == "update.failed" ? "error" : "message"] = message,
    };

    private CheckResult Find(string id) => app.Services.GetRequiredService<Fleet>().Locate($"{steward.Host}:{id}").Result;

    private void Route(string method, string path, RequestDelegate answer) => app.MapMethods(path, [method], Faults.Around(answer, steward)).WithOrder(-1).IsOpen();

    private void Read(string path, Func<HttpContext, JsonNode> read) => Route("GET", "/api/" + path, async context =>
    {
        await AdmitAsync(context, Role.Viewer);
        await SendAsync(context, read(context));
    });

    /// <summary>Gives who asks. Only tokens count, since no browser adds one by itself.</summary>
    private async Task<string> AdmitAsync(HttpContext context, Role role)
    {
        var credentials = new Credentials(logins);
        var secret = Credentials.Authorization(context.Request) is (null, { } bearer) ? bearer : context.Request.Query["token"].ToString();
        return token is not null && secret.Length > 0 && await credentials.ShowsAsync(context, token, secret) ? token.Source
            : await credentials.ReadAsync(context) is { Kind: PassKind.Bearer } pass && pass.Holder() is { } caller && caller.Role >= role ? caller.Name
            : throw new Refusal(401, "The API token is missing or wrong.", "Send the value of --http-api-token as a bearer token.");
    }

    private async Task<JsonNode> UpdateAsync(string actor, CancellationToken ct)
    {
        var before = conduct.Latest;
        var operation = steward.Operations.Submit(new Request(OperationKind.Check, [], actor));
        await operation.Ended.WaitAsync(ct);
        return operation.Problems.Count > 0 && conduct.Latest == before
            ? throw new ProblemException(operation.Problems)
            : new JsonObject { ["message"] = "Update check completed", ["results"] = List(conduct.Latest) };
    }

    private JsonObject Answer(string actor, VerdictBody body)
    {
        var denies = Input.Word("action", body.Action, "approve", "deny") == "deny" || body.Approve == false;
        var result = Find(body.Container ?? throw Input.Wrong("container", null, "a container's name or id"));
        List<HistoryEntry> entries = [];
        steward.Office.State.Atomically(() => entries = steward.Answer<List<HistoryEntry>>(actor, approvals => denies ? [approvals.Deny(result, body.Digest)]
            : [approvals.Approve(result, body.Digest, body.Force == true), .. Approvals.MatesOf(result, steward.Board.Results.Values).Select(mate => approvals.Approve(mate, null, force: false))]));
        return new JsonObject { ["message"] = string.Join("; ", entries.Select(entry => $"{entry.Name}: {entry.Outcome} {entry.Reason}")) };
    }

    private JsonArray Audit(HttpContext context)
    {
        var (name, limit) = (context.Request.Query["container"].ToString() is [_, ..] given ? given : null, Input.Number("limit", context.Request.Query["limit"], 1, 10_000) ?? 100);
        var waiting = steward.Board.Results.Values.Where(result => result.Decision is Decision.Hold { For: Wait.Approval } && (name is null || name == result.Workload.Name))
            .Select(result => Entry("pending-" + result.Workload.Name, steward.Board.LastCheck ?? default, "approval.pending", result.Workload.Name, result.Workload.Image, "system", result.Reason));
        var attempts = conduct.Attempts.Read().FindAll(attempt => name is null || attempt.String("name") == name);
        var steps = attempts.SelectMany(_ => "pulled started".Split(' '), (attempt, step) => Attempts.Complete(Entry(
            $"{step}-{attempt["container_id"]}-{attempt.Time(step)?.ToUnixTimeMilliseconds()}", attempt.Time(step) ?? default, "update." + step, attempt.String("name"), attempt.String("image"), "system", ""), attempt));
        var past = steward.Office.State.History.Page(new HistoryQuery(0, limit) { Name = name, Kinds = [.. Types.Select(each => each.Glob + ":*")] }).Rows.Select(row => Attempts.Complete(Entry(
            $"{row.Id}", DateTimeOffset.FromUnixTimeMilliseconds(row.At), row is { Action: "rollback", Actor: Charter.Scheduler } ? "rollback.auto" : Array.Find(Types, each => each.Glob == $"{row.Action}:{row.Outcome}").Type,
            row.Name, row.ToImage ?? row.FromImage, row.Actor, row.Reason), attempts.FindLast(attempt => Attempts.Ends(row, attempt))));
        return List(waiting.Concat(past.Concat(steps).OrderByDescending(entry => entry["timestamp"]!.GetValue<DateTimeOffset>())).Take(limit));
    }
}
