using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;

namespace Pawl.Server.Access;

internal static class AccountRoutes
{
    public static void Map(RouteGroupBuilder group, Logins logins)
    {
        var (api, roster) = (group.WithTags("Users and tokens").Needs(Role.Admin), logins.Roster);
        api.MapGet("/users", () => TypedResults.Ok(UserList.Of(roster.Users()))).WithSummary("List the users");

        api.MapPost("/users", async (HttpContext context, UserRequest body) =>
            TypedResults.Created((string?)null, await roster.AddAsync(body.Username?.Trim() ?? "", body.Password ?? "", RoleOf(body.Role) ?? Role.Viewer, context.Caller().Name))).WithSummary("Add a user");

        api.MapPatch("/users/{name}", async (HttpContext context, string name, UserChange body) =>
        {
            if (body is { Password: null, Role: null })
            {
                throw new Refusal(400, "The request changes nothing.", "Give password, role or both.");
            }

            var isOwn = logins.Holder(Sessions.Key(context.Request))?.Name.Equals(name, StringComparison.OrdinalIgnoreCase) == true;
            var user = await roster.ChangeAsync(name, body.Password, RoleOf(body.Role), context.Caller().Name);
            if (isOwn && body.Password is not null)
            {
                logins.Renew(context, roster.Changeable(name), remember: false);
            }

            return TypedResults.Ok(user);
        }).WithSummary("Change a user's password or role");

        api.MapDelete("/users/{name}", (HttpContext context, string name) =>
        {
            roster.Remove(name, context.Caller().Name);
            return TypedResults.NoContent();
        }).WithSummary("Remove a user");

        api.MapGet("/tokens", () => TypedResults.Ok(TokenList.Of(roster.Tokens()))).WithSummary("List the API tokens");

        api.MapPost("/tokens", (HttpContext context, TokenRequest body) =>
            TypedResults.Created((string?)null, roster.CreateToken(body.Name?.Trim() ?? "", RoleOf(body.Role) ?? Role.Viewer, body.ExpiresIn?.ToString(), context.Caller().Name)))
            .WithSummary("Create an API token, which is shown this once");

        api.MapDelete("/tokens/{name}", (HttpContext context, string name) =>
        {
            roster.Revoke(name, context.Caller().Name);
            return TypedResults.NoContent();
        }).WithSummary("Revoke an API token");
    }

    private static Role? RoleOf(string? word) => word is null ? null : Roles.Parse(word);
}
