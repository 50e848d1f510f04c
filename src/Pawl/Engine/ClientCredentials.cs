using System.Net;
using System.Net.Http.Headers;
using System.Text.Json.Nodes;
using Pawl.Text;

namespace Pawl.Engine;

/// <summary>Bearer tokens from an OpenID Connect provider, by the client credentials grant. Each is renewed before it runs out.</summary>
/// <param name="provider">The token endpoint, or with <see cref="IsIssuer"/> the provider's own address.</param>
/// <param name="extras">Further fields of the request, such as <c>scope</c>.</param>
internal sealed class ClientCredentials(Uri provider, string client, string secret, IReadOnlyDictionary<string, string> extras, TimeProvider time) : EngineLogin
{
    private const string Discovery = "/.well-known/openid-configuration";

    private readonly Lock gate = new();
    private Task<Issued>? latest;

    public bool IsIssuer { get; init; }

    /// <summary>The secret may go over plain HTTP.</summary>
    public bool IsInsecure { get; init; }

    /// <summary>A PEM file with the authority that signed the provider's certificate.</summary>
    public string? Authority { get; init; }

    public override string Title => $"the token that {provider.Authority} gave to the client {Printable.Line(client, 80)}";

    public override async ValueTask<AuthenticationHeaderValue> HeaderAsync(CancellationToken ct)
    {
        Task<Issued> wanted;
        lock (gate)
        {
            wanted = latest = latest is { IsCompleted: false } || (latest is { IsCompletedSuccessfully: true } && latest.Result.RenewAt > time.GetUtcNow()) ? latest : Task.Run(FetchAsync, CancellationToken.None);
        }

        return (await wanted.WaitAsync(ct)).Header;
    }

    public override bool Discard(AuthenticationHeaderValue refused)
    {
        lock (gate)
        {
            latest = latest is { IsCompletedSuccessfully: true } && ReferenceEquals(latest.Result.Header, refused) ? null : latest;
        }

        return true;
    }

    private static EngineException Fault(string cause, string fix, Exception? inner = null) => new(new Problem(cause, fix), null, inner);

    private async Task<Issued> FetchAsync()
    {
        var tls = new EngineTls(null, Verify: true) { Authority = Authority };
        using var http = new HttpClient(new SocketsHttpHandler { AllowAutoRedirect = false, UseCookies = false, SslOptions = tls.Load() }) { Timeout = TimeSpan.FromSeconds(10), MaxResponseContentBufferSize = 1 << 20 };
        try
        {
            var (endpoint, asked) = (IsIssuer ? await DiscoverAsync(http) : provider, time.GetUtcNow());

            // A client is registered for one of the two ways to show its secret, and nothing tells which.
            var (status, answer) = await AskAsync(http, endpoint, inHeader: true);
            (status, answer) = status is HttpStatusCode.BadRequest or HttpStatusCode.Unauthorized && answer.String("error") is "" or "invalid_client" or "invalid_request" or "unauthorized_client"
                ? await AskAsync(http, endpoint, inHeader: false)
                : (status, answer);
            var life = TimeSpan.FromSeconds(Math.Clamp(answer.Number("expires_in") ?? 300, 1, 86_400));
            return status == HttpStatusCode.OK && answer.String("access_token") is var token && IsToken(token)
                ? new Issued(new("Bearer", token), asked + life - TimeSpan.FromTicks(Math.Min(life.Ticks / 2, TimeSpan.TicksPerMinute)))
                : throw Fault(
                    $"The OIDC provider {endpoint.Authority} gave the client {Printable.Line(client, 80)} no token: {(answer.String("error") is [_, ..] error ? Printable.Line(error, 60) : $"HTTP {(int)status}")}.",
                    "Check client_id, client_secret and scope, and that the client may use the client credentials grant.");
        }
        catch (Exception cause) when (cause is HttpRequestException or OperationCanceledException)
        {
            throw Fault(
                $"The OIDC provider {provider.Authority} cannot be asked for a token: {(cause is OperationCanceledException ? "it gave no answer in time" : Printable.Line(cause.GetBaseException().Message).TrimEnd('.'))}.",
                "Check its address under oidc, and ca_file there if it has an authority of its own.", cause);
        }
    }

    private async Task<Uri> DiscoverAsync(HttpClient http)
    {
        var address = provider.AbsolutePath.EndsWith(Discovery, StringComparison.Ordinal) ? provider : new Uri(provider.AbsoluteUri.TrimEnd('/') + Discovery);
        return !Uri.TryCreate(Json.TryParse(await http.GetStringAsync(address)).String("token_endpoint"), UriKind.Absolute, out var endpoint) || endpoint.Scheme is not ("http" or "https")
            ? throw Fault($"{address} names no token endpoint.", "Check issuer, or give token_url in its place.")
            : endpoint.Scheme == "https" || IsInsecure || (endpoint.IsLoopback && provider.IsLoopback) ? endpoint
            : throw Fault($"The OIDC provider {provider.Authority} names a token endpoint with plain HTTP, so the client's secret was not sent.", "Correct the provider's address for itself, or set insecure: true.");
    }

    private async Task<(HttpStatusCode Status, JsonNode? Answer)> AskAsync(HttpClient http, Uri endpoint, bool inHeader)
    {
        var form = new Dictionary<string, string>(extras) { ["grant_type"] = "client_credentials" };
        using var request = new HttpRequestMessage(HttpMethod.Post, endpoint);
        if (inHeader)
        {
            request.Headers.Authorization = await Basic(Uri.EscapeDataString(client), Uri.EscapeDataString(secret)).HeaderAsync(CancellationToken.None);
        }
        else
        {
            (form["client_id"], form["client_secret"]) = (client, secret);
        }

        request.Content = new FormUrlEncodedContent(form);
        using var response = await http.SendAsync(request);
        return (response.StatusCode, Json.TryParse(await response.Content.ReadAsStringAsync()));
    }

    private sealed record Issued(AuthenticationHeaderValue Header, DateTimeOffset RenewAt);
}
