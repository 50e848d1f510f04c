using System.IO.Pipelines;
using System.Net;
using System.Threading.Channels;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Connections;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.Extensions.DependencyInjection;

namespace Pawl.Agents;

/// <summary>Lets Kestrel serve HTTP/2 on connections that the agent has dialled, and so on no port. HTTP/2 brings many requests on one link, each with its own flow control.</summary>
internal sealed class Tunnel : IConnectionListenerFactory, IConnectionListener
{
    private readonly Channel<ConnectionContext> arrivals = Channel.CreateUnbounded<ConnectionContext>();

    public EndPoint EndPoint { get; } = new Nowhere();

    public WebApplicationBuilder CreateBuilder()
    {
        var builder = WebApplication.CreateEmptyBuilder(new());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
        {
            var limits = kestrel.Limits;
            (limits.MaxRequestBodySize, limits.MinRequestBodyDataRate, limits.MinResponseDataRate) = (Protocol.LargestMessage, null, null);
            (limits.KeepAliveTimeout, limits.Http2.MaxStreamsPerConnection) = (Timeout.InfiniteTimeSpan, 1000);
            kestrel.Listen(EndPoint, link => link.Protocols = HttpProtocols.Http2);
        });
        builder.Services.AddSingleton<IConnectionListenerFactory>(this).AddRoutingCore();
        return builder;
    }

    /// <summary>Until the link ends.</summary>
    /// <param name="id">What its requests see as their connection's.</param>
    public async Task ServeAsync(Stream link, string id, CancellationToken ct)
    {
        var connection = new Connection(link, id);
        using var farewell = ct.Register(connection.Abort);
        if (arrivals.Writer.TryWrite(connection))
        {
            await connection.Ended;
        }
    }

    public ValueTask<IConnectionListener> BindAsync(EndPoint endpoint, CancellationToken cancellationToken = default) => new(this);

    public async ValueTask<ConnectionContext?> AcceptAsync(CancellationToken cancellationToken = default) =>
        await arrivals.Reader.WaitToReadAsync(cancellationToken) ? await arrivals.Reader.ReadAsync(cancellationToken) : null;

    public ValueTask UnbindAsync(CancellationToken cancellationToken = default) => DisposeAsync();

    public ValueTask DisposeAsync()
    {
        arrivals.Writer.TryComplete();
        return ValueTask.CompletedTask;
    }

    private sealed class Nowhere : EndPoint
    {
        public override string ToString() => "controller";
    }

    private sealed record Pipes(PipeReader Input, PipeWriter Output) : IDuplexPipe;

    private sealed class Connection : DefaultConnectionContext
    {
        private readonly TaskCompletionSource ended = new(TaskCreationOptions.RunContinuationsAsynchronously);
        private readonly CancellationTokenSource closed = new();
        private readonly Pipe inward = new(), outward = new();
        private readonly Task pumps;

        // Kestrel expects a transport that ends, and never throws, when the other side has gone.
        public Connection(Stream link, string id) : base(id)
        {
            (Transport, ConnectionClosed) = (new Pipes(inward.Reader, outward.Writer), closed.Token);
            pumps = Task.WhenAll(
                PumpAsync(() => link.CopyToAsync(inward.Writer, closed.Token), () => inward.Writer.Complete()),
                PumpAsync(() => outward.Reader.CopyToAsync(link, closed.Token), () => outward.Reader.Complete()));
        }

        public Task Ended => ended.Task;

        public override void Abort(ConnectionAbortedException abortReason) => _ = closed.CancelAsync();

        public override async ValueTask DisposeAsync()
        {
            await closed.CancelAsync();
            await pumps;
            ended.TrySetResult();
            await base.DisposeAsync();
        }

        private async Task PumpAsync(Func<Task> copy, Action end)
        {
            await Task.Run(copy).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            end();
            await closed.CancelAsync();
        }
    }
}
