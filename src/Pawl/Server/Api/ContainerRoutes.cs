using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Pawl.Server.Access;
using Pawl.Unattended;

namespace Pawl.Server.Api;

internal sealed record GroupView([property: JsonIgnore(Condition = JsonIgnoreCondition.Never)] string? Name, IReadOnlyList<GroupMember> Containers, int ContainerCount, int UpdatesAvailable);

internal sealed record GroupMember(string Id, string Name, string DisplayName, bool UpdateAvailable, string Watcher);

/// <summary>Lists containers, and checks them.</summary>
internal sealed class ContainerRoutes(Fleet fleet, ContainerViews views)
{
    /// <param name="isBare">The two lists are arrays, as the clients of What's Up Docker need.</param>
    public void Map(RouteGroupBuilder api, bool isBare)
    {
        IResult Listed(Paging paging, ContainerFilter filter) => PageOf(paging, filter) is var page && isBare ? TypedResults.Ok(page.Data) : TypedResults.Ok(page);
        var list = api.MapGet("/containers", ([AsParameters] Paging paging, [AsParameters] ContainerFilter filter) => Listed(paging, filter)).Needs(Role.Viewer).WithSummary("List the watched containers");
        var watch = api.MapPost("/containers/watch", ([AsParameters] Paging paging, [AsParameters] ContainerFilter filter, string? wait) =>
                CheckAsync(string.IsNullOrEmpty(filter.Watcher) ? fleet.Hosts : [HostRoutes.Host(fleet, filter.Watcher)], [], paging.Context, wait, () => Listed(paging, filter)))
            .Needs(Role.Operator).Produces<Receipt>(202).WithSummary("Check all containers, and apply what the rules allow");
        foreach (var route in new[] { list, watch })
        {
            _ = isBare ? route.Produces<IReadOnlyList<ContainerView>>().WithMetadata(new ApiDocument.Included()) : route.Produces<Page<ContainerView>>();
        }

        api.MapGet("/containers/groups", ([AsParameters] Paging paging) => paging.Of(Groups())).Needs(Role.Viewer).WithSummary("List the containers by group or stack");
        api.MapGet("/containers/{id}", (string id) => views.Of(fleet.Locate(id))).Needs(Role.Viewer).WithSummary("Show a container");
        api.MapPost("/containers/{id}/watch", (string id, HttpContext context, string? wait) =>
        {
            var found = fleet.Locate(id);
            return CheckAsync([found.Steward], [found.Name], context, wait, () => TypedResults.Ok(views.Of(fleet.Locate($"{found.Steward.Host}:{found.Name}"))));
        }).Needs(Role.Operator).Produces<ContainerView>().Produces<Receipt>(202).WithSummary("Check a container, and apply what the rules allow");
        api.MapDelete("/containers/{id}", (string id, HttpContext context) =>
        {
            Confirmation.Demand(context);
            var found = fleet.Locate(id);
            new Controls(found.Steward, context.Caller().Name).Forget(found.Name);
            return TypedResults.NoContent();
        }).Needs(Role.Operator).WithMetadata(new Confirmation("container-delete")).WithSummary("Take a container off the list until it is seen again; it keeps running");
    }

    /// <summary>Those that answer. One that does not makes up for its checks when it is back, and nobody waits for it.</summary>
    public static IReadOnlyList<Steward> Reachable(IReadOnlyList<Steward> hosts) => hosts.Where(steward => HostView.StateOf(steward) == HostView.Up).ToList() is [_, ..] up ? up : hosts;

    // A container that could not be checked says so itself. Only a check that never ran is an error.
    private async Task<IResult> CheckAsync(IReadOnlyList<Steward> hosts, IReadOnlyList<string> names, HttpContext context, string? wait, Func<IResult> answer)
    {
        var (waits, request) = (Input.Switch("wait", wait) ?? true, new Request(OperationKind.Check, names, context.Caller().Name));
        var operations = fleet.Submit(Reachable(hosts).Select(steward => (steward, request))).Select(each => each.Operation).ToList();
        if (!waits && operations.Count > 0)
        {
            return Receipt.Of("Check accepted", operations, context);
        }

        await Task.WhenAll(operations.Select(operation => operation.Ended)).WaitAsync(context.RequestAborted);
        return hosts is [{ Board.Outage: { } outage }, ..] && hosts.All(steward => steward.Board.Outage is not null) ? throw new ProblemException(outage) : answer();
    }

    private Page<ContainerView> PageOf(Paging paging, ContainerFilter filter)
    {
        var found = filter.Narrow(ContainerViews.All(filter.HostsOf(fleet)));
        return filter.KeepsAll() && paging.Of(found) is var page ? paging.Of(views.Of(page.Data), page.Total, page.Limit) : paging.Of(filter.Apply(views.Of(found)));
    }

    private IEnumerable<GroupView> Groups() => views.Of(ContainerViews.All(fleet.Hosts)).GroupBy(view => view.Pawl.Group).OrderBy(group => group.Key is null).ThenBy(group => group.Key, StringComparer.Ordinal).Select(group =>
        new GroupView(group.Key, [.. group.Select(view => new GroupMember(view.Id, view.Name, view.DisplayName, view.UpdateAvailable, view.Watcher))], group.Count(), group.Count(view => view.UpdateAvailable)));
}
