using Pawl.Text;

namespace Pawl.Tests.Scenarios;

public sealed class SettingTrapTests : Scenario
{
    private const string Stay = "trap exit TERM; sleep 9999 & wait";

    internal override bool SharesNetwork => true;

    [Fact]
    public async Task R12_anonymous_volumes_keep_their_data()
    {
        await RunAsync("db", await PublishAsync("db:latest", "old", "VOLUME /data"), "-v /flag --mount dst=/mount");
        await ShellAsync("docker exec db sh -c 'echo 1 >/data/f; echo 2 >/flag/f; echo 3 >/mount/f'");
        await PublishAsync("db:latest", "new");
        await UpdateAsync("db", "db:updated");

        Assert.Equal("1\n2\n3", await ShellAsync("docker exec db cat /data/f /flag/f /mount/f"));
    }

    [Fact]
    public async Task R12_anonymous_volumes_are_discarded_when_the_user_asks_but_not_by_a_failed_update()
    {
        await RunAsync("cache", await PublishAsync("cache:latest", "old"), "--rm -l pawl.discard-volumes=true -v /scratch -v named:/named");
        await ShellAsync("docker exec cache touch /scratch/f /named/f");
        await PublishAsync("cache:latest", "bad", Crashes);
        await UpdateAsync("cache --settle 5s", "cache:rolled-back");
        Assert.Equal("/named/f\n/scratch/f", await ShellAsync("docker exec cache find /named /scratch -type f"));

        await PublishAsync("cache:latest", "new");
        await UpdateAsync("cache", "cache:updated");
        Assert.Equal("/named/f", await ShellAsync("docker exec cache find /named /scratch -type f"));
    }

    [Fact]
    public async Task R12_an_image_cannot_have_its_volumes_discarded()
    {
        await RunAsync("db", await PublishAsync("db:latest", "old", "VOLUME /data", "LABEL pawl.discard-volumes=true"));
        await ShellAsync("docker exec db touch /data/f");
        await PublishAsync("db:latest", "new", "VOLUME /data", "LABEL pawl.discard-volumes=true");
        await UpdateAsync("db", "db:updated");

        Assert.Equal("f", await ShellAsync("docker exec db ls /data"));
    }

    [Fact]
    public async Task R14_R17_variables_and_labels_follow_the_image_unless_the_user_set_them()
    {
        await RunAsync("web", await PublishAsync("web:latest", "old", "ENV VERSION=1 MODE=a GONE=1", "LABEL version=1 tier=a gone=1"), "-e TZ=UTC -e MODE=mine -l tier=mine");
        await PublishAsync("web:latest", "new", "ENV VERSION=2 MODE=b", "LABEL version=2 tier=b");
        await UpdateAsync("web", "web:updated");

        var config = (await InspectAsync("web"))["Config"];
        Assert.Equal(["MODE=mine", "PATH=/bin", "TZ=UTC", "VERSION=2"], config.Strings("Env").Order());
        Assert.Equal(["tier=mine", "version=2"], config.StringMap("Labels").Where(label => !label.Key.StartsWith("pawl.", StringComparison.Ordinal)).Select(label => $"{label.Key}={label.Value}").Order());
    }

    [Fact]
    public async Task R15_command_entry_point_user_and_folder_follow_the_image_unless_the_user_set_them()
    {
        string[] Version(int number) => [$"""ENTRYPOINT ["env", "V={number}"]""", $"""CMD ["sh", "-c", "{Stay}", "v{number}"]""", $"USER {number}", $"WORKDIR /w{number}"];
        await RunAsync("plain", await PublishAsync("web:latest", "old", Version(1)));
        await ShellAsync($"docker run -d --name own -u 7 -w /tmp --entrypoint sh {Image("web:latest")} -c '{Stay}'");
        await PublishAsync("web:latest", "new", Version(2));
        await UpdateAsync("--all", "own:updated plain:updated");

        const string Shown = "{{.Config.User}} {{.Config.WorkingDir}} {{.Path}} {{.Args}}";
        Assert.Equal($"2 /w2 env [V=2 sh -c {Stay} v2]", await InspectAsync("plain", Shown));
        Assert.Equal($"7 /tmp sh [-c {Stay}]", await InspectAsync("own", Shown));
    }

