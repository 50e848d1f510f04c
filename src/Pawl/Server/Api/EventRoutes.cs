using System.Collections.Concurrent;
using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using System.Threading.Channels;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Pawl.Checks;
using Pawl.Events;
using Pawl.Server.Access;
using Pawl.Unattended;

namespace Pawl.Server.Api;

internal sealed record StreamClient(string? ClientId, string? ClientToken);

internal sealed record ScanEvent(string ContainerId, string? Status);

internal sealed record SelfUpdateEvent(string OpId, bool RequiresAck, int AckTimeoutMs, DateTimeOffset StartedAt);

internal sealed record CheckedEvent(int Count, bool Complete);

internal sealed record Acknowledged(string Status, string OperationId, string? Error = null);

/// <summary>Passes the server's events on. Publishing only adds to each reader's queue, and a reader that falls too far behind is dropped.</summary>
internal sealed class EventRoutes(Steward steward, ContainerViews views, Streams streams, TimeProvider time)
{
    /// <summary>Beyond one for each container, since a check can change them all at once.</summary>
    public const int LongestBacklog = 2000;

    private readonly ConcurrentDictionary<StreamClient, ChannelWriter<Frame>> readers = [];

    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/events/ui", (HttpContext context, CancellationToken _) => FollowAsync(context)).Needs(Role.Viewer).Produces<string>(200, Streams.ContentType).WithSummary("Follow the server's events");

        // No update waits for a reader, so there is never an acknowledgement to record.
        api.MapPost("/events/ui/self-update/{id}/ack", async Task<IResult> (string id, HttpContext context) => await context.BodyAsync(ApiJson.Default.StreamClient) switch
        {
            { ClientId: null } or { ClientToken: null } => throw Faults.Invalid("'clientId' or 'clientToken' is missing.", "Send both as the event dd:connected gave them."),
            var client when readers.ContainsKey(client) => TypedResults.Accepted((string?)null, new Acknowledged("ignored", id)),
            _ => TypedResults.Json(new Acknowledged("rejected", id, "No open stream has this id and token."), ApiJson.Default.Acknowledged, statusCode: 403),
        }).Needs(Role.Viewer).Takes<StreamClient>().Produces<Acknowledged>(202).WithSummary("Acknowledge the event dd:self-update");
    }

    public void Hear(PawlEvent news)
    {
        if (news is Scanned or UpdateResult)
        {
            views.Forget();
        }

        if (!readers.IsEmpty && FrameOf(news) is { } frame)
        {
            foreach (var (_, queue) in readers)
            {
                // It gets what is queued and then the end, so it knows to connect again and start afresh.
                _ = queue.TryWrite(frame) || queue.TryComplete();
            }
        }
    }

    private static Frame Of<T>(string name, Func<T> data, JsonTypeInfo<T> type) => new(name, () => JsonSerializer.SerializeToUtf8Bytes(data(), type));

    private Frame Of(string name, CheckResult result) => Of(name, () => views.Of(result), ApiJson.Default.ContainerView);

    private Frame? FrameOf(PawlEvent news) => news switch
    {
        WorkloadChanged { Before: null, Now: { } added } => Of("dd:container-added", added),
        WorkloadChanged { Now: { } changed } => Of("dd:container-updated", changed),
        WorkloadChanged { Before: { } gone } => Of("dd:container-removed", gone),
        OperationChanged change => Of("pawl:operation", () => OperationView.Of(change.Operation), ApiJson.Default.OperationView),
        Checked round => Of("pawl:checked", () => new CheckedEvent(round.Results.Count, round.IsComplete), ApiJson.Default.CheckedEvent),
        ScanBegun scan => Of("dd:scan-started", () => new ScanEvent(scan.Workload.Container!.Id, null), ApiJson.Default.ScanEvent),
        Scanned { Result: var scan } => Of(
            "dd:scan-completed", () => new ScanEvent(scan.Workload.Container!.Id, scan.Problems.Count > 0 ? "error" : scan.Findings.Count > 0 ? "blocked" : "passed"), ApiJson.Default.ScanEvent),
        UpdateResult { Outcome: Outcome.HandedOver } when new SelfUpdateEvent(steward.Operations.Running?.Id ?? "", false, 0, time.GetUtcNow()) is var begun =>
            Of("dd:self-update", () => begun, ApiJson.Default.SelfUpdateEvent),
        _ => null,
    };

    private async Task FollowAsync(HttpContext context)
    {
        using var seat = streams.Admit(context);
        var client = new StreamClient(RandomNumberGenerator.GetHexString(16, lowercase: true), RandomNumberGenerator.GetHexString(32, lowercase: true));
        var queue = Channel.CreateBounded<Frame>(LongestBacklog + steward.Board.Results.Count);
        queue.Writer.TryWrite(Of("dd:connected", () => client, ApiJson.Default.StreamClient));
        readers[client] = queue.Writer;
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
