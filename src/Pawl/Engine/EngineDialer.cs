using System.Net;
using System.Net.Sockets;
using System.Threading.Channels;

namespace Pawl.Engine;

/// <summary>Opens connections to an engine. A name is looked up anew each time, since a replaced proxy may have another address.</summary>
internal sealed class EngineDialer(EngineAddress address, TimeProvider time)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    // sshd drops connections at random once ten are logging in.
    private readonly Channel<bool> logins = Channel.CreateBounded<bool>(4);
    private int reconnections;

    /// <summary>Who answered last. Null for a Unix socket.</summary>
    public IPAddress? Peer { get; private set; }

    /// <summary>The address leads to a container, which someone may replace at any time: when nobody answers, wait for its successor.</summary>
    public bool WaitsForProxy { get; set; }

    /// <summary>How often it had to wait.</summary>
    public int Reconnections => reconnections;

    public async ValueTask<Stream> ConnectAsync(CancellationToken ct)
    {
        if (address.Ssh is { } route)
        {
            return await OverSshAsync(route, ct);
        }

        var began = time.GetTimestamp();
        while (true)
        {
            using var attempt = CancellationTokenSource.CreateLinkedTokenSource(ct);

            // A removed container's address does not refuse: it keeps silent.
            attempt.CancelAfter(WaitsForProxy ? TimeSpan.FromSeconds(3) : Timeout.InfiniteTimeSpan);
            try
            {
                return await OpenAsync(attempt.Token);
            }
            catch (Exception cause) when (cause is SocketException or OperationCanceledException && WaitsForProxy && !ct.IsCancellationRequested)
            {
                if (time.GetElapsedTime(began) > Patience)
                {
                    throw cause as SocketException ?? new SocketException((int)SocketError.TimedOut);
                }

                await PauseAsync(ct);
            }
        }
    }

    /// <summary>Before another try.</summary>
    public Task PauseAsync(CancellationToken ct)
    {
        Interlocked.Increment(ref reconnections);
        return Task.Delay(TimeSpan.FromMilliseconds(250), time, ct);
    }

    /// <summary>The event stream can be silent for days, so only probes tell within half a minute that a host has gone.</summary>
    private static Socket TcpSocket()
    {
        var socket = new Socket(SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveTime, 15);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveInterval, 5);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveRetryCount, 3);
        return socket;
    }

    private async Task<Stream> OverSshAsync(SshRoute route, CancellationToken ct)
    {
        await logins.Writer.WriteAsync(true, ct);
        try
        {
            return await SshStream.OpenAsync(route, address, ct);
        }
        finally
        {
            logins.Reader.TryRead(out _);
        }
    }

    private async Task<Stream> OpenAsync(CancellationToken ct)
    {
        var socket = address.SocketPath is null ? TcpSocket() : new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            await socket.ConnectAsync(address.SocketPath is { } path ? new UnixDomainSocketEndPoint(path) : new DnsEndPoint(address.Url.IdnHost, address.Url.Port), ct);
            Peer = socket.RemoteEndPoint is IPEndPoint { Address: var peer } ? peer.IsIPv4MappedToIPv6 ? peer.MapToIPv4() : peer : null;
            return new NetworkStream(socket, ownsSocket: true);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }
}
