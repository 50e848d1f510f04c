using System.Net;
using System.Net.Sockets;

namespace Pawl.Tests.Support;

/// <summary>A loopback port in front of a real server, which a test can cut and mend.</summary>
internal sealed class Relay : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);
    private CancellationTokenSource up = new();

    public Relay(EndPoint server)
    {
        listener.Start();
        _ = Task.Run(async () =>
        {
            while (true)
            {
                _ = CarryAsync(await listener.AcceptSocketAsync(), server, up.Token);
            }
        });
    }

    public string Host => $"127.0.0.1:{((IPEndPoint)listener.LocalEndpoint).Port}";

    /// <summary>Breaks every connection, and each new one until it is mended.</summary>
    public void Cut() => up.Cancel();

    public void Mend() => up = new CancellationTokenSource();

    public void Dispose()
    {
        Cut();
        listener.Dispose();
        up.Dispose();
    }

    private static async Task CarryAsync(Socket client, EndPoint server, CancellationToken up)
    {
        using var onward = new Socket(server.AddressFamily, SocketType.Stream, ProtocolType.Unspecified);
        await using var near = new NetworkStream(client, ownsSocket: true);
        client.NoDelay = true;
        await onward.ConnectAsync(server, up);
        await using var far = new NetworkStream(onward);
        await Task.WhenAny(near.CopyToAsync(far, up), far.CopyToAsync(near, up));
    }
}
