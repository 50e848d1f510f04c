using System.Text.Json;
using Pawl.Agents;
using Pawl.Server.Agents;
using Pawl.Store;
using Pawl.Tests.Access;

namespace Pawl.Tests.Agents;

public sealed class JoiningTests
{
    private const string Shared = "one-token-for-all-of-the-agents";

    [Fact]
    public async Task An_invitation_names_its_agent_works_once_and_expires()
    {
        await using var door = await Door.OpenAsync();
        var (registrar, credential) = (RegistrarOf(door), Registrar.NewSecret());
        var (token, late) = (registrar.Invite("edge", TimeSpan.FromHours(1), "the test"), registrar.Invite("late", TimeSpan.FromHours(1), "the test"));

        (await GreetAsync(door, credential, token, name: "late")).Is(200, "\"name\":\"edge\"");
        (await GreetAsync(door, credential, token)).Is(200, "\"name\":\"edge\"");
        (await GreetAsync(door, Registrar.NewSecret(), token)).Is(401, "has been used");
        (await GreetAsync(door, late)).Is(401, "needs an agent");
        (await door.Stranger().With("Authorization", "Bearer " + credential).GetAsync("/api/v1/containers")).Is(401);

        door.Clock.Advance(TimeSpan.FromHours(2));
        (await GreetAsync(door, Registrar.NewSecret(), late)).Is(401, "has expired");

        registrar.Revoke("EDGE", "the test");
        (await GreetAsync(door, credential)).Is(401, "has been revoked");
        var stored = JsonSerializer.Serialize(door.Fleet.State.Enlistments.All()) + door.Log + string.Concat(door.History());
        Assert.All([token, late, credential], secret => Assert.DoesNotContain(secret, stored));
    }

    [Fact]
    public async Task The_shared_token_takes_no_name_that_is_another_s()
    {
        await using var door = await Door.OpenAsync($"join_token: {Shared}\nhosts: {{nas: 'unix:///none.sock'}}");
        Task<Heard> JoinAsync(string name, string? engine) => GreetAsync(door, Registrar.NewSecret(), Shared, name, engine);

        (await JoinAsync("edge", "one")).Is(200);
        (await JoinAsync("EDGE", "two")).Is(401, "belongs to another agent");
        (await JoinAsync("edge", null)).Is(401, "belongs to another agent");
        (await JoinAsync("nas", "two")).Is(401, "reaches by itself");
        (await JoinAsync("local", "two")).Is(401, "reaches by itself");
        (await JoinAsync("edge/web", "two")).Is(401, "cannot be an agent");

        // It has lost its state, and still has its engine.
        (await JoinAsync("edge", "one")).Is(200);
        RegistrarOf(door).Revoke("edge", "the test");
        (await JoinAsync("edge", "one")).Is(401, "has been revoked");
        RegistrarOf(door).Forget("edge", "the test");
        (await JoinAsync("edge", "two")).Is(200);
        Assert.Equal(["nas", "edge"], door.Fleet.Hosts.Select(steward => steward.Host));
        Assert.Equal(Enlistment.EngineOf("edge"), door.Fleet.Hosts[1].Office.Engine);
    }

    [Fact]
    public async Task Guesses_are_throttled_and_a_newer_agent_agrees_on_a_version_or_is_told()
    {
        await using var door = await Door.OpenAsync($"join_token: {Shared}");
        var agent = door.Stranger().With("Authorization", "Bearer " + Registrar.NewSecret());

        (await agent.SendAsync("POST", Protocol.HelloPath, $$"""{"versions": [1, 2], "token": "{{Shared}}", "name": "edge", "novelty": true}""")).Is(200, "\"version\":1");
        (await agent.SendAsync("POST", Protocol.HelloPath, """{"versions": [7]}""")).Is(426, "Update the older of the two");
        (await agent.SendAsync("POST", Protocol.HelloPath, "{}")).Is(400);
        (await agent.GetAsync(Protocol.LinkPath)).Is(400, "Upgrade header");
        for (var guess = 0; guess < Server.Access.Throttle.PerAddress; guess++)
        {
            (await GreetAsync(door, Registrar.NewSecret(), $"guess {guess}")).Is(401);
        }

        (await GreetAsync(door, Registrar.NewSecret(), Shared, "other")).Is(429);
        (await agent.SendAsync("POST", Protocol.HelloPath, """{"versions": [1]}""")).Is(200);
    }

    [Theory]
    [InlineData("GET", "/v1.41/containers/web/json", true, true)]
    [InlineData("GET", "/v1.41/containers/web/logs", true, true)]
    [InlineData("GET", "/v1.41/images/ghcr.io%2Facme%2Fweb@sha256:00/json", true, true)]
    [InlineData("POST", "/v1.41/containers/web/restart", true, false)]
    [InlineData("GET", "/v1.41/containers/web/archive", false, false)]
    [InlineData("GET", "/v1.41/containers/web/attach/ws", false, false)]
    [InlineData("GET", "/v1.41/images/..%2Fcontainers/web/export/json", false, false)]
    [InlineData("GET", "/v1.41/secrets", false, false)]
    [InlineData("POST", "/v1.41/containers/create", false, false)]
    [InlineData("POST", "/v1.41/containers/web/exec", false, false)]
    [InlineData("POST", "/v1.41/services/web/update", false, false)]
    [InlineData("DELETE", "/v1.41/containers/web", false, false)]
    public void The_controller_reaches_only_a_few_of_the_engine_s_routes(string method, string path, bool usually, bool whenReporting) =>
        Assert.Equal((usually, whenReporting), (EngineRelay.Objection(method, path, reportsOnly: false) is null, EngineRelay.Objection(method, path, reportsOnly: true) is null));

    [Theory]
    [InlineData("--controller http://10.0.0.1:3000", "anyone on the way could take over this host")]
    [InlineData("--controller https://user:secret@localhost", "no user, password or query")]
    [InlineData("--controller https://localhost --controller-ca /dev/null", "holds no certificate")]
    [InlineData("--controller https://localhost", "has no join token")]
    [InlineData("--report-only", "has no controller")]
    [InlineData("revoke nobody", "No agent is named 'nobody'")]
    [InlineData("invite a/b", "cannot be an agent's name")]
    public async Task A_bad_start_is_named(string arguments, string message) => Assert.Contains(message, (await Rig.Pawl(["agent", .. arguments.Split(' ')]).RunAsync()).Expect(1).Error);

    private static Registrar RegistrarOf(Door door) => new(door.Fleet.State, door.Fleet.Config, door.Clock);

    private static Task<Heard> GreetAsync(Door door, string credential, string? token = null, string? name = null, string? engine = null) => door.Stranger()
        .With("Authorization", "Bearer " + credential).SendAsync("POST", Protocol.HelloPath, JsonSerializer.Serialize(new Hello(Protocol.Versions, token, name, engine), AgentJson.Default.Hello));
}
