using Microsoft.AspNetCore.Http;

namespace Pawl.Server.Access;

internal static class Paths
{
    /// <summary>Where to go after a login: <paramref name="next"/> if it is a path of this server, and else the front page.</summary>
    public static string Local(HttpRequest request, string? next) =>
        next is ['/', ..] and not ['/', '/', ..] and { Length: <= 2000 } && !next.AsSpan().ContainsAnyExceptInRange('!', '~') && !next.Contains('\\', StringComparison.Ordinal)
        && next.StartsWith(request.PathBase.ToString(), StringComparison.Ordinal)
            ? next
            : $"{request.PathBase}/";
}
