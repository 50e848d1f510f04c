using System.Net.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;

namespace Pawl.Tests.Support;

/// <summary>A socket in front of the rig's real engine, where a test can watch, hold, change or break each request.</summary>
internal sealed class EngineProxy : IAsyncDisposable
{
    private readonly WebApplication server;
    private readonly HttpClient engine;

    private EngineProxy(Func<EngineCall, Task> handle, string upstream)
    {
        engine = new(new SocketsHttpHandler { ConnectCallback = (_, ct) => ConnectAsync(upstream, ct) }) { Timeout = Timeout.InfiniteTimeSpan };
        var socket = Path.Combine(Rig.NewFolder(), "proxy.sock");
        Address = "unix://" + socket;
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().ConfigureKestrel(kestrel =>
        {
            kestrel.Limits.MaxRequestBodySize = null;
            kestrel.ListenUnixSocket(socket);
        });
        server = builder.Build();
        server.Run(async context =>
        {
            try
            {
                await handle(new EngineCall(context, engine));
            }
            catch (HttpRequestException)
            {
                context.Abort();
            }
        });
    }

    /// <summary>For <c>DOCKER_HOST</c>.</summary>
    public string Address { get; }

    public static async Task<EngineProxy> StartAsync(Func<EngineCall, Task> handle, string? upstream = null)
    {
        var proxy = new EngineProxy(handle, upstream ?? Rig.EngineSocket);
        await proxy.server.StartAsync();
        return proxy;
    }

    public async ValueTask DisposeAsync()
    {
        await server.StopAsync(new CancellationToken(canceled: true));
        await server.DisposeAsync();
        engine.Dispose();
    }

    private static async ValueTask<Stream> ConnectAsync(string upstream, CancellationToken ct)
    {
        var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        await socket.ConnectAsync(new UnixDomainSocketEndPoint(upstream), ct);
        return new NetworkStream(socket, ownsSocket: true);
    }
}
