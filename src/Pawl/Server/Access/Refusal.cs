using System.Net;
using Microsoft.AspNetCore.Http;

namespace Pawl.Server.Access;

/// <summary>A fault of the caller's, with the status that the server answers it with.</summary>
internal sealed class Refusal(int status, string cause, string fix) : ProblemException(cause, fix)
{
    public TimeSpan? RetryAfter { get; init; }

    public Task SendAsync(HttpContext context)
    {
        context.Response.StatusCode = status;
        if (RetryAfter is { } wait)
        {
            context.Response.Headers.RetryAfter = $"{Math.Ceiling(wait.TotalSeconds)}";
        }

        if (status == StatusCodes.Status401Unauthorized)
        {
            // Basic is taken but never asked for, or browsers would show their own dialog and keep the password.
            context.Response.Headers.WWWAuthenticate = "Bearer realm=\"Pawl\"";
        }

        if (!context.Request.Path.StartsWithSegments("/api") && context.Request.Headers.Accept.ToString().StartsWith("text/html", StringComparison.Ordinal))
        {
            context.Response.ContentType = "text/html; charset=utf-8";
            return context.Response.WriteAsync(
                $"""
                <!doctype html><html lang="en"><meta name="viewport" content="width=device-width"><link rel="stylesheet" href="{context.Request.PathBase}/assets/pawl.css"><title>Pawl</title>
                <body class="bare"><main><div class="card gate"><h1>{WebUtility.HtmlEncode(Problems[0].Cause)}</h1><p>{WebUtility.HtmlEncode(Problems[0].Fix)}</p><p><a href="{context.Request.PathBase}/">Back to Pawl</a></p></div></main></body></html>
                """,
                context.RequestAborted);
        }

        return context.Response.WriteAsJsonAsync(new Refused(Message), AccessJson.Default.Refused, cancellationToken: context.RequestAborted);
    }
}
