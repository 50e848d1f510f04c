using Pawl.Tests.Backups;

namespace Pawl.Tests.Scenarios;

/// <summary>Backups of stacks that run.</summary>
public class BackupScenarios : Scenario
{
    private Homestead Home => field ??= new Homestead(Folder);

    internal override bool SharesNetwork => true;

    [Fact]
    public async Task A_wiped_host_comes_back_from_the_replica_byte_for_byte_with_its_secrets()
    {
        using var replica = await ReplicaHost.StartAsync();
        replica.Serve(Home);
        await replica.MakeFoldersAsync();
        var key = await Home.EncryptAsync();
        await Home.AddAwkwardDataAsync("shop");
        await File.WriteAllTextAsync($"{Home.Stacks}/shop/docker-compose.yml", $$"""
            services:
              web:
                image: {{await PublishAsync("web:1", "shop")}}
                network_mode: host
                environment: [PASSWORD]
                volumes: ["./data:/data", "store:/store", "{{Folder}}/media:/media"]
                labels:
                  pawl.hook.pre-backup: echo "$$PAWL_STACK dumped" > /store/dump
                  pawl.hook.post-backup: touch /media/unlocked
            volumes:
              store:
            """);
        await Home.ShellAsync("""
            cd docker; echo .env >.gitignore; echo ZONE=UTC >.env; install -D -m 750 -o 12 /bin/true scripts/tool; ln -s scripts/tool tool
            cd shop; echo PASSWORD=hunter2-hunter2 >.env; chmod 600 .env; docker-compose up -d 2>&1
            docker exec shop_web_1 sh -c 'echo orders >/store/orders; chown 70:70 /store/orders'
            """);
        const string Volume = "docker exec shop_web_1 sh -c 'cd /store; echo $PASSWORD $(cat *; stat -c %u:%g orders)'";
        var started = await InspectAsync("shop_web_1", "{{.State.StartedAt}}");

        var ran = (await Home.BackupAsync("run --volumes --stop --verify --replicate --json")).Expect(0);

        Assert.Equal([$"{Folder}/media"], ran.Json["not_covered"]!.AsArray().Select(gap => (string)gap!["what"]!));
        Assert.NotEqual(started, await InspectAsync("shop_web_1", "{{.State.StartedAt}}"));
        Assert.True(File.Exists($"{Folder}/media/unlocked"));
        async Task<string> DescribeAsync() => await Home.ShellAsync("touch -d @0 docker") + await Home.DescribeAsync("docker");
        var before = await DescribeAsync();
        Assert.Equal("", await ShellAsync($"grep -rl hunter2 {replica.Home} || true"));

        await Home.ShellAsync("docker rm -f shop_web_1; docker volume rm shop_store; rm -r docker backups state");
        (await Home.BackupAsync("fetch")).Expect(0);
        (await Home.BackupAsync($"restore --all --volumes --yes --identity {key}")).Expect(0);

        Assert.Equal(before, await DescribeAsync());
        Assert.Equal("hunter2-hunter2 shop dumped orders 70:70", await Home.ShellAsync($"cd docker/shop; docker-compose up -d 2>/dev/null; {Volume}"));

        // Now it runs, on other settings and with other data.
        await Home.ShellAsync("""
            cd docker/shop; echo PASSWORD=other >.env; docker-compose up -d 2>&1; docker exec shop_web_1 sh -c 'echo lost | tee /store/orders /data/plain'
            """);
        (await Home.BackupAsync($"restore shop --volumes --yes --identity {key}")).Expect(0);
        Assert.Equal("hunter2-hunter2 shop dumped orders 70:70 plain", await ShellAsync($"echo $({Volume}; docker exec shop_web_1 cat /data/plain)"));
        Assert.Equal("lost lost", await Home.ShellAsync("cd docker/shop/.pawl-replaced-*; echo $(cat data/plain; tar -xOf .volumes/shop_store.tar.zst data/orders)"));
        Assert.Equal("shop_web_1:running", await ContainersAsync());
    }

