using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Pawl.Server.Access;
using Pawl.Unattended;

namespace Pawl.Server.Api;

internal sealed record GroupView([property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] string? Name, IReadOnlyList<GroupMember> Containers, int ContainerCount, int UpdatesAvailable);

internal sealed record GroupMember(string Id, string Name, string DisplayName, bool UpdateAvailable);

/// <summary>Lists containers, and checks them.</summary>
internal sealed class ContainerRoutes(Steward steward, ContainerViews views)
{
    /// <param name="isBare">The two lists are arrays, as the clients of What's Up Docker need.</param>
    public void Map(RouteGroupBuilder api, bool isBare)
    {
        IResult Listed(Paging paging, ContainerFilter filter) => paging.Of(filter.Apply(views.All())) is var page && isBare ? TypedResults.Ok(page.Data) : TypedResults.Ok(page);
        var list = api.MapGet("/containers", ([AsParameters] Paging paging, [AsParameters] ContainerFilter filter) => Listed(paging, filter)).Needs(Role.Viewer).WithSummary("List the watched containers");
        var watch = api.MapPost("/containers/watch", ([AsParameters] Paging paging, [AsParameters] ContainerFilter filter, string? wait) => CheckAsync([], paging.Context, wait, () => Listed(paging, filter)))
            .Needs(Role.Operator).Produces<Receipt>(202).WithSummary("Check all containers, and apply what the rules allow");
        foreach (var route in new[] { list, watch })
        {
            _ = isBare ? route.Produces<IReadOnlyList<ContainerView>>().WithMetadata(new ApiDocument.Included()) : route.Produces<Page<ContainerView>>();
        }

        api.MapGet("/containers/groups", ([AsParameters] Paging paging) => paging.Of(Groups())).Needs(Role.Viewer).WithSummary("List the containers by group or stack");
        api.MapGet("/containers/{id}", (string id) => views.Of(steward.Find(id))).Needs(Role.Viewer).WithSummary("Show a container");
        api.MapPost("/containers/{id}/watch", (string id, HttpContext context, string? wait) =>
        {
            var name = steward.Find(id).Workload.Name;
            return CheckAsync([name], context, wait, () => TypedResults.Ok(views.Of(steward.Find(name))));
        }).Needs(Role.Operator).Produces<ContainerView>().Produces<Receipt>(202).WithSummary("Check a container, and apply what the rules allow");
        api.MapDelete("/containers/{id}", (string id, HttpContext context) =>
        {
            Confirmation.Demand(context);
            new Controls(steward, context.Caller().Name).Forget(steward.Find(id).Workload.Name);
            return TypedResults.NoContent();
        }).Needs(Role.Operator).WithMetadata(new Confirmation("container-delete")).WithSummary("Take a container off the list until it is seen again; it keeps running");
    }

    // A container that could not be checked says so itself. Only a check that never ran is an error.
    private async Task<IResult> CheckAsync(IReadOnlyList<string> names, HttpContext context, string? wait, Func<IResult> answer)
    {
        var waits = Input.Switch("wait", wait) ?? true;
        var operation = steward.Operations.Submit(new Request(OperationKind.Check, names, context.Caller().Name));
        if (!waits)
        {
            return Receipt.Of("Check accepted", operation, context);
        }

        await operation.Ended.WaitAsync(context.RequestAborted);
        return steward.Board.Outage is { } outage ? throw new ProblemException(outage) : answer();
    }

    private IEnumerable<GroupView> Groups() => views.All().GroupBy(view => view.Pawl.Group).OrderBy(group => group.Key is null).ThenBy(group => group.Key, StringComparer.Ordinal).Select(group =>
        new GroupView(group.Key, [.. group.Select(view => new GroupMember(view.Id, view.Name, view.DisplayName, view.UpdateAvailable))], group.Count(), group.Count(view => view.UpdateAvailable)));
}
