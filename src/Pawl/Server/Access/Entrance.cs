using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.HttpOverrides;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.Server.Kestrel.Core;
using Microsoft.AspNetCore.Server.Kestrel.Https;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;
using Pawl.Config;
using Pawl.Unattended;

namespace Pawl.Server.Access;

/// <summary>Puts the parts of this folder in front of the server's routes.</summary>
internal static class Entrance
{
    private const int MostConnections = 4096;

    public static void AddAccess(this IServiceCollection services, Fleet fleet, Log log, TimeProvider time) => services
        .AddSingleton(_ => new Logins(fleet.Charter.StateFolder, () => fleet.Config, log, time))
        .Configure<RouteHandlerOptions>(options => options.ThrowOnBadRequest = true)
        .ConfigureHttpJsonOptions(json => json.SerializerOptions.TypeInfoResolverChain.Add(AccessJson.Default));

    /// <exception cref="ProblemException">The certificate cannot be used.</exception>
    public static Action<KestrelServerOptions> Listener(Configuration config, Log log, TimeProvider time)
    {
        var certificate = config.Network.Tls is { } files ? new ServerCertificate(files, log, time) : null;
        return kestrel =>
        {
            (kestrel.AddServerHeader, kestrel.Limits.MaxRequestBodySize, kestrel.Limits.MaxConcurrentConnections) = (false, Shield.LargestBody, MostConnections);
            kestrel.Listen(config.Serve.Listen, socket =>
            {
                if (certificate is not null)
                {
                    socket.UseHttps(new TlsHandshakeCallbackOptions { OnConnection = _ => ValueTask.FromResult(certificate.Options()) });
                }
            });
        };
    }

    /// <summary>Goes before all other middleware.</summary>
    public static void UseAccess(this WebApplication app)
    {
        var logins = app.Services.GetRequiredService<Logins>();
        app.Use(new Shield(app.Services.GetRequiredService<Log>()).RunAsync);

        // With no networks, the middleware would trust everyone. The forwarded host never counts, since few proxies clear a client's own.
        if (logins.Network.TrustedProxies.Count > 0)
        {
            var forwarded = new ForwardedHeadersOptions { ForwardedHeaders = ForwardedHeaders.XForwardedFor | ForwardedHeaders.XForwardedProto, ForwardLimit = null };
            forwarded.KnownProxies.Clear();
            forwarded.KnownIPNetworks.Clear();
            logins.Network.TrustedProxies.ToList().ForEach(forwarded.KnownIPNetworks.Add);
            app.Use(next => new ForwardedHeadersMiddleware(next, NullLoggerFactory.Instance, Options.Create(forwarded)).Invoke);
        }

        app.Use((context, next) =>
        {
            Paths.Rebase(context.Request, logins.Network.BasePath);
            return next(context);
        });
        app.Use(new Cors(() => logins.Network).RunAsync);
        app.UseRouting();
        app.Use(new Guard(logins, app.Services.GetRequiredService<TimeProvider>()).RunAsync);
        LoginRoutes.Map(app, logins);
        AccountRoutes.Map(app.MapGroup("/api/v1"), logins);
        AccountRoutes.Map(app.MapGroup("/api").ExcludeFromDescription(), logins);
    }

    /// <summary>Says in the log how to get in, and what is open.</summary>
    public static void Announce(this WebApplication app)
    {
        var (logins, log) = (app.Services.GetRequiredService<Logins>(), app.Services.GetRequiredService<Log>());
        if (logins.SetupToken is { } token)
        {
            var own = app.Urls.First().Replace("0.0.0.0", "localhost", StringComparison.Ordinal).Replace("[::]", "localhost", StringComparison.Ordinal);
            log.Info($"Nobody can log in yet. Create the administrator with this link, which works once: {logins.PublicUrl?.GetLeftPart(UriPartial.Authority) ?? own}{logins.Network.BasePath}/setup#{token}");
        }

        if (logins.Settings.Anonymous is { } role)
        {
            log.Warn($"Anonymous access is on: anyone who reaches this server is {role}.{(role == Role.Viewer.Word() ? "" : " That is as good as root on this host.")}");
        }

        if (logins.Settings.Oidc?.Grants.FirstOrDefault(grant => grant.Who == "*" && grant.Role != Role.Viewer.Word()) is { } all)
        {
            log.Warn($"Everyone whom the OIDC provider knows is {all.Role}.");
        }

        foreach (var weak in new[] { logins.Settings.ApiToken, logins.Settings.MetricsToken }.Where(given => given?.Text.Length < Credentials.StrongToken))
        {
            log.Warn($"{weak?.Source} is short enough to guess. Make one with 'openssl rand -hex 32'.");
        }
    }
}
