using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Pawl.Server.Access;

internal static class LoginRoutes
{
    public static void Map(IEndpointRouteBuilder app, Logins logins)
    {
        var auth = app.MapGroup("").WithTags("Logins");
        foreach (var path in new[] { "/auth/strategies", "/api/auth/methods", "/api/v1/auth/methods" })
        {
            auth.MapGet(path, () => TypedResults.Ok(logins.Methods)).IsOpen().WithSummary("The ways to log in");
        }

        auth.MapPost("/auth/login", async (HttpContext context, LoginRequest? body) =>
        {
            var (name, password) = body?.Username is null ? Credentials.Authorization(context.Request) : (body.Username, body.Password);
            return TypedResults.Ok(await logins.LogInAsync(context, name ?? "", password ?? "", body?.Remember == true));
        }).IsOpen().WithSummary("Begin a session");

        auth.MapPost("/auth/setup", async (HttpContext context, SetupRequest body) => TypedResults.Ok(await logins.SetUpAsync(context, body.Token ?? "", body.Username ?? "", body.Password ?? "")))
            .IsOpen().WithSummary("Create the first administrator with the one-time token, and log in");

        auth.MapPost("/auth/logout", (HttpContext context) =>
        {
            logins.Sessions.End(context);
            return TypedResults.Ok(new LoggedOut());
        }).IsOpen().WithSummary("End the session");

        auth.MapGet("/auth/user", (HttpContext context) => TypedResults.Ok(new WhoAmI(context.Caller().Name, context.Caller().Role.Word()))).Needs(Role.Viewer).WithSummary("Who is calling");
    }
}
