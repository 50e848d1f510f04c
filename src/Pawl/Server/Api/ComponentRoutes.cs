using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Pawl.Checks;
using Pawl.Notifications;
using Pawl.Server.Access;
using Pawl.Unattended;

namespace Pawl.Server.Api;

/// <summary>For the trigger that updates: the container, of which only these count.</summary>
internal sealed record TriggerBody(string? Id, string? Name);

internal sealed record TriggerReply(string Message, string? OperationId = null);

/// <summary>Watchers, registries, triggers and agents.</summary>
internal sealed class ComponentRoutes(Steward steward, Log log, TimeProvider time)
{
    public void Map(RouteGroupBuilder api)
    {
        (string Route, string Word, Func<IEnumerable<Component>> All)[] kinds =
            [("watchers", "watcher", () => Components.Watchers(steward)), ("registries", "registry", () => Components.Registries(steward)), ("triggers", "trigger", () => Components.Triggers(steward))];
        foreach (var (route, word, all) in kinds)
        {
            api.MapGet("/" + route, ([AsParameters] Paging paging) => paging.Of(all())).Needs(Role.Viewer).WithSummary($"List the {route}");
            api.MapGet($"/{route}/{{type}}/{{name}}", (string type, string name) => all().FirstOrDefault(each => Is(each.Id, type, name)) ?? throw Faults.Missing(word, $"{type}.{name}", route))
                .Needs(Role.Viewer).WithSummary($"Show a {word}");
            api.MapGet($"/{route}/{{type}}/{{name}}/{{agent}}", NoAgent).Needs(Role.Viewer).ExcludeFromDescription();
        }

        api.MapGet("/containers/{id}/triggers", (string id, [AsParameters] Paging paging) => paging.Of(Components.Triggers(steward, steward.Find(id).Workload.Name)))
            .Needs(Role.Viewer).WithSummary("List the triggers that take a container");
        api.MapPost("/containers/{id}/triggers/{type}/{name}", (string id, string type, string name, HttpContext context) => RunAsync(type, name, steward.Find(id), context))
            .Needs(Role.Operator).WithSummary("Update a container (docker/local), or tell a target of its update");
        api.MapPost("/triggers/{type}/{name}", async Task<TriggerReply> (string type, string name, HttpContext context) =>
        {
            var body = await context.BodyAsync(ApiJson.Default.TriggerBody);
            return await RunAsync(type, name, Is(Components.Updater.Id, type, name) ? steward.Find(body.Id ?? body.Name ?? throw Input.Wrong("id", null, "a container's id or name")) : null, context);
        }).Needs(Role.Admin).Takes<TriggerBody>().WithSummary("Send a target a test message");

        api.MapGet("/agents", ([AsParameters] Paging paging) => paging.Of<Component>([])).Needs(Role.Viewer).WithSummary("List the agents");
        api.MapGet("/agents/{agent}/log/entries", NoAgent).Needs(Role.Operator).ExcludeFromDescription();
        api.MapPost("/triggers/{type}/{name}/{agent}", NoAgent).Needs(Role.Admin).ExcludeFromDescription();
        api.MapPost("/containers/{id}/triggers/{type}/{name}/{agent}", NoAgent).Needs(Role.Operator).ExcludeFromDescription();
    }

    private static IResult NoAgent(string agent) => throw Faults.Missing("agent", agent, "agents");

    private static bool Is(string id, string type, string name) => id.Equals($"{type}.{name}", StringComparison.OrdinalIgnoreCase);

    /// <param name="result">Null for a test.</param>
    private async Task<TriggerReply> RunAsync(string type, string name, CheckResult? result, HttpContext context)
    {
        var (settings, actor) = (steward.Config.Notify, context.Caller().Name);
        if (result is not null && Is(Components.Updater.Id, type, name))
        {
            var operation = steward.Operations.Submit(new Request(OperationKind.Update, [result.Workload.Name], actor));
            await OperationView.SucceedAsync(operation, context);
            return new TriggerReply($"{result.Workload.Name} was updated", operation.Id);
        }

        var target = settings.Targets.FirstOrDefault(each => Is(Components.IdOf(each), type, name)) ?? throw Faults.Missing("trigger", $"{type}.{name}", "triggers");
        var news = result is null ? null : Reporter.Offered(result) ?? throw new ProblemException($"{result.Workload.Name} has no update to tell of: {result.Reason.TrimEnd('.')}.", "");
        var fault = await Trial.SendAsync(target, settings, log, time, context.RequestAborted, news);
        new Controls(steward, actor).Record(result?.Workload.Name ?? "", "notify", fault is null ? "sent" : "failed", $"{(news is null ? "a test" : "its update")} to {target.Name}");
        return fault is null ? new TriggerReply($"Sent to {target.Name}") : throw new Refusal(500, $"The message did not reach {target.Name}.", fault);
    }
}
