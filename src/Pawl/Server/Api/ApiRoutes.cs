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

    public static void MapApi(this WebApplication app, Steward steward, Log log, TimeProvider time)
    {
        var (views, closing, document) = (new ContainerViews(steward), app.Lifetime.ApplicationStopping, new ApiDocument());
        var (streams, scans, server) = (new Streams(steward, time, closing), new ScanDuty(steward, log, time, closing), new ServerRoutes(steward, time));
        var (events, summaries) = (new EventRoutes(steward, views, streams, time), new SummaryRoutes(steward, views, time));
        steward.Events.Published += events.Hear;
        steward.Events.Published += new Lookout(steward).Hear;
        steward.Events.Published += new Chronicle(steward, new Log(server.Write)).Hear;

        foreach (var isAlias in new[] { false, true })
        {
            var api = isAlias ? app.MapGroup("/api").WithMetadata(new ApiDocument.Alias()) : app.MapGroup("/api/v1");
            ((IEndpointConventionBuilder)api).Finally(endpoint => endpoint.RequestDelegate = Faults.Around(endpoint.RequestDelegate!, steward));
            RouteGroupBuilder Part(string tag) => api.MapGroup("").WithTags(tag);

            new ContainerRoutes(steward, views).Map(Part("Containers"), isBare: isAlias);
            summaries.Map(Part("Containers"));
            new ControlRoutes(steward, streams).Map(Part("Containers"));
            new UpdateRoutes(steward, views).Map(Part("Updates"));
            new AnswerRoutes(steward, views, time).Map(Part("Answers"));
            new PolicyRoutes(steward, views, time).Map(Part("Answers"));
            new FindingRoutes(steward, views, scans).Map(Part("Findings"));
            new AuditRoutes(steward).Map(Part("Audit"));
            events.Map(Part("Events"));
            new ComponentRoutes(steward, log, time).Map(Part("Components"));
            new SettingRoutes(steward).Map(Part("Settings"));
            server.Map(Part("Server"));
            new WebhookRoutes(steward).Map(Part("Webhooks"));
            api.MapGet("/openapi.json", async (HttpContext context, CancellationToken _) => TypedResults.Text(await document.TextAsync(context), "application/json")).IsOpen().ExcludeFromDescription();
        }
    }
}
