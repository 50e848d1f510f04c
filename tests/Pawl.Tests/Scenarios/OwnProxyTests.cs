namespace Pawl.Tests.Scenarios;

/// <summary>The socket proxy is itself a container of the engine, and outdated.</summary>
public sealed class OwnProxyTests : Scenario
{
    [Theory]
    [InlineData("--network inner --ip 10.93.0.9", ":2375", "tcp://10.93.0.9:2375")]
    [InlineData("-p 127.0.0.1:12375:2375", ":2375", "tcp://localhost:12375")]
    [InlineData("--network host --expose 2375", "127.0.0.1:2375", "tcp://127.0.0.1:2375")]
    [InlineData("-v FOLDER:/out", "/out/api.sock", "unix://FOLDER/api.sock")]
    public async Task R45_the_proxy_is_skipped_with_a_reason_and_the_rest_is_updated(string options, string bind, string address)
    {
        address = address.Replace("FOLDER", Folder, StringComparison.Ordinal);
        await ShellAsync("docker network create --subnet 10.93.0.0/24 inner");
        await RunAsync("client", await PublishAsync("app:latest", "old"), $"--network inner -v {Folder}:/in");
        await RunProxyAsync(options.Replace("FOLDER", Folder, StringComparison.Ordinal), bind, address);
        await PublishAsync("app:latest", "new");

        Assert.Contains("it is the socket proxy", (await UpdateAsync($"--all --host {address}", "client:updated proxy:skipped")).ReasonFor("proxy"));
        await UpdateAsync("proxy", "proxy:updated");
    }

    [Fact]
    public async Task R45_the_proxy_is_not_stopped_for_what_it_rides_on_or_depends_on()
    {
        const string Address = "tcp://127.0.0.1:12375";
        await RunAsync("vpn", await PublishAsync("app:latest", "old"), "-p 127.0.0.1:12375:2375");
        await RunAsync("files", Image("app:latest"), "-v /files");
        await RunAsync("log", Image("app:latest"));
        await RunProxyAsync("--network container:vpn --volumes-from files -l pawl.depends-on=log", ":2375", Address);
        var before = await InspectAsync("proxy", "{{.State.StartedAt}}");
        await PublishAsync("app:latest", "new");

        var ran = await UpdateAsync($"--all --host {Address}", "files:skipped log:updated proxy:skipped vpn:skipped");
        Assert.Contains("the socket proxy proxy runs in its network", ran.ReasonFor("vpn"));
        Assert.Contains("it is the socket proxy", ran.ReasonFor("files"));
        Assert.Equal(before, await InspectAsync("proxy", "{{.State.StartedAt}}"));
    }

    [Fact]
    public async Task R45_an_update_goes_on_when_someone_else_replaces_the_proxy()
    {
        const string Address = "tcp://127.0.0.1:12375";
        await PublishAsync("app:latest", "old");
        await RunProxyAsync("-p 127.0.0.1:12375:2375", ":2375", Address);
        await RunOutdatedAsync("web", "", "HEALTHCHECK --interval=200ms --retries=999 CMD test -e /tmp/ready");

        using var update = Update($"web --host {Address}").Start();
        await Rig.EventuallyAsync("the new version runs", async () => (await Shell("docker exec web cat /www/index.html").RunAsync()).Out == "new\n");
        await ShellAsync("docker rm -f proxy");
        await RunProxyAsync("-p 127.0.0.1:12375:2375", ":2375", Address);
        await Shell("docker exec web touch /tmp/ready").RunAsync();

        (await update.FinishAsync()).ExpectOutcomes("web:updated");
    }

    private async Task RunProxyAsync(string options, string bind, string address)
    {
        await ShellAsync($"docker run -d --name proxy {options} {SocketProxy.RunOptions(SocketProxy.WriteConfig(bind, "/var/run/docker.sock"))} {Image("app:latest")} {SocketProxy.Command}");
        await Rig.EventuallyAsync("the proxy answers", async () => (await Shell($"docker --host {address} version").RunAsync()).ExitCode == 0);
    }
}
