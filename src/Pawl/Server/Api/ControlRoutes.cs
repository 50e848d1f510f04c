using System.Text;
using System.Text.Json;
using System.Threading.Channels;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Mvc;
using Microsoft.AspNetCore.Routing;
using Pawl.Checks;
using Pawl.Engine;
using Pawl.Server.Access;
using Pawl.Unattended;

namespace Pawl.Server.Api;

internal sealed record ControlReply(string Message, ContainerState Result);

internal sealed record ContainerState(string Id, string Name, string Status);

internal sealed record RevealBody(string? Key);

internal sealed record Revealed(string Key, string Value);

internal sealed record LogFilter
{
    [FromQuery(Name = "tail")]
    public string? Tail { get; init; }

    [FromQuery(Name = "since")]
    public string? Since { get; init; }

    [FromQuery(Name = "timestamps")]
    public string? Timestamps { get; init; }

    [FromQuery(Name = "stdout")]
    public string? Stdout { get; init; }

    [FromQuery(Name = "stderr")]
    public string? Stderr { get; init; }

    public LogQuery Read(bool follows) => new(
        Input.Number("tail", Tail, 0, 10_000) ?? (follows ? 100 : 1000), follows, Input.Switch("timestamps", Timestamps) ?? !follows, Input.Time("since", Since),
        Input.Switch("stdout", Stdout) ?? true, Input.Switch("stderr", Stderr) ?? true);
}

/// <summary>A container's state, log and environment. These routes also find one that is stopped.</summary>
internal sealed class ControlRoutes(Fleet fleet, Streams streams)
{
    public void Map(RouteGroupBuilder api)
    {
        foreach (var control in Enum.GetValues<Control>())
        {
            api.MapPost("/containers/{id}/" + control.ToString().ToLowerInvariant(), async (string id, HttpContext context, CancellationToken ct) =>
            {
                var (steward, container) = await fleet.InspectAsync(id, ct);
                var after = await new Controls(steward, context.Caller().Name).ApplyAsync(control, container, ct);
                return new ControlReply($"{after.Name} is {after.State}", new ContainerState(after.Id, after.Name, after.State));
            }).Needs(Role.Operator).WithSummary($"{control} a container");
        }

        api.MapPost("/containers/{id}/env/reveal", RevealAsync).Needs(Role.Admin).Takes<RevealBody>().WithSummary("Show the value of one variable, and record who asked");
        api.MapGet("/containers/{id}/logs", (string id, [AsParameters] LogFilter filter, HttpContext context) => DownloadAsync(id, filter.Read(follows: false), context))
            .Needs(Role.Operator).Produces<string>(200, "text/plain").WithSummary("Read the end of a container's log, masked");
        api.MapGet("/containers/{id}/logs/stream", (string id, [AsParameters] LogFilter filter, HttpContext context) => FollowAsync(id, filter.Read(follows: true), context))
            .Needs(Role.Operator).Produces<string>(200, Streams.ContentType).WithSummary("Follow a container's log, masked");
    }

    private async Task<Revealed> RevealAsync(string id, HttpContext context)
    {
        var key = (await context.BodyAsync(ApiJson.Default.RevealBody)).Key ?? throw Input.Wrong("key", null, "the name of a variable");
        var (steward, container) = await fleet.InspectAsync(id, context.RequestAborted);
        return new Revealed(key, new Controls(steward, context.Caller().Name).Reveal(container, key) ?? throw Faults.Missing("variable", key, $"containers/{container.Name}"));
    }

    private async Task DownloadAsync(string id, LogQuery query, HttpContext context)
    {
        using var seat = streams.Admit(context);
        var (steward, container) = await fleet.InspectAsync(id, seat.Ended);
        context.Response.ContentType = "text/plain; charset=utf-8";
        await ReadAsync(steward, container, query, async line => await context.Response.Body.WriteAsync(Encoding.UTF8.GetBytes(line + "\n"), seat.Ended), seat.Ended);
    }

    private async Task FollowAsync(string id, LogQuery query, HttpContext context)
    {
        using var seat = streams.Admit(context);
        var ((steward, container), lines) = (await fleet.InspectAsync(id, seat.Ended), Channel.CreateBounded<Frame>(64));
        ValueTask Send(string? name, string text) => lines.Writer.WriteAsync(new Frame(name, () => JsonSerializer.SerializeToUtf8Bytes(text, ApiJson.Default.String)), seat.Ended);
        async Task FeedAsync()
        {
            try
            {
                await ReadAsync(steward, container, query, line => Send(null, line), seat.Ended);
                await Send("end", "The container has stopped.");
            }
            catch (ProblemException cause)
            {
                await Send("end", cause.Message);
            }
            finally
            {
                lines.Writer.Complete();
            }
        }

        var feeding = FeedAsync();
        await streams.SendAsync(context, lines.Reader, seat);
        await feeding.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private static async Task ReadAsync(Steward steward, Container container, LogQuery query, Func<string, ValueTask> take, CancellationToken ct)
    {
        using var round = steward.OpenRound();
        var veil = new Veil(container);
        await round.Tools.Engine.Connection.ReadLogAsync(container, query, line => take(veil.Line(line)), ct);
    }
}
