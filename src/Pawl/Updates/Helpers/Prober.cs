using System.Net;
using System.Net.Sockets;
using Pawl.Text;

namespace Pawl.Updates.Helpers;

/// <summary>The helper's side of a probe. It shares the container's network, and calls only that container's own addresses.</summary>
internal static class Prober
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(200), LongestTry = TimeSpan.FromSeconds(10);

    /// <summary>Null once it passes, or else the last thing that went wrong.</summary>
    public static async Task<string?> RunAsync(Job job, Action advance, TimeProvider time)
    {
        var (url, began) = (new Uri(job.Probe!), time.GetTimestamp());
        IPAddress[] addresses = [IPAddress.Loopback, IPAddress.IPv6Loopback, .. (job.Addresses ?? []).Select(IPAddress.Parse)];
        while (true)
        {
            var patience = TimeSpan.FromTicks(Math.Clamp((job.Timeout - time.GetElapsedTime(began)).Ticks, TimeSpan.TicksPerSecond, LongestTry.Ticks));
            var fault = await TryAsync(url, addresses, patience);
            if (fault is null || time.GetElapsedTime(began) >= job.Timeout)
            {
                return fault;
            }

            advance();
            await Task.Delay(Pause, time);
        }
    }

    private static async Task<string?> TryAsync(Uri url, IPAddress[] addresses, TimeSpan patience)
    {
        using var limit = new CancellationTokenSource(patience);
        try
        {
            await using var connection = await ConnectAsync(addresses, url.Port, limit.Token);
            if (connection is null || url.Scheme == "tcp")
            {
                return connection is null ? $"nothing listens on port {url.Port}" : null;
            }

            using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false, AllowAutoRedirect = false, ConnectCallback = (_, _) => ValueTask.FromResult<Stream>(connection) });
            using var answer = await http.GetAsync(url, HttpCompletionOption.ResponseHeadersRead, limit.Token);
            return (int)answer.StatusCode is >= 200 and < 400 ? null : $"it answered HTTP {(int)answer.StatusCode}";
        }
        catch (OperationCanceledException)
        {
            return $"it gave no answer in {Durations.Describe(patience)}";
        }
        catch (Exception cause) when (cause is HttpRequestException or IOException or ObjectDisposedException)
        {
            return $"what listens on port {url.Port} did not answer in HTTP";
        }
    }

    private static async Task<NetworkStream?> ConnectAsync(IPAddress[] addresses, int port, CancellationToken ct)
    {
        foreach (var address in addresses)
        {
            Socket? socket = null;
            try
            {
                socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
                await socket.ConnectAsync(address, port, ct);
                return new NetworkStream(socket, ownsSocket: true);
            }
            catch (Exception cause) when (cause is SocketException or OperationCanceledException)
            {
                socket?.Dispose();
                ct.ThrowIfCancellationRequested();
            }
        }

        return null;
    }
}
