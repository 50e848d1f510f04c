using Pawl.Engine;

namespace Pawl.Tests.Scenarios;

public sealed class EngineAccessTests : Scenario
{
    private const string Host = "--host tcp://127.0.0.1:2375";

    internal override bool SharesNetwork => true;

    [Theory]
    [InlineData("POST", "", "stop containers")]
    [InlineData("DELETE", "", "remove containers")]
    [InlineData("images", "", "inspect images")]
    [InlineData("containers/create", "", "create containers")]
    [InlineData("containers/[a-f0-9]+/start", "", "start containers")]
    [InlineData("networks", "", "connect networks")]
    [InlineData("exec", "-l pawl.hook.post-update=true", "run hooks")]
    public async Task Behind_a_filter_a_check_works_and_an_update_is_refused_before_it_starts(string denied, string options, string said)
    {
        await RunOutdatedAsync("web", $"--network bridge {options}");
        await RunAsync("fine", await PublishAsync("fine:latest", "fine"));
        await ShellAsync("docker network create back; docker network connect back web");
        const string Everything = "docker inspect -f '{{.Id}} {{.Name}} {{.State.StartedAt}}' $(docker ps -aq | sort); docker images -q | sort";
        var before = await ShellAsync(Everything);
        using var proxy = await SocketProxy.StartAsync(2375, "", SocketProxy.Section("info"), denied switch { "POST" => "!METH_GET", "DELETE" => "METH_DELETE", _ => SocketProxy.Section(denied) });

        var summary = (await PawlAsync($"check --json {Host}")).Expect(2).Json["summary"]!;
        Assert.Equal((1, 1), ((int)summary["current"]!, (int)summary["outdated"]!));
        (await Update($"web {Host}").RunAsync()).ExpectRefusal(said, "nothing was changed", "Allow ");
        Assert.Equal(before, await ShellAsync(Everything));
    }

    [Fact]
    public async Task An_update_needs_no_more_than_containers_and_images()
    {
        await ShellAsync("docker network create app");
        await RunOutdatedAsync("web", "--network app -v /data --restart always");
        using var proxy = await SocketProxy.StartAsync(2375, "", "!" + SocketProxy.Section("(containers|images|version)"));

        await UpdateAsync($"web {Host}", "web:updated");
        (await PawlAsync($"rollback web --yes --settle 0s {Host}")).Expect(0);
        Assert.Equal("old", await ServedAsync("web"));
    }

    [Fact]
    public async Task Over_TLS_both_sides_prove_who_they_are()
    {
        var (authority, stranger) = (new Authority(), Rig.NewFolder());
        var (server, client) = (authority.Issue(["localhost"]), authority.Issue(["client"]));
        File.WriteAllText($"{Folder}/server.pem", $"{server.ExportCertificatePem()}\n{Authority.KeyOf(server)}\n");
        File.WriteAllText($"{Folder}/ca.pem", authority.Pem);
        File.WriteAllText($"{stranger}/ca.pem", new Authority().Pem);
        using var proxy = await SocketProxy.StartAsync(2376, $"ssl crt {Folder}/server.pem ca-file {Folder}/ca.pem verify required");
        await RunOutdatedAsync("web");
        Task<Ran> With(string certificates, string host = "tcp://localhost") =>
            Update("web").With("DOCKER_HOST", host).With("DOCKER_TLS_VERIFY", "1").With("DOCKER_CERT_PATH", certificates).RunAsync();

        (await With(stranger)).ExpectRefusal("TLS with the engine", "DOCKER_CERT_PATH");
        (await With(Folder)).ExpectRefusal("DOCKER_CERT_PATH");
        (await Update("web --host tcp://localhost:2376").RunAsync()).ExpectRefusal("DOCKER_TLS_VERIFY");
        File.WriteAllText($"{Folder}/cert.pem", client.ExportCertificatePem());
        (await With(Folder)).ExpectRefusal("cannot be loaded", "key.pem");
        File.WriteAllText($"{Folder}/key.pem", Authority.KeyOf(client));
        (await With(Folder, "tcp://127.0.0.1")).ExpectRefusal("TLS with the engine");
        (await With(Folder)).ExpectOutcomes("web:updated");

        await ShellAsync($"docker --config {stranger} context create far --docker host=tcp://localhost:2376,ca={Folder}/ca.pem,cert={Folder}/cert.pem,key={Folder}/key.pem");
        (await Pawl("check").With("DOCKER_HOST", null).With("DOCKER_CONFIG", stranger).With("DOCKER_CONTEXT", "far").RunAsync()).Expect(0);
    }

    [Fact]
    public async Task A_socket_that_refuses_this_user_is_explained()
    {
        await using var proxy = await EngineProxy.StartAsync(call => call.PassAsync());
        await ShellAsync($"chmod 000 {proxy.Address["unix://".Length..]}");

        // Without these two capabilities, root is held to a file's mode like anyone else.
        var ran = await new Launch("setpriv", "--bounding-set=-dac_override,-dac_read_search", Rig.PawlProgram, "check", "--host", proxy.Address).RunAsync();
        ran.ExpectRefusal("Permission denied on the engine's socket", "usermod -aG docker");
    }

    [Theory]
    [InlineData("system_u:system_r:container_t:s0:c1,c2", true)]
    [InlineData("unconfined_u:unconfined_r:unconfined_t:s0-s0:c0.c1023", false)]
    [InlineData("system_u:system_r:spc_t:s0", false)]
    [InlineData("docker-default (enforce)", false)]
    public void SELinux_is_named_only_where_it_confines_the_process(string context, bool named) =>
        Assert.Equal(named, SocketAccess.Explain(EngineAddress.Parse("/run/docker.sock", "--host", null), context).ToString().Contains("label=disable", StringComparison.Ordinal));
}
