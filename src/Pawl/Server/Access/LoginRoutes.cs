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

        auth.MapPost("/auth/logout", async (HttpContext context, CancellationToken ct) =>
        {
            var session = logins.Sessions.Find(Sessions.Key(context.Request));
            logins.Sessions.End(context);
            return TypedResults.Ok(new LoggedOut(session?.Method == Logins.Oidc ? await logins.OidcLogin.LogoutUrlAsync(ct) : null));
        }).IsOpen().WithSummary("End the session");

        // A provider's word is not kept for a month, since Pawl would not hear that it has been withdrawn.
        auth.MapPost("/auth/remember", (HttpContext context, RememberRequest body) =>
        {
            var session = logins.Sessions.Find(Sessions.Key(context.Request)) is { Method: Logins.Password } found ? found : throw new Refusal(409, "Only a session that began with a password can be kept.", "");
            logins.Sessions.Begin(context, session.Name, session.Method, session.Proof, body.Remember);
            return TypedResults.Ok(body);
        }).Needs(Role.Viewer).WithSummary("Keep the session for 30 days, or not");

        auth.MapPost("/auth/password", async (HttpContext context, PasswordRequest body) =>
        {
            await logins.ChangeOwnPasswordAsync(context, body.Current ?? "", body.Password ?? "");
            return TypedResults.NoContent();
        }).Needs(Role.Viewer).WithSummary("Change one's own password");

        auth.MapGet("/auth/oidc/start", async (HttpContext context, string? next) => TypedResults.Redirect(await logins.OidcLogin.StartAsync(context, next))).IsOpen().ExcludeFromDescription();
        auth.MapGet(OidcLogin.Callback, async context => context.Response.Redirect(await logins.OidcLogin.FinishAsync(context))).IsOpen().ExcludeFromDescription();

        auth.MapGet("/auth/user", (HttpContext context) => TypedResults.Ok(new WhoAmI(context.Caller().Name, context.Caller().Role.Word()))).Needs(Role.Viewer).WithSummary("Who is calling");
    }
}
