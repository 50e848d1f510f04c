using Microsoft.Extensions.DependencyInjection;
using Pawl.Server.Access;

namespace Pawl.Server.Web.Pages;

/// <summary>The two pages that a stranger sees. Their forms post, so that without the script no password ends up in an address.</summary>
internal static class LoginPages
{
    public static Page Login(Visit visit)
    {
        var logins = visit.Context.RequestServices.GetRequiredService<Logins>();
        if (logins.NeedsSetup)
        {
            return Frame(visit, "Pawl is not set up yet", Html.Literal("<p>Open the one-time link that Pawl printed in its log when it started, or run <code>pawl user add NAME --role admin</code> where it runs.</p>"));
        }

        var next = visit.Query("next");
        return Frame(visit, "Log in to Pawl", $"""
            <form method="post" data-call="POST /auth/login" data-then="{next}" class="stacked">
              <label>User name<input name="username" autocomplete="username" autocapitalize="none" required autofocus></label>
              <label>Password<input name="password" type="password" autocomplete="current-password" required></label>
              <label class="beside"><input name="remember" type="checkbox"> Stay logged in</label>
              <p class="fault" role="alert"></p>
              <button class="primary">Log in</button>
            </form>
            {logins.Methods.Where(method => method.Type == "oidc").Select(method => Html.Of($"""<a class="button wide" href="{visit.Base}/auth/oidc/start?next={Uri.EscapeDataString(next)}">Log in with {method.Name}</a>"""))}
            """);
    }

    public static Page Setup(Visit visit) => !visit.Context.RequestServices.GetRequiredService<Logins>().NeedsSetup
        ? Frame(visit, "Pawl is set up", $"""<p>That link has been used. <a href="{visit.Base}/login">Log in</a></p>""")
        : Frame(visit, "Create the administrator", Html.Literal("""
            <p>Whoever logs in here can run anything on this host, so choose a password to match.</p>
            <form method="post" data-call="POST /auth/setup" data-then="/" class="stacked">
              <input name="token" type="hidden" data-from-address>
              <label>User name<input name="username" autocomplete="username" autocapitalize="none" required autofocus></label>
              <label>Password<input name="password" type="password" autocomplete="new-password" required></label>
              <p class="fault" role="alert"></p>
              <button class="primary">Create and log in</button>
            </form>
            """));

    private static Page Frame(Visit visit, string title, Html body) =>
        new(title, null, $"""<div class="card gate"><img src="{visit.Asset("logo.svg")}" alt="" width="56" height="56"><h1>{title}</h1>{body}</div>""");
}
