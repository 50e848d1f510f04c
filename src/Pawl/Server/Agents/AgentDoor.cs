using System.Net.WebSockets;
using System.Text.Json;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;
using Pawl.Agents;
using Pawl.Server.Access;
using Pawl.Store;
using Pawl.Unattended;

namespace Pawl.Server.Agents;

/// <summary>Where agents join and dial in. A credential opens these two routes and no other, and decides whose link it is.</summary>
internal sealed class AgentDoor(Fleet fleet, TimeProvider time, CancellationToken stopping)
{
    private const int CredentialLength = 64;
    private const string Guesser = ":agent";

    private readonly Throttle throttle = new(time);

    private Registrar Registrar => new(fleet.State, fleet.Config, time);

    public static void Map(WebApplication app, Fleet fleet, TimeProvider time)
    {
        var door = new AgentDoor(fleet, time, app.Lifetime.ApplicationStopping);
        app.UseWebSockets();
        app.MapPost(Protocol.HelloPath, (RequestDelegate)door.GreetAsync).IsOpen().ExcludeFromDescription();
        app.MapGet(Protocol.LinkPath, (RequestDelegate)door.LinkAsync).IsOpen().ExcludeFromDescription();
    }

    private static string CredentialOf(HttpContext context) => context.Request.Headers.Authorization.ToString().Split(' ') is ["Bearer", { Length: CredentialLength } credential] && credential.All(char.IsAsciiHexDigit)
        ? credential
        : throw new Refusal(401, "This needs an agent's credential.", "Only 'pawl agent' has a use for this route.");

    private static int Agree(IEnumerable<int> offered) => offered.Intersect(Protocol.Versions).DefaultIfEmpty().Max() is > 0 and var version ? version : throw new Refusal(
        426, $"The controller is Pawl {About.Version}, which speaks version {string.Join(" and ", Protocol.Versions)} of the agents' protocol, and this agent does not.", "Update the older of the two.");

    private async Task GreetAsync(HttpContext context)
    {
        context.Response.Headers[Protocol.DoorHeader] = string.Join(',', Protocol.Versions);
        var credential = CredentialOf(context);
        context.Features.Get<IHttpMaxRequestBodySizeFeature>()?.MaxRequestBodySize = Shield.LargestLogin;
        Hello hello;
        try
        {
            hello = await JsonSerializer.DeserializeAsync(context.Request.Body, AgentJson.Default.Hello, context.RequestAborted) ?? throw new JsonException();
        }
        catch (JsonException)
        {
            throw new Refusal(400, "The request is no agent's greeting.", "Only 'pawl agent' has a use for this route.");
        }

        var version = Agree(hello.Versions);
        var agent = Registrar.Recognise(credential) ?? Join(hello, credential, Throttle.Origin(context.Connection.RemoteIpAddress));
        await context.Response.WriteAsJsonAsync(new Welcome(agent.Name, version), AgentJson.Default.Welcome, cancellationToken: context.RequestAborted);
    }

    private Enlistment Join(Hello hello, string credential, string address)
    {
        // Hundreds of agents behind one address may join at once, and none of them counts as a guess for longer than its turn.
        lock (throttle)
        {
            throttle.Admit(address, Guesser, isGuess: hello.Token is not null);
            try
            {
                var agent = Registrar.Join(hello, credential, name => fleet.Find(name)?.Charter.Deputy?.ConnectedAt is not null);
                throttle.Forgive(address, Guesser, wasGuess: true);
                fleet.Muster();
                return agent;
            }
            catch (ProblemException cause) when (cause.InnerException is null)
            {
                throw new Refusal(401, cause.Problems[0].Cause, cause.Problems[0].Fix);
            }
        }
    }

    private async Task LinkAsync(HttpContext context)
    {
        var agent = Registrar.Recognise(CredentialOf(context)) is { } known ? fleet.Find(known.Name)?.Charter.Deputy : null;
        if (agent is null || !context.WebSockets.IsWebSocketRequest)
        {
            throw agent is null ? new Refusal(401, "The credential is no agent's.", "") : new Refusal(400, "The request is no WebSocket.", "Let the proxy in front of the controller pass the Upgrade header on.");
        }

        var version = Agree(Protocol.Versions.Where(each => context.WebSockets.WebSocketRequestedProtocols.Contains(Protocol.NameOf(each))));
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(stopping, context.RequestAborted);
        using var socket = await context.WebSockets.AcceptWebSocketAsync(
            new WebSocketAcceptContext { SubProtocol = Protocol.NameOf(version), KeepAliveInterval = Protocol.PingEvery, KeepAliveTimeout = Protocol.PingPatience });
        await agent.ServeAsync(WebSocketStream.Create(socket, WebSocketMessageType.Binary), ending.Token);
        socket.Abort();
    }
}
