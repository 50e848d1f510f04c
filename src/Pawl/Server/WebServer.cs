using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Pawl.Server.Access;
using Pawl.Server.Api;
using Pawl.Server.Web;
using Pawl.Unattended;

namespace Pawl.Server;

/// <summary>The HTTP side of <c>pawl serve</c>.</summary>
internal static class WebServer
{
    public static async Task<WebApplication> StartAsync(Fleet fleet, Log log, TimeProvider time, CancellationToken ct, Annex? annex = null)
    {
        var (builder, listen) = (WebApplication.CreateEmptyBuilder(new()), fleet.Config.Serve.Listen);
        builder.WebHost.UseKestrelCore().ConfigureKestrel(Entrance.Listener(fleet.Config, log, time));
        builder.Services.AddRoutingCore().AddSingleton<IHostLifetime, NoLifetime>().AddSingleton(fleet).AddSingleton(log).AddSingleton(time);
        builder.Services.AddAccess(fleet, log, time);
        builder.Services.AddApi();

        var (app, metrics) = (builder.Build(), new Metrics(fleet));
        app.UseAccess();
        app.MapPages();
        app.MapGet("/health", context => context.Response.WriteAsync(Health(context, fleet), context.RequestAborted)).IsOpen();
        app.MapGet("/metrics", context => Results.Text(metrics.Render() + annex?.Metrics(), "text/plain; version=0.0.4; charset=utf-8").ExecuteAsync(context)).Needs(Role.Viewer);
        app.MapApi(fleet, log, time);
        Agents.AgentDoor.Map(app, fleet, time);
        annex?.Map(app);
        try
        {
            await app.StartAsync(ct);
            return app;
        }
        catch (Exception cause) when (cause is IOException or System.Net.Sockets.SocketException)
        {
            await app.DisposeAsync();
            throw new ProblemException($"Pawl cannot listen on {listen}: {cause.GetBaseException().Message}.", "Choose another address with --listen or PAWL_LISTEN.", cause);
        }
    }

    // A restart mends neither an engine nor a file, so those are told and the answer stays 200.
    private static string Health(HttpContext context, Fleet fleet)
    {
        var (engine, config) = (fleet.Hosts.TrueForAll(steward => steward.Board.Outage is null), fleet.ConfigProblems.Count == 0);
        context.Response.ContentType = "application/json";
        return new JsonObject { ["status"] = engine && config ? "ok" : "degraded", ["engine"] = engine ? "up" : "down", ["config"] = config ? "valid" : "refused" }.ToJsonString();
    }

    /// <summary>Pawl handles signals itself.</summary>
    internal sealed class NoLifetime : IHostLifetime
    {
        public Task WaitForStartAsync(CancellationToken cancellationToken) => Task.CompletedTask;

        public Task StopAsync(CancellationToken cancellationToken) => Task.CompletedTask;
    }
}