    [Fact]
    public async Task R16_each_part_of_a_health_check_follows_the_image_unless_the_user_set_it()
    {
        await RunAsync("web", await PublishAsync("web:latest", "old", "HEALTHCHECK --interval=9s --timeout=9s --retries=2 CMD grep old /www/index.html"), "--health-retries 7");
        await PublishAsync("web:latest", "new", "HEALTHCHECK --interval=300ms --timeout=8s --start-period=4s --retries=3 CMD grep new /www/index.html");
        await UpdateAsync("web", "web:updated");

        Assert.Equal("[CMD-SHELL grep new /www/index.html] 300ms 8s 4s 7",
            await InspectAsync("web", "{{with .Config.Healthcheck}}{{.Test}} {{.Interval}} {{.Timeout}} {{.StartPeriod}} {{.Retries}}{{end}}"));
    }

    [Fact]
    public async Task A_users_value_survives_an_image_whose_default_happens_to_be_the_same()
    {
        await RunAsync("web", await PublishAsync("web:latest", "1", "ENV MODE=a"), "-e MODE=b -l tier=b -w /tmp --stop-signal SIGTERM");
        await PublishAsync("web:latest", "2", "ENV MODE=b", "LABEL tier=b", "WORKDIR /tmp", "STOPSIGNAL SIGTERM");
        await UpdateAsync("web", "web:updated");
        await PublishAsync("web:latest", "3", "ENV MODE=c", "LABEL tier=c", "WORKDIR /etc", "STOPSIGNAL SIGINT");
        await UpdateAsync("web", "web:updated");

        Assert.Equal("[MODE=b PATH=/bin] b /tmp SIGTERM", await InspectAsync("web", "{{with .Config}}{{.Env}} {{.Labels.tier}} {{.WorkingDir}} {{.StopSignal}}{{end}}"));
    }

    [Fact]
    public async Task R18_Compose_still_knows_its_container_even_where_the_image_has_the_same_labels()
    {
        const string Built = "LABEL com.docker.compose.project=shop com.docker.compose.service=web";
        await File.WriteAllTextAsync(Path.Combine(Folder, "docker-compose.yml"), $"services:\n  web:\n    image: {await PublishAsync("web:latest", "old", Built)}\n    volumes: [/data]\n");
        var compose = $"cd {Folder}; docker-compose -p shop";
        await ShellAsync($"{compose} up -d; docker exec shop_web_1 touch /data/f");
        await PublishAsync("web:latest", "new");
        await UpdateAsync("web", "shop_web_1:updated");
        Assert.Equal(await InspectAsync("shop_web_1", "{{.Id}}"), await ShellAsync($"{compose} ps -q web"));

        // Version 1 hashes the image's id into a label, so it recreates once more. Nothing is lost by that.
        await ShellAsync($"{compose} up -d");
        Assert.Equal("shop_web_1:running", await ContainersAsync());
        Assert.Equal("new\nf", await ShellAsync("docker exec shop_web_1 sh -c 'cat /www/index.html; ls /data'"));
    }

    [Fact]
    public async Task R18_the_image_label_that_Compose_compares_is_refreshed()
    {
        await ShellAsync($"docker pull {await PublishAsync("web:latest", "old")}");
        await RunAsync("web", Image("web:latest"), $"-l com.docker.compose.config-hash=1 -l com.docker.compose.image={await InspectAsync(Image("web:latest"), "{{.Id}}")}");
        await PublishAsync("web:latest", "new");
        await UpdateAsync("web", "web:updated");

        var web = await InspectAsync("web");
        Assert.Equal((web.String("Image"), "1"), (web.String("Config", "Labels", "com.docker.compose.image"), web.String("Config", "Labels", "com.docker.compose.config-hash")));
    }

    [Fact]
    public async Task R19_without_its_old_image_a_container_keeps_its_values_and_the_plan_says_so()
    {
        await RunAsync("web", await PublishAsync("web:latest", "old", "ENV VERSION=1"), "-e TZ=UTC");
        await ShellAsync("docker stop web; docker rmi -f $(docker inspect -f '{{.Image}}' web); docker start web");
        await PublishAsync("web:latest", "new", "ENV VERSION=2");
        var ran = await UpdateAsync("web", "web:updated");

        Assert.Contains("its image has gone", ran.Error);
        Assert.Equal("new UTC 1", await ShellAsync("docker exec web sh -c 'echo $(cat /www/index.html) $TZ $VERSION'"));
    }

    [Fact]
    public async Task R20_a_request_for_a_graphics_card_is_kept()
    {
        // With no card here it cannot start, so it is updated as it stands.
        await ShellAsync($"docker create --name ai --gpus all {await PublishAsync("ai:latest", "old")}");
        var before = await InspectAsync("ai", "{{json .HostConfig.DeviceRequests}}");
        await PublishAsync("ai:latest", "new");
        await UpdateAsync("ai --include-stopped", "ai:updated");

        Assert.Contains("gpu", before);
        Assert.Equal(before, await InspectAsync("ai", "{{json .HostConfig.DeviceRequests}}"));
    }
}
