using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.Routing.Patterns;
using Microsoft.Extensions.DependencyInjection;
using Pawl.Server.Access;

namespace Pawl.Tests.Access;

public sealed class RouteWalkTests
{
    /// <summary>All that a stranger reaches. A new line here is a decision about security.</summary>
    private static readonly string[] Open =
    [
        "GET /health",
        "GET /assets/{name}",
        "GET /login",
        "GET /setup",
        "GET /auth/strategies",
        "GET /api/auth/methods",
        "GET /api/openapi.json",
        "POST /auth/login",
        "POST /auth/setup",
        "POST /auth/logout",
        "GET /auth/oidc/start",
        "GET /auth/oidc/callback",
    ];

    /// <summary>Those that take a secret of their own, and no login.</summary>
    private static readonly string[] OwnSecret =
    [
        "POST /api/webhook/watch",
        "POST /api/webhook/watch/{name}",
        "POST /api/webhook/update/{name}",
        "POST /api/webhooks/registry",
        "POST /api/webhook/stack",
        "POST /agent/hello",
        "GET /agent/link",
    ];

    /// <summary>All that a viewer may ask with a method other than GET.</summary>
    private static readonly string[] ViewersPost =
    [
        "POST /api/containers/{id}/preview",
        "POST /api/events/ui/self-update/{id}/ack",
        "POST /auth/password",
        "POST /auth/remember",
    ];

    [Fact]
    public async Task Every_route_admits_its_role_and_those_above_and_nobody_else()
    {
        await using var door = await Door.OpenAsync();
        door.Work();
        var callers = Enum.GetValues<Role>().ToDictionary(role => role, role => door.Bearer(role));
        var routes = door.App.Services.GetRequiredService<EndpointDataSource>().Endpoints.Cast<RouteEndpoint>()
            .SelectMany(route => route.Metadata.GetMetadata<IHttpMethodMetadata>()?.HttpMethods ?? ["GET", "POST"], (route, method) => (
                Name: $"{method} {route.RoutePattern.RawText!.Replace("/api/v1/", "/api/")}", Method: method, Path: Example(route.RoutePattern), Need: route.Metadata.GetMetadata<Need>()))
            .Where(route => route.Method != "HEAD")
            .ToList();

        Assert.Equal("", string.Join('\n', routes.Where(route => route.Need is null).Select(route => $"{route.Name} says neither Needs nor IsOpen")));
        var opened = routes.Where(route => route.Need!.Role is null).Select(route => route.Name).ToList();
        Assert.True(opened.ToHashSet().SetEquals([.. Open, .. OwnSecret]), $"Newly open: {string.Join(", ", opened.Except([.. Open, .. OwnSecret]))}. No longer open: {string.Join(", ", Open.Concat(OwnSecret).Except(opened))}.");
        Assert.Equal(ViewersPost.Order(), routes.Where(route => route.Need!.Role == Role.Viewer && route.Method != "GET").Select(route => route.Name).Distinct().Order());
        Assert.All(routes.Where(route => route.Path.Contains("/users") || route.Path.Contains("/tokens")), route => Assert.Equal(Role.Admin, route.Need!.Role));

        foreach (var (route, caller) in routes.Where(route => OwnSecret.Contains(route.Name)).SelectMany(_ => callers.Values.Append(door.Stranger()), (route, caller) => (route, caller)))
        {
            (await caller.SendAsync(route.Method, route.Path, "{}")).Is(401, "{\"error\":");
        }

        foreach (var (name, method, path, need) in routes.Where(route => route.Need!.Role is not null))
        {
            var (body, isPage) = (method == "GET" ? null : "{}", method == "GET" && path.Split('/')[1] is not ("api" or "auth" or "metrics"));
            foreach (var stranger in new[] { door.Stranger(), door.Stranger().With("Authorization", "Bearer pawl_unknown").With("Cookie", "pawl_session=unknown") })
            {
                var refused = (await stranger.SendAsync(method, path, body)).Is(isPage ? 302 : 401, isPage ? "" : "{\"error\":");
                Assert.Equal(isPage ? "/login?next=" + Uri.EscapeDataString(path) : null, refused.Header("Location"));
            }

            foreach (var (role, caller) in callers)
            {
                var heard = await caller.SendAsync(method, path, body);
                Assert.True(role < need!.Role ? heard.Status == 403 : heard.Status is not (401 or 403 or 500), $"{name} gave {role} {heard.Status} {heard.Text}");
                Assert.DoesNotContain("/login", heard.Header("Location") ?? "");
                Assert.Equal(Shield.Policy, heard.Header("Content-Security-Policy"));
            }
        }
    }

    [Fact]
    public async Task A_stranger_learns_nothing_of_paths_methods_or_bodies()
    {
        await using var door = await Door.OpenAsync();
        var stranger = door.Stranger();
        var usual = (await stranger.GetAsync("/api/v1/users")).Is(401).Text;
        foreach (var (method, path) in new[] { ("GET", "/api"), ("GET", "/api/none"), ("GET", "/API/V1/USERS/"), ("PUT", "/api/v1/users"), ("POST", "/api/v1/users"), ("OPTIONS", "/api/v1/users") })
        {
            Assert.Equal(usual, (await stranger.SendAsync(method, path, method == "GET" ? null : new StringContent("not JSON"))).Is(401).Text);
        }

        (await door.Bearer(Role.Viewer).GetAsync("/api/none")).Is(404, "{\"error\":");
        (await stranger.GetAsync("/health")).Is(200);
    }

    private static string Example(RoutePattern pattern) => "/" + string.Join('/', pattern.PathSegments.Select(segment => string.Concat(segment.Parts.Select(part => part switch
    {
        RoutePatternLiteralPart literal => literal.Content,
        RoutePatternSeparatorPart separator => separator.Content,
        _ => "7",
    }))));
}
