using System.Globalization;

namespace Pawl.Tests.Scenarios;

public class DependencyTests : Scenario
{
    private const string Idle = "sh -c 'trap exit TERM; sleep 999 & wait'";

    internal override bool SharesNetwork => true;

    [Theory]
    [InlineData("--network container:vpn", "wget -qO- 127.0.0.1")]
    [InlineData("--pid container:vpn", "cat /proc/1/root/www/index.html")]
    [InlineData("--ipc container:vpn", "cat /dev/shm/version")]
    [InlineData("--link vpn:gate", "wget -qO- gate")]
    [InlineData("--volumes-from vpn:ro", "cat /shared/version")]
    public async Task R8_whatever_holds_a_containers_id_is_recreated_with_it_and_put_back_with_it(string tie, string look)
    {
        const string Tells = """CMD ["sh", "-c", "trap exit TERM; cp /www/index.html /dev/shm/version; cp /www/index.html /shared/version; httpd -f -h /www & wait"]""";
        await RunAsync("vpn", await PublishAsync("vpn:latest", "old", Tells), "--network bridge --ipc shareable -v /shared");
        await ShellAsync($"docker run -d --name app {tie} {await PublishAsync("app:latest", "app")} {Idle}; docker create --name idle {tie} {Image("app:latest")} {Idle}");

        await PublishAsync("vpn:latest", "broken", Crashes);
        await UpdateAsync("vpn --settle 20s", "app:rolled-back idle:rolled-back vpn:rolled-back");
        Assert.Equal("old", await ShellAsync($"docker exec app {look}"));

        await PublishAsync("vpn:latest", "new", Tells);
        await ShellAsync($"docker pull -q {await PublishAsync("app:latest", "not asked for")}");
        await UpdateAsync("vpn", "app:updated idle:updated vpn:updated");

        Assert.Equal("app:running idle:created vpn:running", await ContainersAsync());
        Assert.Equal(("new", "app"), (await ShellAsync($"docker exec app {look}"), await ServedAsync("app")));
        Assert.Equal("new", await ShellAsync($"docker start idle >/dev/null; docker exec idle {look}"));
        Assert.Equal("not asked for", await ShellAsync($"docker run --rm {Image("app:latest")} cat /www/index.html"));
    }

    [Fact]
    public async Task R36_a_link_survives_when_both_ends_are_updated()
    {
        await RunOutdatedAsync("db", "--network bridge");
        await RunOutdatedAsync("app", "--link db:store");

        await UpdateAsync("--all", "app:updated db:updated");

        Assert.Equal(("new", "[/db:/app/store]"), (await ShellAsync("docker exec app wget -qO- store"), await InspectAsync("app", "{{.HostConfig.Links}}")));
    }

    [Fact]
    public async Task R37_a_chain_is_stopped_from_its_end_and_started_from_its_beginning()
    {
        await RunOutdatedAsync("db");
        await RunAsync("api", await PublishAsync("app:latest", "app"), "-l pawl.depends-on=db");
        await RunAsync("front", Image("app:latest"), Composed("front", "api:service_started:true"));
        await ShellAsync($"docker rm -f api; docker run -d --name api --restart always -l pawl.depends-on=db {Composed("api")} {Image("app:latest")}; docker exec front touch /unsaved");

        var order = await StopsAndStartsAsync(() => UpdateAsync("db", "api:updated db:updated front:updated"));

        Assert.Equal("die:front die:api die:db start:db start:api start:front", order);
        Assert.Equal(("api:running db:running front:running", "always"), (await ContainersAsync(), await InspectAsync("api", "{{.HostConfig.RestartPolicy.Name}}")));
        await ShellAsync("docker exec front test -e /unsaved");
    }

    [Fact]
    public async Task R38_compose_dependents_are_ordered_but_not_restarted_unless_they_ask()
    {
        await RunOutdatedAsync("proxy", Composed("proxy"));
        await RunOutdatedAsync("app", Composed("app", "proxy:service_started:false"));
        await RunAsync("bystander", await PublishAsync("other:latest", "other"), Composed("bystander", "proxy:service_healthy:false"));

        Assert.Equal("die:proxy start:proxy die:app start:app", await StopsAndStartsAsync(() => UpdateAsync("--all", "app:updated proxy:updated")));
    }

    [Fact]
    public async Task R39_replicas_are_replaced_one_by_one()
    {
        await PublishAsync("web:latest", "old");
        await ShellAsync($"for n in 1 2 3; do docker run -d --name web$n {Composed("web")} {Image("web:latest")}; done");
        await PublishAsync("web:latest", "new", Healthy);

        var order = await StopsAndStartsAsync(() => UpdateAsync("web", "web1:updated web2:updated web3:updated"));

        Assert.Equal("die:web1 start:web1 die:web2 start:web2 die:web3 start:web3", order);
    }

    [Fact]
    public async Task A_passenger_that_cannot_come_along_keeps_its_owner_from_being_replaced()
    {
        await RunOutdatedAsync("vpn", "--network bridge");
        await ShellAsync($"docker run -d --name app --network container:vpn {await PublishAsync("app:latest", "app")} {Idle}; docker pause app");

        Assert.Matches("app is tied to vpn.*paused", (await UpdateAsync("vpn", "vpn:skipped")).ReasonFor("vpn"));
    }

    [Fact]
    public async Task An_owner_that_removes_itself_is_skipped_where_its_passenger_could_not_go_back()
    {
        await RunOutdatedAsync("vpn", "--network bridge --rm");
        await ShellAsync($"docker run -d --name app --network container:vpn {await PublishAsync("app:latest", "app")} {Idle}");

        Assert.Contains("no way back", (await UpdateAsync("vpn", "vpn:skipped")).ReasonFor("vpn"));
    }

    [Fact]
    public async Task An_images_own_labels_tie_no_containers_together()
    {
        await RunOutdatedAsync("db", "-l pawl.group=shop");
        await RunAsync("pushy", await PublishAsync("pushy:1.0", "old", "LABEL pawl.depends-on=db pawl.group=shop pawl.strategy=major"));
        await PublishAsync("pushy:2.0", "new");

        Assert.Equal("die:db start:db", await StopsAndStartsAsync(() => UpdateAsync("--all", "db:updated pushy:skipped")));
    }

    internal static async Task<string> StopsAndStartsAsync(Func<Task> work)
    {
        static string Now() => (DateTimeOffset.UtcNow.ToUnixTimeMilliseconds() / 1000m).ToString("0.000", CultureInfo.InvariantCulture);

        var since = Now();
        await work();
        return await ShellAsync($"docker events --since {since} --until {Now()} -f event=start -f event=die --format '{{{{.Action}}}}:{{{{.Actor.Attributes.name}}}}' | sed 's/.pawl-.*//' | xargs");
    }

    // The labels that Compose v2 writes.
    private static string Composed(string service, string dependsOn = "") =>
        $"-l com.docker.compose.project=shop -l com.docker.compose.service={service} -l com.docker.compose.config-hash=1 -l com.docker.compose.depends_on={dependsOn}";
}
