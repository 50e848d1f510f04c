using System.Collections.Concurrent;
using System.Security.Cryptography;
using Microsoft.AspNetCore.Http;

namespace Pawl.Server.Web;

/// <summary>The stylesheet, the script and the icons, which are part of the program. Each address holds a hash of its content, so browsers keep them for good.</summary>
internal static class StaticFiles
{
    private static readonly Dictionary<string, string> Types = new()
    {
        ["pawl.css"] = "text/css; charset=utf-8",
        ["pawl.js"] = "text/javascript; charset=utf-8",
        ["icons.svg"] = "image/svg+xml",
        ["logo.svg"] = "image/svg+xml",
    };

    private static readonly ConcurrentDictionary<string, (byte[] Content, string Hash)> Loaded = [];

    public static string Asset(this Visit visit, string name) => $"{visit.Base}/assets/{name}?v={Load(name).Hash}";

    public static Task ServeAsync(HttpContext context)
    {
        if (context.Request.RouteValues["name"] is not string name || !Types.TryGetValue(name, out var type))
        {
            return Results.NotFound().ExecuteAsync(context);
        }

        context.Response.Headers.CacheControl = context.Request.Query["v"] == Load(name).Hash ? "public, max-age=31536000, immutable" : "no-cache";
        return Results.Bytes(Load(name).Content, type).ExecuteAsync(context);
    }

    private static (byte[] Content, string Hash) Load(string name) => Loaded.GetOrAdd(name, static name =>
    {
        using var stream = typeof(StaticFiles).Assembly.GetManifestResourceStream(name)!;
        var content = new byte[stream.Length];
        stream.ReadExactly(content);
        return (content, Convert.ToHexStringLower(SHA256.HashData(content))[..10]);
    });
}
