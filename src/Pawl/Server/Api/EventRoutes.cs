using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using System.Threading.Channels;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Pawl.Events;
using Pawl.Server.Access;
using Pawl.Unattended;

namespace Pawl.Server.Api;

internal sealed record StreamClient(string? ClientId, string? ClientToken);

internal sealed record ScanEvent(string ContainerId, string? Status);

internal sealed record SelfUpdateEvent(string OpId, bool RequiresAck, int AckTimeoutMs, DateTimeOffset StartedAt);

internal sealed record CheckedEvent(int Count, bool Complete, string Host);

internal sealed record JobEvent(string Name);

internal sealed record AgentEvent(string AgentName);

internal sealed record Acknowledged(string Status, string OperationId, string? Error = null);

/// <summary>Passes the server's events on. Publishing only adds to each reader's queue, and a reader that falls too far behind is dropped.</summary>
internal sealed class EventRoutes(Fleet fleet, ContainerViews views, Streams streams, TimeProvider time)
{
    /// <summary>Beyond one for each container, since a check can change them all at once.</summary>
    public const int LongestBacklog = 2000;

    /// <summary>Stands for every event, for a reader that only wants to know when to look again.</summary>
    private static readonly Frame Changed = new("pawl:changed", () => [.. "{}"u8]);

    private readonly ConcurrentDictionary<StreamClient, (Channel<Frame> Queue, bool IsBrief)> readers = [];

    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/events/ui", (HttpContext context, string? brief) => FollowAsync(context, Input.Switch("brief", brief) == true))
            .Needs(Role.Viewer).Produces<string>(200, Streams.ContentType).WithSummary("Follow the server's events");

        // No update waits for a reader, so there is never an acknowledgement to record.
        api.MapPost("/events/ui/self-update/{id}/ack", async Task<IResult> (string id, HttpContext context) => await context.BodyAsync(ApiJson.Default.StreamClient) switch
        {
            { ClientId: null } or { ClientToken: null } => throw Faults.Invalid("'clientId' or 'clientToken' is missing.", "Send both as the event dd:connected gave them."),
            var client when readers.ContainsKey(client) => TypedResults.Accepted((string?)null, new Acknowledged("ignored", id)),
            _ => TypedResults.Json(new Acknowledged("rejected", id, "No open stream has this id and token."), ApiJson.Default.Acknowledged, statusCode: 403),
        }).Needs(Role.Viewer).Takes<StreamClient>().Produces<Acknowledged>(202).WithSummary("Acknowledge the event dd:self-update");
    }

    public void Hear(PawlEvent heard)
    {
        switch (heard)
        {
            case HostEvent { News: Scanned }:
                views.ForgetAll();
                break;
            case HostEvent { News: UpdateResult, Steward: var steward }:
                views.Forget(steward);
                break;
        }

        Send(readers.IsEmpty ? null : heard switch
        {
            HostEvent each => FrameOf(each.Steward, each.News),
            Jobs.JobChanged job => Of("pawl:job", () => new JobEvent(job.Name), ApiJson.Default.JobEvent),
            HostsChanged change => HostFrame(change.IsAdded ? "pawl:host" : "pawl:host-removed", change.Steward),
            _ => null,
        });
    }

    /// <summary>A host's state has changed.</summary>
    public void Tell(Steward steward) => Send(HostFrame("pawl:host", steward));

    private static Frame Of<T>(string name, Func<T> data, JsonTypeInfo<T> type) => new(name, () => JsonSerializer.SerializeToUtf8Bytes(data(), type));

    private void Send(Frame? frame)
    {
        foreach (var (_, (queue, isBrief)) in frame is null ? [] : readers.ToArray())
        {
            // It gets what is queued and then the end, so it knows to connect again and start afresh.
            _ = (isBrief && queue.Reader.Count > 0) || queue.Writer.TryWrite(isBrief ? Changed : frame!) || queue.Writer.TryComplete();
        }
    }

    private Frame HostFrame(string name, Steward steward) => Of(name, () => HostView.Of(steward, time.GetUtcNow()), ApiJson.Default.HostView);

    private Frame Of(string name, Located found) => Of(name, () => views.Of(found), ApiJson.Default.ContainerView);

    private Frame? FrameOf(Steward steward, PawlEvent news) => news switch
    {
        WorkloadChanged { Before: null, Now: { } added } => Of("dd:container-added", new Located(steward, added)),
        WorkloadChanged { Now: { } changed } => Of("dd:container-updated", new Located(steward, changed)),
        WorkloadChanged { Before: { } gone } => Of("dd:container-removed", new Located(steward, gone)),
        Pawl.Agents.AgentChanged link => Of(link.IsConnected ? "dd:agent-connected" : "dd:agent-disconnected", () => new AgentEvent(steward.Host), ApiJson.Default.AgentEvent),
        OperationChanged change => Of("pawl:operation", () => OperationView.Of(steward, change.Operation), ApiJson.Default.OperationView),
        Checked round => Of("pawl:checked", () => new CheckedEvent(round.Results.Count, round.IsComplete, steward.Host), ApiJson.Default.CheckedEvent),
        ScanBegun scan => Of("dd:scan-started", () => new ScanEvent(scan.Workload.Container!.Id, null), ApiJson.Default.ScanEvent),
        Scanned { Result: var scan } => Of(
            "dd:scan-completed", () => new ScanEvent(scan.Workload.Container!.Id, scan.Problems.Count > 0 ? "error" : scan.Findings.Count > 0 ? "blocked" : "passed"), ApiJson.Default.ScanEvent),
        UpdateResult { Outcome: Outcome.HandedOver } when new SelfUpdateEvent(steward.Operations.Running?.Id ?? "", false, 0, time.GetUtcNow()) is var begun =>
            Of("dd:self-update", () => begun, ApiJson.Default.SelfUpdateEvent),
        _ => null,
    };

    private async Task FollowAsync(HttpContext context, bool isBrief)
    {
        using var seat = streams.Admit(context);
        var client = new StreamClient(RandomNumberGenerator.GetHexString(16, lowercase: true), RandomNumberGenerator.GetHexString(32, lowercase: true));
        var queue = Channel.CreateBounded<Frame>(LongestBacklog + fleet.Hosts.Sum(steward => steward.Board.Results.Count));
        queue.Writer.TryWrite(Of("dd:connected", () => client, ApiJson.Default.StreamClient));
        readers[client] = (queue, isBrief);
        try
        {
            await streams.SendAsync(context, queue.Reader, seat);
        }
        finally
        {
            readers.TryRemove(client, out _);
        }
    }
}
