using Microsoft.AspNetCore.Http;

namespace Pawl.Server.Access;

internal static class Paths
{
    /// <summary>Handlers see the same request whether or not the proxy has stripped the base path.</summary>
    public static void Rebase(HttpRequest request, string basePath)
    {
        request.PathBase = basePath;
        if (basePath.Length > 0 && request.Path.StartsWithSegments(basePath, out var rest))
        {
            request.Path = rest.HasValue ? rest : "/";
        }
    }

    /// <summary>Where to go after a login: <paramref name="next"/> if it is a path of this server, and else the front page.</summary>
    public static string Local(HttpRequest request, string? next) =>
        next is { Length: <= 2000 } and not ['/', '/', ..] && next.StartsWith($"{request.PathBase}/", StringComparison.Ordinal)
        && !next.AsSpan().ContainsAnyExceptInRange('!', '~') && !next.Contains('\\', StringComparison.Ordinal)
        && !Uri.UnescapeDataString(next.Split('?', '#')[0]).Split('/').Any(segment => segment is "." or "..")
            ? next
            : $"{request.PathBase}/";
}
