using System.Net;
using System.Net.Security;
using System.Text;

namespace Pawl.Registries.Wire;

/// <summary>One exchange at a time, bounded in time and size. It follows no redirect and tries nothing twice.</summary>
internal sealed class Http(RegistryOptions options, Log log, TimeProvider time, SslClientAuthenticationOptions? tls = null, bool direct = false) : IDisposable
{
    private readonly HttpMessageInvoker invoker = new(new SocketsHttpHandler
    {
        AllowAutoRedirect = false,
        UseCookies = false,
        AutomaticDecompression = DecompressionMethods.GZip,
        PooledConnectionLifetime = TimeSpan.FromMinutes(5),
        ConnectTimeout = options.Timeout + TimeSpan.FromSeconds(1),
        ActivityHeadersPropagator = null,
        UseProxy = !direct,
        Proxy = direct ? null : new EnvironmentProxy(options),
        SslOptions = tls ?? new SslClientAuthenticationOptions(),
    });

    /// <exception cref="NoAnswerException">The exchange broke off or ran out of time.</exception>
    public async Task<Reply> SendAsync(Call call, CancellationToken ct)
    {
        using var timeout = new CancellationTokenSource(options.Timeout, time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(ct, timeout.Token);
        using var request = Build(call);
        var began = time.GetTimestamp();
        try
        {
            using var response = await invoker.SendAsync(request, either.Token);
            var headers = new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase);
            foreach (var (name, values) in response.Headers.NonValidated.Concat(response.Content.Headers.NonValidated))
            {
                headers[name] = values.ToString();
            }

            var body = call.Method == HttpMethod.Head ? [] : await ReadAsync(call, response.Content, either.Token);
            log.Debug($"{call}: {(int)response.StatusCode} in {time.GetElapsedTime(began).TotalMilliseconds:0} ms");
            return new Reply(call.Url, (int)response.StatusCode, headers, body);
        }
        catch (Exception cause) when (cause is HttpRequestException or IOException or InvalidDataException or OperationCanceledException)
        {
            ct.ThrowIfCancellationRequested();
            var failure = new NoAnswerException(call.Url, cause, timeout.IsCancellationRequested || cause is OperationCanceledException ? options.Timeout : null);
            log.Debug($"{call}: {failure.Message}");
            throw failure;
        }
    }

    public void Dispose() => invoker.Dispose();

    private static HttpRequestMessage Build(Call call)
    {
        var request = new HttpRequestMessage(call.Method, call.Url);
        foreach (var (name, value) in call.Headers.Concat([("User-Agent", "pawl"), ("Accept", call.Accept), ("Authorization", call.Authorization ?? "")]))
        {
            // Tokens and entity tags come from outside, and must not be able to begin another header.
            if (value.Length > 0 && value.All(letter => letter is >= ' ' and <= '~'))
            {
                request.Headers.TryAddWithoutValidation(name, value);
            }
        }

        if (call.Body is var (type, text))
        {
            request.Content = new ByteArrayContent(Encoding.UTF8.GetBytes(text)) { Headers = { ContentType = new(type) } };
        }

        return request;
    }

    private static async Task<byte[]> ReadAsync(Call call, HttpContent content, CancellationToken ct)
    {
        try
        {
            await content.LoadIntoBufferAsync(call.Limit, ct);
            return await content.ReadAsByteArrayAsync(ct);
        }
        catch (HttpRequestException cause) when (cause.HttpRequestError == HttpRequestError.ConfigurationLimitExceeded)
        {
            throw new RegistryException(
                RegistryFault.BadAnswer, $"The answer to {call} is larger than the limit of {call.Limit / Call.MiB} MiB.", "Check that this is the right address.", cause);
        }
    }
}
