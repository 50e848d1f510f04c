using Microsoft.AspNetCore.Http;
using Pawl.Config;

namespace Pawl.Server.Access;

/// <summary>Lets the pages of named sites call the API with an Authorization header of their own. It never allows cookies.</summary>
internal sealed class Cors(Func<NetworkSettings> settings)
{
    public Task RunAsync(HttpContext context, RequestDelegate next)
    {
        var (request, headers, origins) = (context.Request, context.Response.Headers, settings().CorsOrigins);
        if (origins.Count == 0 || !request.Path.StartsWithSegments("/api"))
        {
            return next(context);
        }

        headers.Vary = "Origin";
        if (origins.FirstOrDefault(origin => origin == "*" || origin == request.Headers.Origin) is not { } allowed)
        {
            return next(context);
        }

        headers.AccessControlAllowOrigin = allowed;
        if (!HttpMethods.IsOptions(request.Method) || request.Headers.AccessControlRequestMethod.Count == 0)
        {
            headers.AccessControlExposeHeaders = "*";
            return next(context);
        }

        // The star stands for every header but Authorization.
        (headers.AccessControlAllowMethods, headers.AccessControlAllowHeaders, headers.AccessControlMaxAge) = ("GET, POST, PUT, PATCH, DELETE", "Authorization, Content-Type, *", "600");
        context.Response.StatusCode = StatusCodes.Status204NoContent;
        return Task.CompletedTask;
    }
}