    [Fact]
    public async Task A_run_that_is_interrupted_killed_or_out_of_room_starts_what_it_stopped_and_nothing_else()
    {
        var image = await PublishAsync("app:1", "app");
        await Home.ShellAsync("mkdir -p docker/app/data backups; truncate -s 900G docker/app/data/endless");
        await RunAsync("app", image, $"-v {Home.Stacks}/app/data:/data");
        await ShellAsync($"docker create --name idle -v {Home.Stacks}/app/data:/data {image}");
        async Task<Running> StoppedAsync()
        {
            await Home.ShellAsync("rm -rf backups/.pawl-unfinished");
            var run = Home.Launch("backup run --data --stop").Start();
            await Rig.EventuallyAsync("it copies", async () => await Home.ShellAsync("ls backups/.pawl-unfinished/*/app/endless 2>/dev/null || true") != "");
            Assert.Equal("app:exited idle:created", await ContainersAsync());
            return run;
        }

        using var interrupted = await StoppedAsync();
        await interrupted.SignalAsync("TERM");
        (await interrupted.FinishAsync()).ExpectRefusal("interrupted");
        Assert.Equal("app:running idle:created", await ContainersAsync());

        (await StoppedAsync()).Dispose();
        await Rig.EventuallyAsync("the watchdog has started it", async () => await ContainersAsync() == "app:running idle:created" && Directory.GetFiles($"{Folder}/state/stopped").Length == 0);

        // As in a power cut, or when Pawl's own container is killed.
        using (var both = await StoppedAsync())
        {
            await ShellAsync($"kill -KILL $(cat /proc/{both.Id}/task/*/children)");
        }

        await Rig.EventuallyAsync("a recovery starts it", async () => (await Home.Launch("recover").RunAsync()).ExitCode == 0 && await ContainersAsync() == "app:running idle:created");

        await Home.ShellAsync("rm docker/app/data/endless; head -c 2M /dev/urandom >docker/app/data/large; mount -t tmpfs -o size=1M small backups");
        (await Home.BackupAsync("run --data --stop")).ExpectRefusal("No space left", "stopping app");
        Assert.Equal("app:running idle:created", await ContainersAsync());
        await Home.ShellAsync("umount backups");

        await RunAsync("fleeting", $"{image} 1000", $"--rm --entrypoint sleep -v {Home.Stacks}/app/data:/data");
        (await Home.BackupAsync("run --data --stop")).ExpectRefusal("fleeting would be removed");
        Assert.Equal("app:running fleeting:running idle:created", await ContainersAsync());
        Assert.DoesNotContain(Home.Names(), name => name.StartsWith("data-", StringComparison.Ordinal));
    }

    [Fact]
    public async Task A_restore_that_is_killed_halfway_leaves_the_stack_stopped_until_it_is_run_again()
    {
        await Home.ShellAsync("mkdir -p docker/app/data; echo good >docker/app/data/file");
        await RunAsync("app", await PublishAsync("app:1", "app"), $"-v {Home.Stacks}/app/data:/data -v halfway:/store");
        await Home.MakeAsync("--volumes");
        await ShellAsync("docker exec app sh -c 'echo bad | tee /data/file /store/file'");

        // The first helper keeps the volume's old content, and the second would fill it.
        var helpers = 0;
        Assert.NotNull(await Killer.KillAtAsync(Home.Launch("backup restore app --volumes --yes"), call => call.Is("^POST /containers/create.name=pawl-backup") && ++helpers == 2));

        await Rig.EventuallyAsync("a recovery sees it", async () => (await Home.Launch("recover").RunAsync()).Error.Contains("A restore of app did not end", StringComparison.Ordinal));
        (await Home.BackupAsync("run --data")).ExpectRefusal("app is not in the backup. A restore of it did not end");
        Assert.Equal("app:exited", await ContainersAsync());

        (await Home.BackupAsync("restore app --volumes --yes")).Expect(0);
        Assert.Equal("good", await ShellAsync("docker exec app sh -c 'cat /data/file; ls /store'"));
        Assert.Equal("bad bad", await Home.ShellAsync("cd $(ls -d docker/app/.pawl-replaced-* | sed -n 1p); echo $(cat data/file; tar -xOf .volumes/halfway.tar.zst data/file)"));
    }

    [Fact]
    public async Task A_policy_that_demands_a_backup_gets_one_from_before_the_update_or_blocks_it()
    {
        await Home.ShellAsync("mkdir -p docker/app/data; echo before >docker/app/data/file; touch backups");
        await RunOutdatedAsync("app", $"-v {Home.Stacks}/app/data:/data --label pawl.backup=on");
        await RunOutdatedAsync("stray", "--label pawl.backup=on --entrypoint sh -t");
        Task<Ran> UpdateAsync(string arguments) => Home.Launch($"update --yes --json --settle 300ms {arguments}").RunAsync();
        int Count() => Home.Names().Count(name => name.StartsWith("data-", StringComparison.Ordinal));

        var blocked = (await UpdateAsync("app stray")).ExpectOutcomes("app:failed stray:failed");
        Assert.StartsWith("blocked: its backup failed", blocked.ReasonFor("app"));
        Assert.Contains("it is in no stack", blocked.ReasonFor("stray"));
        Assert.Equal("old", await ServedAsync("app"));

        await Home.ShellAsync("rm backups");
        (await UpdateAsync("app")).ExpectOutcomes("app:updated");
        Assert.Equal(("new", "before", 1), (await ServedAsync("app"), await Home.ShellAsync("cat backups/data-*/app/file"), Count()));

        await PublishAsync("app:latest", "third");
        (await UpdateAsync("app --backup 24h")).ExpectOutcomes("app:updated");
        Assert.Equal(1, Count());

        await Home.ShellAsync("echo rot | tee backups/data-*/app/file");
        await PublishAsync("app:latest", "fourth");
        (await UpdateAsync("app --backup 24h")).ExpectOutcomes("app:updated");
        Assert.Equal(2, Count());
    }
}
