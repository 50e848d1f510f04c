using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.Extensions.DependencyInjection;
using Pawl.Server.Access;
using Pawl.Server.Webhooks;
using Pawl.Unattended;

namespace Pawl.Server.Api;

/// <summary>Puts the API together, under <c>/api/v1</c> and again under <c>/api</c>.</summary>
internal static class ApiRoutes
{
    public static IServiceCollection AddApi(this IServiceCollection services) => services.AddOpenApi(ApiDocument.Configure).ConfigureHttpJsonOptions(json =>
    {
        json.SerializerOptions.TypeInfoResolverChain.Add(ApiJson.Default);
        (json.SerializerOptions.DefaultIgnoreCondition, json.SerializerOptions.NumberHandling) = (JsonIgnoreCondition.WhenWritingNull, JsonNumberHandling.Strict);
    });

    public static void MapApi(this WebApplication app, Fleet fleet, Log log, TimeProvider time)
    {
        var (views, closing, document) = (new ContainerViews(), app.Lifetime.ApplicationStopping, new ApiDocument());
        var (streams, server) = (new Streams(() => fleet.Config, time, closing), new ServerRoutes(fleet, time));
        var (events, summaries, findings) = (new EventRoutes(fleet, views, streams, time), new SummaryRoutes(fleet, views, time), new FindingRoutes(fleet, views, time, closing));
        fleet.Events.Published += events.Hear;
        fleet.ForEachHost(steward =>
        {
            steward.Events.Published += new Lookout(steward).Hear;
            steward.Events.Published += new Chronicle(steward, new Log((level, message) => server.Write(steward.Host, level, message))).Hear;
        });
        app.Lifetime.ApplicationStarted.Register(() => _ = new HostWatch(fleet, events.Tell, log, time).RunAsync(closing));

        foreach (var isAlias in new[] { false, true })
        {
            var api = isAlias ? app.MapGroup("/api").WithMetadata(new ApiDocument.Alias()) : app.MapGroup("/api/v1");
            ((IEndpointConventionBuilder)api).Finally(endpoint => endpoint.RequestDelegate = Faults.Around(endpoint.RequestDelegate!, fleet));
            RouteGroupBuilder Part(string tag) => api.MapGroup("").WithTags(tag);

            new ContainerRoutes(fleet, views).Map(Part("Containers"), isBare: isAlias);
            summaries.Map(Part("Containers"));
            new ControlRoutes(fleet, streams).Map(Part("Containers"));
            new UpdateRoutes(fleet, views).Map(Part("Updates"));
            new AnswerRoutes(fleet, views, time).Map(Part("Answers"));
            new PolicyRoutes(fleet, views, time).Map(Part("Answers"));
            findings.Map(Part("Findings"));
            new AuditRoutes(fleet).Map(Part("Audit"));
            events.Map(Part("Events"));
            new ComponentRoutes(fleet, log, time).Map(Part("Components"));
            new HostRoutes(fleet, server, time).Map(Part("Hosts"));
            new CareRoutes(fleet).Map(Part("Host care"));
            new SettingRoutes(fleet).Map(Part("Settings"));
            server.Map(Part("Server"));
            new WebhookRoutes(fleet).Map(Part("Webhooks"));
            api.MapGet("/openapi.json", async (HttpContext context, CancellationToken _) => TypedResults.Text(await document.TextAsync(context), "application/json")).IsOpen().ExcludeFromDescription();
        }
    }
}
