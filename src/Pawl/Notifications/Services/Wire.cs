using System.Diagnostics.CodeAnalysis;
using System.Net.Security;
using System.Net.Sockets;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Pawl.Text;

namespace Pawl.Notifications.Services;

/// <summary>A web request, as data.</summary>
internal sealed record Post(string Url, string? Body = null, string Type = "application/json")
{
    private static readonly JsonSerializerOptions Compact = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public Post(string url, JsonObject body) : this(url, Serialize(body))
    {
    }

    public string Method { get; init; } = "POST";

    public string? Authorization { get; init; }

    public IReadOnlyList<(string Name, string? Value)> Headers { get; init; } = [];

    /// <summary>For a service that reports faults with status 200.</summary>
    public Func<JsonNode?, bool>? Accepts { get; init; }

    /// <summary>A status below 300 that means failure here.</summary>
    public int? Refusal { get; init; }

    public static Post Form(string url, params (string Key, string? Value)[] fields) => new(url, Encode(fields), "application/x-www-form-urlencoded");

    public static string Encode(params IEnumerable<(string Key, string? Value)> fields) =>
        string.Join('&', fields.Where(field => field.Value is not null).Select(field => $"{Uri.EscapeDataString(field.Key)}={Uri.EscapeDataString(field.Value!)}"));

    /// <summary>Without the members that are null, which some services refuse.</summary>
    public static string Serialize(JsonNode body) => Prune(body)!.ToJsonString(Compact);

    public override string ToString() => Method;

    private static JsonNode? Prune(JsonNode? node) => node switch
    {
        JsonObject map => new JsonObject(map.Where(member => member.Value is not null).Select(member => KeyValuePair.Create(member.Key, Prune(member.Value)))),
        JsonArray list => new JsonArray([.. list.Select(Prune)]),
        _ => node?.DeepClone(),
    };
}

/// <summary>The way out for one pass. It opens nothing until it is used, and follows no redirect, which would hand a token on.</summary>
internal sealed class Wire(Log log, TimeProvider time, Func<HttpMessageHandler>? handler = null, Passage? passage = null) : IDisposable
{
    /// <summary>In real time, whatever clock the schedule runs on.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(15);

    private readonly Lazy<HttpMessageInvoker> web = new(() => new(handler?.Invoke() ?? (passage ?? new()).Handler()));

    /// <summary>Only where a URL turns verification off.</summary>
    [SuppressMessage("Security", "CA5359", Justification = "The user has asked for it.")]
    public static RemoteCertificateValidationCallback AnyCertificate { get; } = (_, _, _, _) => true;

    public Log Log => log;

    public TimeProvider Time => time;

    public static CancellationTokenSource Deadline(CancellationToken ct, TimeSpan? patience = null)
    {
        var deadline = CancellationTokenSource.CreateLinkedTokenSource(ct);
        deadline.CancelAfter(patience ?? Patience);
        return deadline;
    }

    public Wire Through(Passage own) => new(log, time, handler, own);

    /// <returns>The answer, if it is JSON.</returns>
    /// <exception cref="DeliveryException">Its message may quote the answer, and so a secret.</exception>
    public async Task<JsonNode?> SendAsync(Post post, CancellationToken ct)
    {
        using var deadline = Deadline(ct, passage?.Patience);
        using var request = Build(post);
        try
        {
            using var response = await web.Value.SendAsync(request, deadline.Token);
            var buffer = new byte[64 * 1024];
            var text = Encoding.UTF8.GetString(buffer, 0, await (await response.Content.ReadAsStreamAsync(deadline.Token)).ReadAtLeastAsync(buffer, buffer.Length, throwOnEndOfStream: false, deadline.Token));
            var (status, answer) = ((int)response.StatusCode, Json.TryParse(text));
            return status < 300 && status != post.Refusal && post.Accepts?.Invoke(answer) != false ? answer : throw new DeliveryException($"It answered {status}{Hint(status)}{(text.Trim() is ['<', ..] or "" ? "" : $": {text}")}")
            {
                IsRefusal = status is 400 or 403 or 413 or 414 or 422,
                RetryAfter = status is 429 or 503 ? RetryAfter(response, answer) : null,
            };
        }
        catch (Exception cause) when (cause is HttpRequestException or IOException or OperationCanceledException && !ct.IsCancellationRequested)
        {
            throw new DeliveryException(cause is OperationCanceledException ? $"It did not answer within {Durations.Describe(passage?.Patience ?? Patience)}"
                : cause is HttpRequestException { HttpRequestError: HttpRequestError.SecureConnectionError }
                ? $"No TLS connection could be made: {cause.GetBaseException().Message.TrimEnd('.')}. Check its certificate; a server that speaks plain HTTP needs disabletls=yes or an http address"
                : Unreachable(cause));
        }
    }

    /// <summary>A socket's fault is told by its code alone, since its own message may name the address.</summary>
    public static string Unreachable(Exception cause) =>
        $"It could not be reached: {(cause.GetBaseException() is SocketException socket ? new SocketException((int)socket.SocketErrorCode) : cause.GetBaseException()).Message}";

    public void Dispose()
    {
        if (web.IsValueCreated)
        {
            web.Value.Dispose();
        }
    }

    private static string Hint(int status) => status switch
    {
        >= 300 and < 400 => " (a redirect; give the final address)",
        401 or 403 => " (check the token or password)",
        204 or 404 => " (check the address)",
        _ => "",
    };

    private static HttpRequestMessage Build(Post post)
    {
        var request = new HttpRequestMessage(new HttpMethod(post.Method), post.Url) { Content = post.Body is null ? null : new ByteArrayContent(Encoding.UTF8.GetBytes(post.Body)) };
        var headers = post.Headers.Concat([("Content-Type", post.Type), ("Authorization", post.Authorization), ("User-Agent", "pawl")]).Where(header => !string.IsNullOrEmpty(header.Item2));
        foreach (var (name, value) in headers.DistinctBy(header => header.Item1, StringComparer.OrdinalIgnoreCase))
        {
            // RFC 2047, so that no text can begin another header.
            var safe = value!.All(letter => letter is >= ' ' and <= '~') && !value!.Contains("=?", StringComparison.Ordinal) ? value : $"=?UTF-8?B?{Convert.ToBase64String(Encoding.UTF8.GetBytes(value!))}?=";
            _ = request.Headers.TryAddWithoutValidation(name, safe) || request.Content?.Headers.TryAddWithoutValidation(name, safe) == true;
        }

        return request;
    }

    /// <summary>Telegram and Matrix say it in the body.</summary>
    private TimeSpan? RetryAfter(HttpResponseMessage response, JsonNode? answer) =>
        ((response.Headers.RetryAfter?.Delta ?? response.Headers.RetryAfter?.Date - time.GetUtcNow())?.TotalSeconds ?? answer.Number("parameters", "retry_after") ?? answer.Number("retry_after_ms") / 1000.0) is { } seconds
            ? TimeSpan.FromSeconds(Math.Clamp(seconds, 1, 6 * 3600))
            : null;
}
