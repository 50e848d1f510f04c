using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Pawl.Unattended;

namespace Pawl.Server.Access;

/// <summary>Puts the parts of this folder in front of the server's routes.</summary>
internal static class Entrance
{
    public static void AddAccess(this IServiceCollection services, Steward steward, Log log, TimeProvider time) => services
        .AddSingleton(_ => new Logins(steward.Charter.StateFolder, () => steward.Config, log, time))
        .Configure<RouteHandlerOptions>(options => options.ThrowOnBadRequest = true)
        .ConfigureHttpJsonOptions(json => json.SerializerOptions.TypeInfoResolverChain.Add(AccessJson.Default));

    /// <summary>Middleware that rewrites paths goes before this, and all other after it.</summary>
    public static void UseAccess(this WebApplication app)
    {
        var logins = app.Services.GetRequiredService<Logins>();
        app.Use(new Shield(app.Services.GetRequiredService<Log>()).RunAsync);
        app.UseRouting();
        app.Use(new Guard(logins, app.Services.GetRequiredService<TimeProvider>()).RunAsync);
        LoginRoutes.Map(app, logins);
        AccountRoutes.Map(app, logins);
    }

    /// <summary>Says in the log how to get in, and what is open.</summary>
    public static void Announce(this WebApplication app)
    {
        var (logins, log) = (app.Services.GetRequiredService<Logins>(), app.Services.GetRequiredService<Log>());
        if (logins.SetupToken is { } token)
        {
            var own = app.Urls.First().Replace("0.0.0.0", "localhost", StringComparison.Ordinal).Replace("[::]", "localhost", StringComparison.Ordinal);
            log.Info($"Nobody can log in yet. Create the administrator with this link, which works once: {logins.PublicUrl?.AbsoluteUri.TrimEnd('/') ?? own}/setup#{token}");
        }

        if (logins.Settings.Anonymous is { } role)
        {
            log.Warn($"Anonymous access is on: anyone who reaches this server is {role}.{(role == Role.Viewer.Word() ? "" : " That is as good as root on this host.")}");
        }

        foreach (var weak in new[] { logins.Settings.ApiToken, logins.Settings.MetricsToken }.Where(given => given?.Text.Length < Credentials.StrongToken))
        {
            log.Warn($"{weak?.Source} is short enough to guess. Make one with 'openssl rand -hex 32'.");
        }
    }
}
