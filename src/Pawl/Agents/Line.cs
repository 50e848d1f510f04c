using System.Net;

namespace Pawl.Agents;

/// <summary>The controller's end of one link: HTTP/2 requests to the agent, on the connection that the agent has dialled.</summary>
internal sealed class Line : IDisposable
{
    private readonly CancellationTokenSource closing = new();
    private readonly HttpMessageInvoker http;
    private readonly Stream link;
    private int dialled;

    public Line(Stream link) => (this.link, Closed, http) = (link, closing.Token, new HttpMessageInvoker(new SocketsHttpHandler
    {
        UseProxy = false,
        UseCookies = false,
        AllowAutoRedirect = false,
        PooledConnectionIdleTimeout = Timeout.InfiniteTimeSpan,
        ConnectCallback = (_, _) => Interlocked.Exchange(ref dialled, 1) == 0 ? new(link) : throw new IOException("The link has ended."),
    }));

    public CancellationToken Closed { get; }

    /// <exception cref="HttpRequestException">The link has ended.</exception>
    public async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken ct)
    {
        (request.Version, request.VersionPolicy) = (HttpVersion.Version20, HttpVersionPolicy.RequestVersionExact);
        try
        {
            return await http.SendAsync(request, ct);
        }
        catch (Exception cause) when (cause is ObjectDisposedException or IOException or System.Net.WebSockets.WebSocketException)
        {
            throw new HttpRequestException("The link has ended.", cause);
        }
    }

    public void Dispose()
    {
        _ = closing.CancelAsync();
        link.Dispose();
        http.Dispose();
    }
}
