using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Pawl.Tests.Support;

/// <summary>An HTTP proxy that leads only to loopback ports, so that a stand-in can answer under a public name.</summary>
internal sealed class StandInProxy : IDisposable
{
    private readonly TcpListener listener = new(IPAddress.Loopback, 0);

    public StandInProxy()
    {
        listener.Start();
        _ = AcceptAsync();
    }

    public string Host => listener.LocalEndpoint.ToString()!;

    /// <summary>From <c>host:port</c> to a loopback port. Anything else is refused.</summary>
    public ConcurrentDictionary<string, int> Routes { get; } = new();

    /// <summary><c>user:password</c>, if the proxy wants one.</summary>
    public string? Account { get; set; }

    public void Dispose() => listener.Dispose();

    private async Task AcceptAsync()
    {
        while (true)
        {
            _ = ServeAsync(await listener.AcceptTcpClientAsync());
        }
    }

    private async Task ServeAsync(TcpClient accepted)
    {
        using var client = accepted;
        var (near, head, letter) = (client.GetStream(), "", new byte[1]);
        while (!head.EndsWith("\r\n\r\n", StringComparison.Ordinal))
        {
            await near.ReadExactlyAsync(letter);
            head += (char)letter[0];
        }

        var isTunnel = head.StartsWith("CONNECT ", StringComparison.Ordinal);
        var target = new Uri((isTunnel ? "https://" : "") + head.Split(' ')[1]);
        var refusal = Account is not null && !head.Contains(StandInRegistry.Basic(Account), StringComparison.Ordinal) ? "407 No\r\nProxy-Authenticate: Basic realm=\"proxy\"" : "502 No";
        if (refusal[0] == '4' || !Routes.TryGetValue($"{target.Host}:{target.Port}", out var port))
        {
            await near.WriteAsync(Encoding.ASCII.GetBytes($"HTTP/1.1 {refusal}\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"));
            return;
        }

        using var server = new TcpClient();
        await server.ConnectAsync(IPAddress.Loopback, port);
        var far = server.GetStream();
        await (isTunnel ? near.WriteAsync("HTTP/1.1 200 OK\r\n\r\n"u8.ToArray()) : far.WriteAsync(Encoding.ASCII.GetBytes(head)));
        await Task.WhenAny(near.CopyToAsync(far), far.CopyToAsync(near));
    }
}
