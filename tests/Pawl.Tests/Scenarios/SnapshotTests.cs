namespace Pawl.Tests.Scenarios;

public class SnapshotTests : DataScenario
{
    internal override bool SharesNetwork => true;

    [Fact]
    public async Task Redis_gets_back_what_a_failed_migration_changed()
    {
        var image = Image("redis:7");
        await RedisImages.PublishAsync(image, "true");
        await RunAsync("db", image, Snapshotted);
        await RedisImages.AskAsync("db", "eval \"for i = 1, 5000 do redis.call('set', 'user:' .. i, i) end\" 0");
        await RedisImages.PublishAsync(image, "redis-cli flushall; redis-cli set schema 2; redis-cli save; redis-cli bgrewriteaof; sleep 0.3; false");

        var ran = await UpdateAsync("db", "db:rolled-back");

        Assert.Contains("its data was restored", ran.ReasonFor("db"));
        Assert.Equal(("5000", "4711", "0"), (await RedisImages.AskAsync("db", "dbsize"), await RedisImages.AskAsync("db", "get user:4711"), await RedisImages.AskAsync("db", "exists schema")));
        Assert.Equal(("db:running", ""), (await ContainersAsync(), await SnapshotsAsync()));
    }

    [Fact]
    public async Task Everything_comes_back_exactly_and_nothing_else_is_touched()
    {
        await AwkwardData.MakeAsync(Data);
        await ShellAsync($"cd {Folder}; mkdir films shared data/media; echo one > setting; chown 3:4 setting; mkfifo fifo; touch -d 2020-01-01 data setting");
        var mounts = $"-v {Data}:/data -v {Folder}/films:/data/media -v {Folder}/setting:/setting -v {Folder}/shared:/shared -v {Folder}/fifo:/fifo -v /etc/hostname:/name";
        await RunOutdatedAsync(
            "app", $"{Snapshotted} --label pawl.snapshot.exclude=/data/media {mounts}",
            $"""CMD ["sh", "-c", "cd /data; {AwkwardData.Damage}; echo two > /setting; chown 0 /setting; touch media/film /shared/note; exit 3"]""");
        await RunAsync("other", await PublishAsync("other:1", "other"), $"-v {Folder}/shared:/in:ro");
        var before = await AwkwardData.DescribeAsync(Data);

        var ran = await UpdateAsync("app --settle 1m", "app:rolled-back");

        Assert.Equal(before, await AwkwardData.DescribeAsync(Data));
        Assert.Equal("one 3:4 2020 film note", await ShellAsync($"cd {Folder}; {{ cat setting; find setting -printf '%U:%G %TY '; ls films; ls shared; }} | xargs"));
        ran.ExpectRefusal("snapshots /data, /fifo, /setting", "/data/media out of the snapshot: pawl.snapshot.exclude", "other uses it too", "/etc/hostname belongs to the host's system", "leaves /fifo out");
    }

    [Fact]
    public async Task A_rollback_with_data_says_what_is_lost_and_keeps_a_copy_until_it_is_pruned()
    {
        await RunWithDataAsync(Migrates);
        await UpdateAsync("app", "app:updated");
        Assert.Contains("snapshot of ", (await PawlAsync("history")).Out);
        Assert.Equal("700 600 600 original", await ShellAsync($"cd {StateFolder}/snapshots/*; {{ stat -c %a . *; tar --zstd -xOf 1.tar.zst data/file; }} | xargs"));

        await RunAsync("reader", Image("app:latest"), $"-v {Data}:/in:ro");
        (await PawlAsync("rollback app --with-data --yes")).ExpectRefusal("reader now uses /data too");
        await ShellAsync($"docker rm -f reader; cd {StateFolder}/snapshots/*; cp 1.tar.zst {Folder}; printf X | dd of=1.tar.zst bs=1 seek=20 conv=notrunc status=none");
        (await PawlAsync("rollback app --with-data --yes")).ExpectRefusal("is damaged");
        Assert.Equal("file new migrated", await DataAsync());
        await ShellAsync($"cp {Folder}/1.tar.zst {StateFolder}/snapshots/*/");

        var ran = (await PawlAsync("rollback app --with-data --yes --settle 0")).Expect(0);

        Assert.Matches(@"loses\s+what\s+was\s+written\s+to\s+2\s+files", ran.Error);
        Assert.Equal(("old", "file original"), (await ServedAsync("app"), await DataAsync()));
        Assert.Equal("migrated", await ShellAsync($"for each in {StateFolder}/snapshots/*/1.tar.zst; do tar --zstd -xOf $each data/file; done | grep migrated"));
        (await PawlAsync("prune --yes --older-than 0")).Expect(0);
        Assert.Equal("", await SnapshotsAsync());
    }

