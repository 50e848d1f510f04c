using Pawl.Text;

namespace Pawl.Tests.Scenarios;

public sealed class NetworkTrapTests : Scenario
{
    [Fact]
    public async Task R1_former_ids_do_not_pile_up_as_aliases()
    {
        await ShellAsync("docker network create app");
        await RunOutdatedAsync("web", "--network app");
        await UpdateAsync("web", "web:updated");
        await PublishAsync("web:latest", "newer");
        await UpdateAsync("web", "web:updated");

        var web = await InspectAsync("web");
        Assert.Equal([web.String("Id")[..12]], web.Strings("NetworkSettings", "Networks", "app", "Aliases"));
    }

    [Fact]
    public async Task R2_R7_every_network_is_joined_again_with_its_own_aliases()
    {
        await ShellAsync("docker network create front; docker network create back");
        await RunOutdatedAsync("web", "--network front --network-alias shop");
        await ShellAsync("docker network connect --alias api back web");
        await UpdateAsync("web", "web:updated");

        Assert.Equal("new", await FetchAsync("front", "shop"));
        Assert.Equal("new", await FetchAsync("back", "api"));
        Assert.Equal("new", await FetchAsync("back", "web"));
        Assert.DoesNotContain("api", (await InspectAsync("web")).Strings("NetworkSettings", "Networks", "front", "Aliases"));
    }

    [Fact]
    public async Task R3_no_alias_is_sent_for_the_default_bridge()
    {
        await ShellAsync("docker network create app");
        await RunOutdatedAsync("web", "--network app");
        await ShellAsync($"docker network connect bridge web; docker run -d --name plain $(docker inspect -f '{{{{.Config.Image}}}}' web)");
        await UpdateAsync("--all", "plain:updated web:updated");

        Assert.Equal("app bridge", await NetworksAsync("web"));
        Assert.Equal("new", await FetchAsync("bridge", await InspectAsync("plain", "{{.NetworkSettings.IPAddress}}")));
    }

    [Fact]
    public async Task R4_a_fixed_address_is_kept_and_an_assigned_one_is_not_pinned()
    {
        await ShellAsync("docker network create --subnet 10.9.0.0/24 --ipv6 --subnet fd00:9::/64 lan; docker network create --subnet 10.8.0.0/24 other");
        await RunOutdatedAsync("web", "--network lan --ip 10.9.0.50 --ip6 fd00:9::50");
        await ShellAsync("docker network connect other web");
        await UpdateAsync("web", "web:updated");

        var networks = (await InspectAsync("web")).At("NetworkSettings", "Networks");
        Assert.Equal(("10.9.0.50", "fd00:9::50"), (networks.String("lan", "IPAddress"), networks.String("lan", "GlobalIPv6Address")));
        Assert.Equal("", networks.String("other", "IPAMConfig", "IPv4Address"));
    }

    [Fact]
    public async Task R5_a_chosen_MAC_address_is_kept()
    {
        await RunOutdatedAsync("web", "--mac-address 02:00:00:aa:bb:01");
        await UpdateAsync("web", "web:updated");

        Assert.Equal("02:00:00:aa:bb:01", await ShellAsync("docker exec web cat /sys/class/net/eth0/address"));
    }

    [Fact]
    public async Task R6_a_generated_MAC_address_is_not_copied()
    {
        await RunAsync("early", await PublishAsync("early:latest", "old"));
        await RunOutdatedAsync("web");
        await ShellAsync("docker rm -f early");
        await UpdateAsync("web", "web:updated");

        // The newcomer gets the address that web had, and the MAC address that goes with it.
        await RunAsync("late", Image("early:latest"));
        Assert.NotEqual(await InspectAsync("late", "{{.NetworkSettings.MacAddress}}"), await InspectAsync("web", "{{.NetworkSettings.MacAddress}}"));
    }

    [Fact]
    public async Task R8_passengers_follow_the_owner_of_their_network()
    {
        await RunOutdatedAsync("vpn");
        await ShellAsync($"docker run -d --name rider --stop-timeout 0 --network container:vpn {await PublishAsync("rider:latest", "rider")} sleep 9999");
        await UpdateAsync("vpn", "rider:updated vpn:updated");

        Assert.Equal("container:" + await InspectAsync("vpn", "{{.Id}}"), await InspectAsync("rider", "{{.HostConfig.NetworkMode}}"));
        Assert.Equal("new", await ShellAsync("docker exec rider wget -qO- 127.0.0.1"));
    }

    [Fact]
    public async Task R9_a_passenger_leaves_to_the_owner_what_the_owner_supplies()
    {
        await ShellAsync($"docker run -d --name vpn --hostname gate --domainname example.test -p 18080:80 {await PublishAsync("vpn:latest", "vpn")} sleep 9999");
        await RunOutdatedAsync("web", "--network container:vpn", "EXPOSE 80");
        await UpdateAsync("web", "web:updated");

        Assert.Equal("new", await ShellAsync("curl -sS --retry 5 --retry-all-errors 127.0.0.1:18080"));
        Assert.Equal("gate", await InspectAsync("web", "{{.Config.Hostname}}"));
    }

    [Fact]
    public async Task R10_only_a_chosen_host_name_is_kept()
    {
        await RunAsync("named", await PublishAsync("web:latest", "old"), "--hostname mine");
        await RunAsync("plain", Image("web:latest"));
        await PublishAsync("web:latest", "new");
        await UpdateAsync("--all", "named:updated plain:updated");

        Assert.Equal("mine", await ShellAsync("docker exec named hostname"));
        Assert.Equal((await InspectAsync("plain", "{{.Id}}"))[..12], await ShellAsync("docker exec plain hostname"));
    }

    [Fact]
    public async Task R11_a_request_for_any_port_is_kept_and_the_new_number_is_told()
    {
        await RunOutdatedAsync("web", "-p 80");
        var ran = await UpdateAsync("web", "web:updated");

        var web = await InspectAsync("web");
        Assert.Equal("", web.Objects("HostConfig", "PortBindings", "80/tcp").Single().String("HostPort"));
        Assert.Contains($"80/tcp is now published on {web.Objects("NetworkSettings", "Ports", "80/tcp").First().String("HostPort")}", ran.ReasonFor("web"));
    }

    [Fact]
    public async Task A_network_that_was_left_is_not_joined_again()
    {
        await ShellAsync("docker network create first; docker network create second");
        await RunAsync("moved", await PublishAsync("web:latest", "old"), "--network first");
        await RunAsync("cut", Image("web:latest"));
        await ShellAsync("docker network connect --alias api second moved; docker network disconnect first moved; docker network rm first; docker network disconnect bridge cut");
        await PublishAsync("web:latest", "new");
        await UpdateAsync("--all", "cut:updated moved:updated");

        Assert.Equal(("second", "none"), (await NetworksAsync("moved"), await NetworksAsync("cut")));
        Assert.Equal("new", await FetchAsync("second", "api"));
    }

    private static Task<string> NetworksAsync(string name) => InspectAsync(name, "{{range $name, $_ := .NetworkSettings.Networks}}{{$name}} {{end}}");

    private Task<string> FetchAsync(string network, string host) => ShellAsync($"docker run --rm --network {network} {Image("web:latest")} timeout 20 wget -qO- {host}");
}
