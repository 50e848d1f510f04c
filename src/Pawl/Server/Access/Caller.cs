using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Pawl.Server.Access;

/// <summary>Each may do all that the one before it may.</summary>
internal enum Role
{
    Viewer,
    Operator,
    Admin,
}

/// <summary>Who makes a request.</summary>
/// <param name="Name">For the history.</param>
internal sealed record Caller(string Name, Role Role);

/// <summary>What a route asks of its caller. One that says nothing is for administrators.</summary>
/// <param name="Role">Null where the route is open, or checks a credential of its own.</param>
internal sealed record Need(Role? Role);

internal static class Callers
{
    public static T Needs<T>(this T route, Role role) where T : IEndpointConventionBuilder => route.WithMetadata(new Need(role));

    public static T IsOpen<T>(this T route) where T : IEndpointConventionBuilder => route.WithMetadata(new Need(null));

    /// <summary>On a route that needs a role, there always is one.</summary>
    public static Caller Caller(this HttpContext context) => context.Features.GetRequiredFeature<Caller>();
}
