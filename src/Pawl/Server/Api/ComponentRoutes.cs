using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Pawl.Notifications;
using Pawl.Server.Access;
using Pawl.Unattended;

namespace Pawl.Server.Api;

/// <summary>For the trigger that updates: the container, of which only these count.</summary>
internal sealed record TriggerBody(string? Id, string? Name);

internal sealed record TriggerReply(string Message, string? OperationId = null);

/// <summary>Watchers, registries and triggers. An agent has those of its controller.</summary>
internal sealed class ComponentRoutes(Fleet fleet, Log log, TimeProvider time)
{
    public void Map(RouteGroupBuilder api)
    {
        (string Route, string Word, Func<IEnumerable<Component>> All)[] kinds =
            [("watchers", "watcher", () => fleet.Hosts.Select(Components.Watcher)), ("registries", "registry", () => Components.Registries(fleet)), ("triggers", "trigger", () => Components.Triggers(fleet))];
        foreach (var (route, word, all) in kinds)
        {
            Component One(string type, string name) => all().FirstOrDefault(each => Is(each.Id, type, name)) ?? throw Faults.Missing(word, $"{type}.{name}", route);
            api.MapGet("/" + route, ([AsParameters] Paging paging) => paging.Of(all())).Needs(Role.Viewer).WithSummary($"List the {route}");
            api.MapGet($"/{route}/{{type}}/{{name}}", (string type, string name) => One(type, name)).Needs(Role.Viewer).WithSummary($"Show a {word}");

            // Drydock's agents call their own watcher local.
            api.MapGet($"/{route}/{{type}}/{{name}}/{{agent}}", (string type, string name, string agent) => HostRoutes.Agent(fleet, agent) is var its && route == "watchers"
                    ? Is("docker.local", type, name) || Is($"docker.{its.Host}", type, name) ? Components.Watcher(its) : throw Faults.Missing(word, $"{type}.{name}", route)
                    : One(type, name))
                .Needs(Role.Viewer).ExcludeFromDescription();
        }

        api.MapGet("/containers/{id}/triggers", (string id, [AsParameters] Paging paging) => paging.Of(Components.Triggers(fleet, Reporter.NameOf(fleet.Locate(id).Result.Workload))))
            .Needs(Role.Viewer).WithSummary("List the triggers that take a container");
        api.MapPost("/containers/{id}/triggers/{type}/{name}", (string id, string type, string name, HttpContext context) => RunAsync(type, name, fleet.Locate(id), context))
            .Needs(Role.Operator).WithSummary("Update a container (docker/local), or tell a target of its update");
        api.MapPost("/triggers/{type}/{name}", (string type, string name, HttpContext context) => TestAsync(type, name, "", context)).Needs(Role.Admin).Takes<TriggerBody>().WithSummary("Send a target a test message");
        api.MapPost("/triggers/{type}/{name}/{agent}", (string type, string name, string agent, HttpContext context) => TestAsync(type, name, On(agent), context)).Needs(Role.Admin).ExcludeFromDescription();
        api.MapPost("/containers/{id}/triggers/{type}/{name}/{agent}", (string id, string type, string name, string agent, HttpContext context) => RunAsync(type, name, fleet.Locate(On(agent) + id), context))
            .Needs(Role.Operator).ExcludeFromDescription();
    }

    private static bool Is(string id, string type, string name) => id.Equals($"{type}.{name}", StringComparison.OrdinalIgnoreCase);

    private string On(string agent) => HostRoutes.Agent(fleet, agent).Host + ":";

    /// <param name="host">What goes in front of the container's name.</param>
    private async Task<TriggerReply> TestAsync(string type, string name, string host, HttpContext context)
    {
        var body = await context.BodyAsync(ApiJson.Default.TriggerBody);
        return await RunAsync(type, name, Is(Components.Updater.Id, type, name) ? fleet.Locate(host + (body.Id ?? body.Name ?? throw Input.Wrong("id", null, "a container's id or name"))) : null, context);
    }

    /// <param name="found">Null for a test.</param>
    private async Task<TriggerReply> RunAsync(string type, string name, Located? found, HttpContext context)
    {
        var (settings, actor, result) = (fleet.Config.Notify, context.Caller().Name, found?.Result);
        if (result is not null && Is(Components.Updater.Id, type, name))
        {
            var operation = found!.Steward.Operations.Submit(new Request(OperationKind.Update, [result.Workload.Name], actor));
            await OperationView.SucceedAsync(operation, context);
            return new TriggerReply($"{result.Workload.Name} was updated", operation.Id);
        }

        var target = settings.Targets.FirstOrDefault(each => Is(Components.IdOf(each), type, name)) ?? throw Faults.Missing("trigger", $"{type}.{name}", "triggers");
        var news = result is null ? null : Reporter.Offered(result) ?? throw new ProblemException($"{result.Workload.Name} has no update to tell of: {result.Reason.TrimEnd('.')}.", "");
        var fault = await Trial.SendAsync(target, settings, log, time, context.RequestAborted, news);
        (found?.Steward.Office.State ?? fleet.State).History.Add(
            new Store.HistoryEntry { Name = found?.Name ?? "", Action = "notify", Outcome = fault is null ? "sent" : "failed", Reason = $"{(news is null ? "a test" : "its update")} to {target.Name}", Actor = actor });
        return fault is null ? new TriggerReply($"Sent to {target.Name}") : throw new Refusal(500, $"The message did not reach {target.Name}.", fault);
    }
}
