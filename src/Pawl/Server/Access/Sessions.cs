using Microsoft.AspNetCore.Http;
using Pawl.Store;

namespace Pawl.Server.Access;

/// <summary>A session is a random cookie whose hash is in the state, so it outlasts a restart and ends for good at logout.</summary>
internal sealed class Sessions(State state, TimeProvider time)
{
    private const string Cookie = "pawl_session";

    private static readonly TimeSpan Usual = TimeSpan.FromHours(12);
    private static readonly TimeSpan Remembered = TimeSpan.FromDays(30);

    /// <summary>Lax, since a link in a notification has to arrive logged in.</summary>
    public static CookieOptions Options(HttpRequest request, TimeSpan? age = null) => new()
    {
        HttpOnly = true,
        SameSite = SameSiteMode.Lax,
        Secure = IsSecure(request),
        Path = request.PathBase.HasValue ? request.PathBase.Value : "/",
        MaxAge = age,
    };

    public static string? Key(HttpRequest request) => request.Cookies[Cookie] is { Length: > 0 } value ? Keys.Hash(value) : null;

    public void Begin(HttpContext context, string name, string method, string proof, bool remember)
    {
        var (value, now) = (Keys.New(), time.GetUtcNow());
        Drop(context.Request);
        state.Accounts.Add(new StoredSession(Keys.Hash(value), name, method, proof, (now + (remember ? Remembered : Usual)).ToUnixTimeMilliseconds()), now.ToUnixTimeMilliseconds());
        context.Response.Cookies.Append(Cookie, value, Options(context.Request, remember ? Remembered : null));
    }

    public StoredSession? Find(string? key) => key is not null && state.Accounts.Session(key) is { } session && session.ExpiresAt > time.GetUtcNow().ToUnixTimeMilliseconds() ? session : null;

    public void End(HttpContext context)
    {
        Drop(context.Request);
        context.Response.Cookies.Delete(Cookie, Options(context.Request));
    }

    // Behind a proxy that nobody has named, the browser's own word still shows that it uses TLS.
    private static bool IsSecure(HttpRequest request) => request.IsHttps || request.Headers.Origin.ToString().StartsWith("https://", StringComparison.Ordinal);

    private void Drop(HttpRequest request)
    {
        if (Key(request) is { } key)
        {
            state.Accounts.RemoveSession(key);
        }
    }
}
