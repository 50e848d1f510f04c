using System.Net;
using System.Text.Json.Nodes;
using Pawl.Text;

namespace Pawl.Engine;

/// <summary>HTTP with an engine: the API version, timeouts, and every fault as an <see cref="EngineException"/>.</summary>
internal sealed class EngineConnection(EngineDialer dialer, EngineAddress address, Log log) : IDisposable
{
    private const int MostRepeats = 120, MostPodmanRepeats = 3;

    private static readonly Version NewestKnown = new(1, 55);

    private readonly HttpClient http = new(address.Relay is { } relay ? new Relayed(relay) : Handler(dialer, address)) { BaseAddress = address.Url, Timeout = Timeout.InfiniteTimeSpan };
    private string prefix = "";

    public EngineAddress Address => address;

    public Version ApiVersion { get; private set; } = NewestKnown;

    public EngineDialer Dialer => dialer;

    /// <summary>Null for Docker.</summary>
    public Version? PodmanVersion { get; private set; }

    public bool IsPodman => PodmanVersion is not null;

    /// <summary>No fixed version suits every engine, and an older one than the engine's own drops settings at create.</summary>
    public async Task NegotiateAsync(CancellationToken ct)
    {
        var ping = EngineRequest.Get("_ping", "say its version") with { Timeout = address.ConnectTimeout };
        string? offered = null;
        try
        {
            offered = await SendAsync(ping, (response, _) =>
            {
                PodmanVersion = response.Headers.TryGetValues("Libpod-API-Version", out var own) ? Release(own.First()) : null;
                return Task.FromResult(response.Headers.TryGetValues("Api-Version", out var values) ? values.First() : null);
            }, ct);
        }
        catch (EngineException refused) when (refused.IsForbidden)
        {
            log.Debug("The ping was refused; asking for the version instead.");
        }

        if (offered is null)
        {
            var about = await VersionAsync(ping with { Path = "version" }, ct);
            PodmanVersion ??= about.Objects("Components").Where(part => part.String("Name") == "Podman Engine").Select(part => Release(part.String("Version"))).FirstOrDefault();
            offered = about.String("ApiVersion");
        }

        ApiVersion = Version.TryParse(offered, out var version) ? version < NewestKnown ? version : NewestKnown : throw NotAnEngine();
        prefix = $"v{ApiVersion}/";
        log.Debug($"{(IsPodman ? "Podman" : "Docker")} at {address}, API {ApiVersion}.");
    }

    public async Task SendAsync(EngineRequest request, CancellationToken ct) => await TextAsync(request, ct);

    public async Task<JsonNode> JsonAsync(EngineRequest request, CancellationToken ct) => Json.TryParse(await TextAsync(request, ct)) ?? throw NotAnEngine();

    /// <summary>Null where the thing does not exist.</summary>
    public async Task<JsonObject?> FindAsync(EngineRequest request, CancellationToken ct)
    {
        try
        {
            return await JsonAsync(request, ct) as JsonObject ?? throw NotAnEngine();
        }
        catch (EngineException cause) when (cause.IsNotFound)
        {
            return null;
        }
    }

    /// <summary>Reads a long answer, which may go on for as long as it keeps coming.</summary>
    public Task<T> StreamAsync<T>(EngineRequest request, Func<Stream, CancellationToken, Task<T>> read, CancellationToken ct) =>
        SendAsync(request, async (response, timeout) =>
        {
            await using var body = new EngineStream(await response.Content.ReadAsStreamAsync(timeout.Token), timeout, request, address, ct);
            return await read(body, ct);
        }, ct);

    /// <summary>Takes the connection over in both directions, as a container's input needs. The caller watches for stalls.</summary>
    public Task<T> UpgradeAsync<T>(EngineRequest request, Func<Stream, Task<T>> talk, CancellationToken ct) =>
        SendAsync(request with { Upgrades = true }, async (response, timeout) =>
        {
            await using var wire = await response.Content.ReadAsStreamAsync(timeout.Token);
            timeout.CancelAfter(Timeout.InfiniteTimeSpan);
            return await talk(wire);
        }, ct);

    /// <summary>Passes someone else's request on, and leaves the answer to them.</summary>
    public async Task<HttpResponseMessage> RelayAsync(HttpMethod method, string path, CancellationToken ct)
    {
        using var message = new HttpRequestMessage(method, path);
        try
        {
            message.Headers.Authorization = address.Login is null ? null : await address.Login.HeaderAsync(ct);
            return await http.SendAsync(message, HttpCompletionOption.ResponseHeadersRead, ct);
        }
        catch (HttpRequestException cause)
        {
            throw EngineException.Unanswered(address, EngineRequest.Get(path, "answer"), cause);
        }
    }

    public void Dispose() => http.Dispose();

    private static Version Release(string text) => Version.TryParse(text.Split('-')[0], out var version) ? version : new Version(4, 0, 0);

