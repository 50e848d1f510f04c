using Microsoft.AspNetCore.Http;

namespace Pawl.Server.Access;

/// <summary>A fault of the caller's, with the status that the server answers it with.</summary>
internal sealed class Refusal(int status, string cause, string fix) : ProblemException(cause, fix)
{
    public int Status => status;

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

        return context.Response.WriteAsJsonAsync(new Refused(Message), AccessJson.Default.Refused, cancellationToken: context.RequestAborted);
    }
}
