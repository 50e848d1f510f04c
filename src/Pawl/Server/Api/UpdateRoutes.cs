using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Pawl.Checks;
using Pawl.Images;
using Pawl.Server.Access;
using Pawl.Store;
using Pawl.Unattended;

namespace Pawl.Server.Api;

/// <summary>A mistyped field must not turn into an update that nobody meant.</summary>
[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record UpdateBody(string? Digest, string? To, bool? Force);

internal sealed record BulkBody(IReadOnlyList<string?>? ContainerIds, IReadOnlyDictionary<string, string>? Digests = null);

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record RollbackBody(bool? WithData, string? BackupId);

internal sealed record BulkReceipt(string Message, string OperationId, IReadOnlyList<BulkItem> Accepted, IReadOnlyList<BulkItem> Rejected);

internal sealed record BulkItem(string ContainerId, string? ContainerName = null, string? OperationId = null, string? Message = null, int? StatusCode = null);

internal sealed record PreviewView(
    string ContainerName, string CurrentImage, string? NewImage, UpdateKindView UpdateKind, bool IsRunning, IReadOnlyList<string> Networks, IReadOnlyList<ChangeView> Changes, IReadOnlyList<OutcomeView> PassedOver);

internal sealed record ChangeView(string Name, string Role, string From, string To, string? Digest, IReadOnlyList<string> Notes, IReadOnlyList<EditView> Edits, IReadOnlyList<SettingChange> Settings);

internal sealed record EditView(string Path, int Line, string Before, string After);

/// <summary>A restore point, without the settings that it holds.</summary>
internal sealed record BackupView(string Id, string ContainerName, string ImageName, string? ImageTag, string ImageDigest, DateTimeOffset Timestamp, bool HasSnapshot, string Host);

/// <summary>Updates, rollbacks, and the operations that carry them out.</summary>
internal sealed class UpdateRoutes(Fleet fleet, ContainerViews views)
{
    private const int MostPastOperations = 200;
    private const int MostListed = 300;

    public void Map(RouteGroupBuilder api)
    {
        api.MapPost("/containers/{id}/update", async (string id, HttpContext context) =>
        {
            var (found, request) = await RequestAsync(id, context);
            return Receipt.Of("Container update accepted", found.Steward.Operations.Submit(request), context);
        }).Needs(Role.Operator).Takes<UpdateBody>().Produces<Receipt>(202).WithSummary("Update a container");
        api.MapPost("/containers/update", async Task<IResult> (HttpContext context, CancellationToken _) => TypedResults.Accepted((string?)null, UpdateMany(await context.BodyAsync(ApiJson.Default.BulkBody), context.Caller())))
            .Needs(Role.Operator).Takes<BulkBody>().Produces<BulkReceipt>(202).WithSummary("Update several containers, in one operation for each host");
        api.MapPost("/containers/{id}/preview", PreviewAsync).Needs(Role.Viewer).Takes<UpdateBody>().WithSummary("Show what an update would change, and change nothing");
        api.MapPost("/containers/{id}/rollback", RollBackAsync)
            .Needs(Role.Operator).Takes<RollbackBody>().Produces<Receipt>(202).WithMetadata(new Confirmation("container-rollback")).WithSummary("Go back to the newest restore point");

        api.MapGet("/containers/backups", ([AsParameters] Paging paging, string? containerName) => paging.Of(fleet.Hosts.SelectMany(steward => Backups((steward, containerName))).OrderByDescending(backup => backup.Timestamp)))
            .Needs(Role.Viewer).WithSummary("List all restore points");
        api.MapGet("/containers/{id}/backups", async (string id, [AsParameters] Paging paging, CancellationToken ct) => paging.Of(Backups(await fleet.NameAsync(id, ct))))
            .Needs(Role.Viewer).WithSummary("List a container's restore points, newest first");
        api.MapGet("/containers/{id}/update-operations", async (string id, [AsParameters] Paging paging, CancellationToken ct) => paging.Of(OperationsOf(await fleet.NameAsync(id, ct))))
            .Needs(Role.Viewer).WithSummary("List a container's updates and rollbacks, newest first");
        api.MapGet("/operations", ([AsParameters] Paging paging) => paging.Of(
                fleet.Hosts.SelectMany(steward => steward.Operations.All, (steward, operation) => (steward, operation)).OrderByDescending(each => each.operation.Created).Take(MostListed),
                each => OperationView.Of(each.steward, each.operation)))
            .Needs(Role.Viewer).WithSummary("List the recent operations, newest first");
        foreach (var path in new[] { "/operations/{id}", "/update-operations/{id}" })
        {
            api.MapGet(path, (string id) => fleet.FindOperation(id) is var (steward, operation) ? OperationView.Of(steward, operation) : throw Faults.Missing("recent operation", id, "operations"))
                .Needs(Role.Viewer).WithSummary("Follow an operation");
        }
    }

    private async Task<(Located Found, Request Request)> RequestAsync(string id, HttpContext context)
    {
        var (body, found) = (await context.BodyAsync(ApiJson.Default.UpdateBody), fleet.Locate(id));
        if (body.To is { } tag && !ImageReference.IsTag(tag))
        {
            throw Input.Wrong("to", tag, "a tag alone, such as 1.27.4");
        }

        // The operation looks again, but a page that is out of date should hear of it at once.
        if (body is { Digest: not null, To: null, Force: not true })
        {
            Approvals.OfferOf(found.Result, body.Digest);
        }

        return (found, new Request(OperationKind.Update, [found.Name], context.Caller().Name) { Digest = body.Digest, To = body.To, Force = body.Force == true });
    }

    private BulkReceipt UpdateMany(BulkBody body, Caller caller)
    {
        var ids = body.ContainerIds is { Count: > 0 and <= 10_000 } given ? given.Select(id => id ?? "").Distinct() : throw Faults.Invalid("'containerIds' is missing, empty or too long.", "Set it to a list of up to 10,000 ids or names.");
        var asked = ids.Select(id => (Id: id, Found: fleet.TryFind(id))).ToList();
        var hosts = asked.Where(each => each.Found is not null).DistinctBy(each => (each.Found!.Steward, each.Found.Name)).ToLookup(each => each.Found!.Steward, each => (each.Id, each.Found!.Result.Workload));
        Dictionary<string, string>? DigestsOf(IEnumerable<(string Id, Workload Workload)> some) => body.Digests is not { } seen ? null : some
            .Select(each => (each.Workload.Name, Digest: new[] { each.Id, each.Workload.Key(), $"{each.Workload.Host}/{each.Workload.Name}", each.Workload.Name }.Select(seen.GetValueOrDefault).FirstOrDefault(digest => digest is not null)))
            .Where(each => each.Digest is not null).ToDictionary(each => each.Name, each => each.Digest!);
        var operations = hosts.Count > 0
            ? fleet.Submit(hosts.Select(host => (host.Key, new Request(OperationKind.Update, [.. host.Select(each => each.Workload.Name)], caller.Name) { Digests = DigestsOf(host) })))
            : throw Faults.Missing("watched container", asked[0].Id, "containers");
        return new BulkReceipt(
            "Container update requests processed",
            operations[0].Operation.Id,
            [.. operations.SelectMany(host => hosts[host.Steward], (host, each) => new BulkItem(each.Workload.Container!.Id, each.Workload.Name, host.Operation.Id))],
            [.. asked.Where(each => each.Found is null).Select(each => new BulkItem(each.Id, Message: "No watched container has this id or name.", StatusCode: 404))]);
    }

    private async Task<PreviewView> PreviewAsync(string id, HttpContext context)
    {
        var (found, request) = await RequestAsync(id, context);
        using var round = found.Steward.OpenRound(request.Actor);
        var (view, preview) = (views.Of(found), await Preview.OfAsync(round, request, context.RequestAborted));
        var to = preview.Changes.FirstOrDefault(change => change.Name == view.Name)?.To;
        round.Tools.State.Notices.Add(
            new HistoryEntry { Name = Notifications.Reporter.NameOf(found.Result.Workload), Action = "preview", Outcome = "noted", FromImage = view.Pawl.Image, ToImage = to, Actor = request.Actor }, $"{request.Actor} {to} {view.Result.Digest}");
        return new PreviewView(
            view.Name, view.Pawl.Image, to, view.UpdateKind, view.Status == "running", view.Details.Networks,
            [.. preview.Changes.Select(change => new ChangeView(
                change.Name, change.Role, change.From, change.To, change.Digest, change.Notes, [.. change.Edits.Select(edit => new EditView(edit.Path, edit.Line, edit.Before, edit.After))], change.Settings))],
            [.. preview.PassedOver.Select(OutcomeView.Of)]);
    }

    private async Task<IResult> RollBackAsync(string id, HttpContext context)
    {
        Confirmation.Demand(context);
        var (body, (steward, name)) = (await context.BodyAsync(ApiJson.Default.RollbackBody), await fleet.NameAsync(id, context.RequestAborted));
        var newest = Backups((steward, name)).FirstOrDefault() ?? throw new ProblemException($"{name} has no restore point.", "Pawl saves one with each update. To move to another tag, update it with 'to'.");
        return body.BackupId is null || body.BackupId == newest.Id
            ? Receipt.Of("Container rollback accepted", steward.Operations.Submit(new Request(OperationKind.Rollback, [name], context.Caller().Name) { WithData = body.WithData == true }), context)
            : throw new ProblemException($"That is not the newest restore point of {name}, which is {newest.Id}.", "Go back one restore point at a time.");
    }

    private static IEnumerable<BackupView> Backups((Steward Steward, string? Name) of) => of.Steward.Office.State.RestorePoints.Of(of.Name).Select(point => new BackupView(
        $"{point.Name}.{point.Swap}", point.Name, ImageReference.TryParse(point.Image, out var image, out _) ? image.Name : point.Image, image?.FollowedTag,
        point.ImageId, DateTimeOffset.FromUnixTimeMilliseconds(point.At), point.Snapshot is not null, of.Steward.Host));

    // The history has those that are no longer in memory, and those of commands.
    private static IEnumerable<OperationView> OperationsOf((Steward, string) of)
    {
        var (steward, name) = of;
        var recent = steward.Operations.All.Where(operation => operation.Results.Any(result => result.Name == name)
            || (operation.Request.Kind is OperationKind.Update or OperationKind.Rollback && operation.Request.Names.Contains(name))).ToList();
        var past = steward.Office.State.History.Page(new HistoryQuery(0, MostPastOperations) { Host = steward.Host, Name = name, Kinds = ["update:*", "rollback:*"] }).Rows
            .Where(row => !recent.Exists(operation => row.At >= operation.Created.ToUnixTimeMilliseconds() && !(row.At > operation.EndedAt?.ToUnixTimeMilliseconds())));
        return recent.Select(operation => OperationView.Of(steward, operation)).Concat(past.Select(OperationView.Of)).OrderByDescending(operation => operation.CreatedAt);
    }
}
