using Microsoft.AspNetCore.Http;

namespace Pawl.Server.Access;

/// <summary>The outermost layer: the headers of every answer, the limit on bodies, and refusals as <c>{error}</c>.</summary>
internal sealed class Shield(Log log)
{
    public const int LargestBody = 1 << 20;
    public const int LargestLogin = 16 << 10;

    public const string Policy =
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; form-action 'self'; manifest-src 'self'; frame-ancestors 'none'; base-uri 'none'";

    public async Task RunAsync(HttpContext context, RequestDelegate next)
    {
        context.Response.OnStarting(static state => AddHeaders(((HttpResponse)state).Headers), context.Response);
        try
        {
            await next(context);
            if (context.Response is { HasStarted: false, ContentType: null, StatusCode: >= 400 and var status })
            {
                await Explain(status).SendAsync(context);
            }
        }
        catch (Exception cause) when (!context.Response.HasStarted && !context.RequestAborted.IsCancellationRequested)
        {
            if (cause is not (Refusal or BadHttpRequestException))
            {
                log.Warn($"A request failed: {cause.Message}");
                log.Debug(cause.ToString());
            }

            await (cause as Refusal ?? Explain((cause as BadHttpRequestException)?.StatusCode ?? 500)).SendAsync(context);
        }
    }

    private static Refusal Explain(int status) => status switch
    {
        400 => new(status, "The request is not what this route takes.", "Compare it with /api/openapi.json."),
        404 => new(status, "There is nothing here.", "/api/openapi.json lists the routes."),
        405 => new(status, "This route does not take that method.", "/api/openapi.json lists the routes."),
        413 => new(status, "The request's body is larger than 1 MiB, or 16 KiB for a login.", "Send less."),
        415 => new(status, "The request's body is not marked as JSON.", "Send 'Content-Type: application/json'."),
        >= 500 => new(status, "The server failed.", "Its log says why."),
        _ => new(status, $"{Microsoft.AspNetCore.WebUtilities.ReasonPhrases.GetReasonPhrase(status)}.", ""),
    };

    private static Task AddHeaders(IHeaderDictionary headers)
    {
        // With no-referrer, browsers would send "Origin: null" for the page's own requests.
        (headers.ContentSecurityPolicy, headers.XContentTypeOptions, headers.XFrameOptions, headers["Referrer-Policy"]) = (Policy, "nosniff", "DENY", "same-origin");
        headers.TryAdd("Cross-Origin-Resource-Policy", "same-origin");
        headers.TryAdd("Cache-Control", "no-store");
        return Task.CompletedTask;
    }
}
