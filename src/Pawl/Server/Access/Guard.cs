using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Microsoft.AspNetCore.Routing;

namespace Pawl.Server.Access;

/// <summary>Stands between routing and every handler.</summary>
internal sealed class Guard(Logins logins, TimeProvider time)
{
    private static readonly TimeSpan Recheck = TimeSpan.FromSeconds(1);

    private readonly Credentials credentials = new(logins);

    public async Task RunAsync(HttpContext context, RequestDelegate next)
    {
        // Where no route matches, any caller may learn so, but no stranger.
        var (request, route) = (context.Request, context.GetEndpoint() as RouteEndpoint);
        var isLogin = request.Path.StartsWithSegments("/auth");
        var need = route is null ? isLogin ? null : Role.Viewer : (route.Metadata.GetMetadata<Need>() ?? new Need(Role.Admin)).Role;
        if (need is null || (route?.RoutePattern.RawText == "/metrics" && await credentials.MayScrapeAsync(context)))
        {
            if (isLogin)
            {
                context.Features.Get<IHttpMaxRequestBodySizeFeature>()?.MaxRequestBodySize = Shield.LargestLogin;
                CheckOrigin(request);
            }

            await next(context);
            return;
        }

        var pass = await credentials.ReadAsync(context);
        var caller = pass?.Holder();
        if (pass is null || caller is null || (caller.Role < need && pass.Kind == PassKind.Anonymous))
        {
            context.Response.Redirect(IsPage(request)
                ? $"{request.PathBase}/login?next={Uri.EscapeDataString(Paths.Local(request, $"{request.PathBase}{request.Path}{request.QueryString}"))}"
                : throw new Refusal(401, "This needs valid credentials.", "Log in, or send a bearer token."));
            return;
        }

        // A card on a named site sends Basic from the browser. No other site acts with someone's session.
        if (pass.Kind == PassKind.Session || (pass.Kind != PassKind.Bearer && !(request.Headers.Origin is [{ } origin and not "*"] && logins.Network.CorsOrigins.Contains(origin))))
        {
            CheckOrigin(request);
        }

        context.Features.Set(caller.Role >= need ? caller : throw new Refusal(403, $"This needs the role {need.Value.Word()}, and {caller.Name} is {caller.Role.Word()}.", "Ask an administrator."));

        // A stream ends with the credential that opened it. A change is never cut off half-way.
        await using var watch = IsSafe(request) ? time.CreateTimer(_ => EndUnless(context, pass, caller), null, Recheck, Recheck) : null;
        await next(context);
    }

    private static bool IsSafe(HttpRequest request) => HttpMethods.IsGet(request.Method) || HttpMethods.IsHead(request.Method);

    private static bool IsPage(HttpRequest request) =>
        IsSafe(request) && !request.Path.StartsWithSegments("/api") && !request.Path.StartsWithSegments("/auth") && !request.Path.StartsWithSegments("/metrics");

    private static void EndUnless(HttpContext context, Pass pass, Caller caller)
    {
        try
        {
            if (pass.Holder() == caller)
            {
                return;
            }
        }
        catch (Exception cause) when (cause is ProblemException or InvalidOperationException)
        {
            // What cannot be confirmed does not count.
        }

        context.Abort();
    }

    /// <summary>No page can set these headers, and a client that sends neither is no browser.</summary>
    private void CheckOrigin(HttpRequest request)
    {
        var (site, origin) = (request.Headers["Sec-Fetch-Site"].ToString(), request.Headers.Origin.ToString());
        var isOwn = site.Length > 0 ? site is "same-origin" or "none"
            : origin.Length == 0 || (Uri.TryCreate(origin, UriKind.Absolute, out var url)
                && ((url.Authority.Equals(request.Host.Value, StringComparison.OrdinalIgnoreCase) && (url.Scheme == "https" || !request.IsHttps)) || origin == logins.PublicUrl?.GetLeftPart(UriPartial.Authority)));
        if (!isOwn && !IsSafe(request))
        {
            throw new Refusal(403, "The request comes from another site.", "Use Pawl's own page or a bearer token, or name the site in cors_origins. Behind a proxy, pass the Host header on or set public_url.");
        }
    }
}