    [Fact]
    public async Task Snapshots_go_with_their_restore_points_and_an_older_helper_image_goes_too()
    {
        await ShellAsync("tar -c -T /dev/null | docker import -c 'LABEL pawl.swap.helper-image=true' - localhost/pawl-helper:older");
        await RunWithDataAsync(Migrates, "--label pawl.keep=1");
        await UpdateAsync("app", "app:updated");
        await PublishAsync("app:latest", "newer");

        await UpdateAsync("app", "app:updated");

        Assert.Equal("migrated", await ShellAsync($"tar --zstd -xOf {StateFolder}/snapshots/*/1.tar.zst data/file"));
        Assert.Matches("^[0-9a-f]{12}$", await ShellAsync("docker images --format '{{.Tag}}' localhost/pawl-helper"));
    }

    [Fact]
    public async Task A_container_that_removes_itself_gets_its_anonymous_volume_back()
    {
        await RunOutdatedAsync("app", $"{Snapshotted} --rm -v /data", MigratesAndFails);
        await ShellAsync("docker exec app sh -c 'echo original > /data/file'");

        await UpdateAsync("app --settle 1m", "app:rolled-back");

        Assert.Equal(("app:running", "/data/file:original"), (await ContainersAsync(), await ShellAsync("docker exec app grep -rH '' /data")));
    }

    [Fact]
    public async Task A_group_gets_the_volume_that_it_shares_back()
    {
        await RunOutdatedAsync("app", $"{Snapshotted} --label pawl.group=shop -v shared:/data", Migrates, Healthy);
        await RunOutdatedAsync("worker", "--label pawl.group=shop -v shared:/data", Unhealthy);
        await ShellAsync("docker exec app sh -c 'echo original > /data/file'");

        await UpdateAsync("app worker --health-timeout 4s", "app:rolled-back worker:rolled-back");

        Assert.Equal(("app:running worker:running", "file original"), (await ContainersAsync(), await ShellAsync("docker exec worker sh -c 'ls /data; cat /data/file' | xargs")));
    }

    [Fact]
    public async Task A_probe_decides_where_there_is_no_health_check()
    {
        await RunOutdatedAsync("web", "--network none --label pawl.probe=http://:80/index.html");
        await RunOutdatedAsync("late", "--network bridge --label pawl.probe=tcp://localhost:81", """CMD ["sh", "-c", "trap exit TERM; sleep 2; httpd -f -p $(hostname -i):81 & wait"]""");
        await RunOutdatedAsync("lost", "--network bridge --label pawl.probe=http://:80/missing --label pawl.health-timeout=2s");
        await RunOutdatedAsync("dead", "--network bridge --label pawl.probe=tcp://:80", Crashes);

        var ran = await UpdateAsync("--all", "dead:rolled-back late:updated lost:rolled-back web:updated");

        Assert.Contains("answered its probe", ran.ReasonFor("late"));
        Assert.Contains("it answered HTTP 404", ran.ReasonFor("lost"));
        Assert.Contains("exited with code 3", ran.ReasonFor("dead"));
        Assert.Equal("dead:running late:running lost:running web:running", await ContainersAsync());
    }
}
