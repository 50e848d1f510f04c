using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Pawl.Checks;
using Pawl.Engine;
using Pawl.Server.Access;
using Pawl.Text;
using Pawl.Unattended;
using Pawl.Updates;

namespace Pawl.Dialects.Watchtower.Api;

/// <summary>Deploys, starts, stops, restarts and removes the services of an application, which is a Compose project by its labels.</summary>
internal sealed class ServiceRoutes(Routes routes)
{
    private readonly Controls controls = new(routes.Steward, Routes.Actor);

    public static async Task<IReadOnlyList<Container>> FindAsync(EngineClient engine, string name, string service, CancellationToken ct) =>
        name.Length == 0 ? throw new Refusal(400, "The application's name is missing.", "Give it as 'name'.")
        : await Projects.ContainersAsync(engine, name, service.Length == 0 ? [] : [service], ct) is [_, ..] found ? found
        : throw new Refusal(404, $"No container belongs to '{Printable.Line($"{name}/{service}".TrimEnd('/'), 160)}'.", "Check the application's name and the service.");

    public void Map()
    {
        var (isOn, token) = (routes.Settings.Has("services"), routes.Settings.ServicesToken);
        routes.Add(isOn, "POST", "/v1/services", token, DeployAsync);
        Array.ForEach(["start", "stop", "restart", "remove"], (string action) => routes.Add(isOn, "POST", "/v1/services/" + action, token, context => ActAsync(context, action)));
    }

    private static async Task<T> ReadAsync<T>(HttpContext context, Func<JsonNode?, T> read)
    {
        using var body = new MemoryStream();
        await context.Request.Body.CopyToAsync(body, context.RequestAborted);
        try
        {
            return read(Application.Parse(TextFile.Decode("The request", body.ToArray())));
        }
        catch (ProblemException cause)
        {
            throw new Refusal(400, string.Join(' ', cause.Problems.Take(20)), "");
        }
    }

    private async Task ActAsync(HttpContext context, string action)
    {
        var began = routes.Mode.Time.GetTimestamp();
        var (name, service) = await ReadAsync(context, body => (body.String("name"), body.String("service")));
        using var round = routes.Steward.OpenRound(Routes.Actor);
        var containers = service.Length == 0 && action is "start" or "restart"
            ? throw new Refusal(400, $"To {action} takes a service.", "Give it as 'service'.")
            : await FindAsync(round.Tools.Engine, name, service, context.RequestAborted);
        foreach (var container in containers)
        {
            await controls.ApplyAsync(action switch { "start" => Control.Start, "restart" => Control.Restart, _ => Control.Stop }, container, CancellationToken.None);
            if (action == "remove")
            {
                await round.Tools.Containers.RemoveAsync(container.Id);
                controls.Record(container.Name, action, "removed", "its volumes are kept");
            }
        }

        await routes.AnswerAsync(context, new JsonObject { ["result"] = new JsonObject { ["name"] = name, ["service"] = service, ["affected"] = containers.Count }, ["action"] = action }, began);
    }

    private async Task DeployAsync(HttpContext context)
    {
        var (began, app) = (routes.Mode.Time.GetTimestamp(), await ReadAsync(context, Application.Read));
        using var round = routes.Steward.OpenRound(Routes.Actor);
        var (engine, ct) = (round.Tools.Engine, context.RequestAborted);
        if ((await engine.Containers.ListAsync(includeStopped: true, ct)).FirstOrDefault(listed => app.Services.Any(service => service.Container == listed.Name)) is { } taken)
        {
            throw new Refusal(409, $"A container is named {taken.Name} already, so nothing was deployed.", "Remove its service first.");
        }

        // An older engine would mount all of the volume.
        if (engine.Connection.ApiVersion < new Version(1, 45) && app.Services.Any(service => service.Body.Objects("HostConfig", "Mounts").Any(mount => mount.At("VolumeOptions") is not null)))
        {
            throw new Refusal(400, "A volume's subpath needs Docker 26 or later.", "Mount the whole volume.");
        }

        foreach (var image in app.Services.Select(service => service.Body.String("Image")).Distinct())
        {
            if (await new Prefetch(round.Tools, round.Registry).OfAsync(image, ct) is { Outcome: Fetched.Failed } failed && await engine.Images.InspectAsync(image, ct) is null)
            {
                throw new ProblemException(failed.Reason, "Nothing was deployed.");
            }
        }

        foreach (var (kind, body) in app.Resources)
        {
            var missing = await engine.Connection.FindAsync(EngineRequest.Get($"{kind}/{EngineRequest.Escape(body.String("Name"))}", $"look for {body.String("Name")}"), ct) is null;
            await (missing ? engine.Connection.SendAsync(EngineRequest.Post($"{kind}/create", $"create {body.String("Name")}", body), ct) : Task.CompletedTask);
        }

        await StartAsync(engine, app, routes.Mode.Time);
        app.Services.ToList().ForEach(service => controls.Record(service.Container, "deploy", "deployed", service.Body.String("Image")));
        var result = new JsonObject { ["application"] = app.Name, ["services"] = app.Services.Select(service => service.Name).ToJsonArray(), ["created"] = app.Services.Count };
        await routes.AnswerAsync(context, new JsonObject { ["result"] = result }, began);
    }

    // All or none, so that the same request can be sent again.
    private static async Task StartAsync(EngineClient engine, Application app, TimeProvider time)
    {
        List<string> made = [];
        try
        {
            foreach (var service in app.Services)
            {
                made.Add(await engine.Containers.CreateAsync(service.Container, service.Body));
                foreach (var (network, endpoint) in service.LaterNetworks)
                {
                    await engine.Containers.ConnectAsync(made[^1], network, endpoint);
                }
            }

            foreach (var (service, id) in app.Services.Zip(made))
            {
                foreach (var (other, condition) in service.Waits)
                {
                    await WaitAsync(engine, app.Services.First(each => each.Name == other).Container, condition == "service_healthy", time);
                }

                await engine.Containers.StartAsync(id);
            }
        }
        catch (ProblemException)
        {
            await Task.WhenAll(made.Select(id => engine.Containers.RemoveAsync(id)));
            throw;
        }
    }

    private static async Task WaitAsync(EngineClient engine, string name, bool forHealth, TimeProvider time)
    {
        for (var began = time.GetTimestamp(); ; await Task.Delay(TimeSpan.FromMilliseconds(250), time))
        {
            var now = await engine.Containers.InspectAsync(name, CancellationToken.None);
            if (forHealth ? now?.Health == "healthy" : now is { IsRunning: false, ExitCode: 0 })
            {
                return;
            }

            if (now is not { IsRunning: true } || (forHealth && (!now.HasHealthCheck || now.Health == "unhealthy")) || time.GetElapsedTime(began).TotalMinutes > 10)
            {
                throw new ProblemException($"{name} has not {(forHealth ? "become healthy" : "ended well")}, which another service waits for.", "Nothing was deployed.");
            }
        }
    }
}