    private async Task<JsonNode> VersionAsync(EngineRequest request, CancellationToken ct)
    {
        try
        {
            return await JsonAsync(request, ct);
        }
        catch (EngineException refused) when (refused.Status == HttpStatusCode.Unauthorized || (address.Login is not null && refused.Status is HttpStatusCode.Forbidden))
        {
            throw EngineException.LoginRefused(address, refused.Status!.Value);
        }
    }

    private async Task<string> TextAsync(EngineRequest request, CancellationToken ct)
    {
        for (var repeats = 0; ; repeats++)
        {
            try
            {
                return await SendAsync(request, (response, timeout) => response.Content.ReadAsStringAsync(timeout.Token), ct);
            }
            catch (EngineException cause) when (dialer.WaitsForProxy && request.Method == HttpMethod.Get && repeats < MostRepeats
                && cause.InnerException is HttpRequestException { HttpRequestError: not (HttpRequestError.ConnectionError or HttpRequestError.NameResolutionError) })
            {
                // The proxy went in mid-answer, or its port is published before it listens. Only a question can safely be put again.
                Meter.EngineRetries.Add(request.Kind);
                await dialer.PauseAsync(ct);
            }
            catch (EngineException cause) when (IsPodman && request.Method == HttpMethod.Get && repeats < MostPodmanRepeats && cause.Status == HttpStatusCode.InternalServerError)
            {
                // Podman reads /proc as it answers, and fails when a process ends just then. The dialer's pause would count as a broken way, and excuse a crashing image.
                Meter.EngineRetries.Add(request.Kind);
                await Task.Delay(TimeSpan.FromMilliseconds(100), ct);
            }
        }
    }

    private async Task<T> SendAsync<T>(EngineRequest request, Func<HttpResponseMessage, CancellationTokenSource, Task<T>> read, CancellationToken ct, bool isRepeat = false)
    {
        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(ct);
        timeout.CancelAfter(request.Timeout);
        using var message = new HttpRequestMessage(request.Method, (request.Version is null ? prefix : $"v{request.Version}/") + request.Path) { Content = request.Content };
        if (request.RegistryAuth is not null)
        {
            message.Headers.Add("X-Registry-Auth", request.RegistryAuth);
        }

        if (request.Upgrades)
        {
            message.Headers.Connection.Add("Upgrade");
            message.Headers.Upgrade.Add(new("tcp"));
        }

        try
        {
            var login = message.Headers.Authorization = address.Login is null ? null : await address.Login.HeaderAsync(timeout.Token);
            using var response = await http.SendAsync(message, HttpCompletionOption.ResponseHeadersRead, timeout.Token);
            log.Debug($"engine: {request.Method} /{request.Path} → {(int)response.StatusCode}");
            if (login is not null && response.StatusCode == HttpStatusCode.Unauthorized)
            {
                // A token may have been revoked before its time. A body cannot be sent twice.
                return address.Login!.Discard(login) && !isRepeat && request.Content is null ? await SendAsync(request, read, ct, isRepeat: true) : throw EngineException.LoginRefused(address, response.StatusCode);
            }

            if ((int)response.StatusCode is >= 400 and not 404)
            {
                Meter.EngineErrors.Add(request.Kind);
            }

            // A proxy may quote the request in its refusal. 304: it was started or stopped already.
            return response.IsSuccessStatusCode || response.StatusCode is HttpStatusCode.NotModified or HttpStatusCode.SwitchingProtocols
                ? await read(response, timeout)
                : throw EngineException.Refused(address, request, response.StatusCode, Secrets.Hide(await response.Content.ReadAsStringAsync(timeout.Token), [login?.Parameter ?? Secrets.Masked, request.RegistryAuth ?? Secrets.Masked]));
        }
        catch (Exception cause) when (cause is HttpRequestException || (cause is OperationCanceledException && !ct.IsCancellationRequested))
        {
            Meter.EngineErrors.Add(request.Kind);
            throw EngineException.Unanswered(address, request, cause);
        }
    }

    private EngineException NotAnEngine() => new(
        new Problem($"What answers at {address.Place} is not a Docker engine.", "Check the address, and any proxy in front of the engine."), null);

    private static SocketsHttpHandler Handler(EngineDialer dialer, EngineAddress address) => new()
    {
        UseProxy = false,
        AllowAutoRedirect = false,
        UseCookies = false,
        MaxResponseDrainSize = 0,
        ConnectTimeout = address.IsRemote ? address.ConnectTimeout + TimeSpan.FromSeconds(30) : Timeout.InfiniteTimeSpan,
        SslOptions = address.Tls?.Load() ?? new(),
        ConnectCallback = (_, ct) => dialer.ConnectAsync(ct),
    };

    private sealed class Relayed(Func<HttpRequestMessage, CancellationToken, Task<HttpResponseMessage>> relay) : HttpMessageHandler
    {
        protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken) => relay(request, cancellationToken);
    }
}
