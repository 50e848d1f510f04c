using System.Net;
using System.Net.Http.Json;
using System.Net.Security;
using System.Net.WebSockets;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using System.Text.Json;
using Pawl.Text;

namespace Pawl.Agents;

/// <summary>The controller has said no, or is not who it should be. Trying again at once would not help.</summary>
internal sealed class TurnedAway(string cause, string fix, Exception? inner = null) : ProblemException(cause, fix, inner);

/// <summary>An agent's way to its controller. It follows no redirect, and honours the usual proxy variables.</summary>
internal sealed class Uplink(AgentOptions options) : IDisposable
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly HttpMessageInvoker http = new(new SocketsHttpHandler { AllowAutoRedirect = false, UseCookies = false, PooledConnectionLifetime = TimeSpan.Zero, SslOptions = Trust(options.Authority) });

    /// <summary>Joins, unless the credential is known, and opens a link.</summary>
    /// <exception cref="ProblemException">It cannot be reached, or it is a <see cref="TurnedAway"/>.</exception>
    public async Task<(Welcome Welcome, Stream Link)> DialAsync(string credential, Hello hello, CancellationToken ct)
    {
        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(ct);
        timeout.CancelAfter(Patience);
        var socket = new ClientWebSocket();
        try
        {
            var welcome = await GreetAsync(credential, hello, timeout.Token);
            (socket.Options.KeepAliveInterval, socket.Options.KeepAliveTimeout) = (Protocol.PingEvery, Protocol.PingPatience);
            socket.Options.AddSubProtocol(Protocol.NameOf(welcome.Version));
            socket.Options.SetRequestHeader("Authorization", "Bearer " + credential);
            await socket.ConnectAsync(new Uri("ws" + Url(Protocol.LinkPath)["http".Length..]), http, timeout.Token);
            var link = WebSocketStream.Create(socket, WebSocketMessageType.Binary, closeTimeout: TimeSpan.Zero);
            socket = null;
            return (welcome, link);
        }
        catch (Exception cause) when (cause is HttpRequestException or WebSocketException or JsonException or IOException || (cause is OperationCanceledException && !ct.IsCancellationRequested))
        {
            throw Explain(cause);
        }
        finally
        {
            socket?.Dispose();
        }
    }

    public void Dispose() => http.Dispose();

    private static SslClientAuthenticationOptions Trust(string? authority)
    {
        if (authority is null)
        {
            return new();
        }

        var policy = new X509ChainPolicy { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck };
        try
        {
            policy.CustomTrustStore.ImportFromPem(TextFile.Read(authority).Content);
        }
        catch (CryptographicException)
        {
            policy.CustomTrustStore.Clear();
        }

        return policy.CustomTrustStore.Count > 0 ? new() { CertificateChainPolicy = policy }
            : throw new ProblemException($"{authority} holds no certificate.", "Give --controller-ca the PEM file of the authority that signed the controller's certificate.");
    }

    private string Url(string path) => options.Controller.AbsoluteUri.TrimEnd('/') + path;

    private async Task<Welcome> GreetAsync(string credential, Hello hello, CancellationToken ct)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, Url(Protocol.HelloPath)) { Content = JsonContent.Create(hello, AgentJson.Default.Hello) };
        request.Headers.Authorization = new("Bearer", credential);
        using var response = await http.SendAsync(request, ct);
        await response.Content.LoadIntoBufferAsync(1 << 20, ct);
        if (response.IsSuccessStatusCode)
        {
            return await response.Content.ReadFromJsonAsync(AgentJson.Default.Welcome, ct) ?? throw new JsonException();
        }

        var said = Printable.Line(Json.TryParse(await response.Content.ReadAsStringAsync(ct)).String("error"), 600);
        var (cause, fix) = said.Length > 0 && (response.Headers.Contains(Protocol.DoorHeader) || response.StatusCode is not (HttpStatusCode.Unauthorized or HttpStatusCode.NotFound))
            ? ($"{options.Controller} does not let this agent in.", said)
            : ($"{options.Controller} answers HTTP {(int)response.StatusCode}.", "Check that it is the address of 'pawl serve', with its base path, and that a proxy lets /agent/ through.");
        throw response.StatusCode is >= HttpStatusCode.InternalServerError or HttpStatusCode.TooManyRequests ? new ProblemException(cause, fix) : new TurnedAway(cause, fix);
    }

    private ProblemException Explain(Exception cause) => (cause, cause.InnerException) switch
    {
        (_, AuthenticationException tls) when tls.Message.Contains("frame", StringComparison.Ordinal) => new TurnedAway(
            $"{options.Controller} does not answer with TLS.", "Turn TLS on for the controller, or give its http:// address.", cause),
        (_, AuthenticationException tls) => new TurnedAway(
            $"The certificate of {options.Controller} is not trusted: {tls.Message.TrimEnd('.')}.", "Give its authority with --controller-ca, and use a name that the certificate has.", cause),
        (JsonException, _) => new TurnedAway($"What answers at {options.Controller} is not Pawl.", "Give the address of 'pawl serve', with its base path.", cause),
        (WebSocketException, null) => new ProblemException($"{options.Controller} opens no WebSocket: {cause.Message}", "Let the proxy in front of it pass the Upgrade header on.", cause),
        _ => new ProblemException($"{options.Controller} cannot be reached: {(cause is OperationCanceledException ? "it gives no answer" : cause.GetBaseException().Message.TrimEnd('.'))}.", "", cause),
    };
}
