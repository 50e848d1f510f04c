using System.IO.Compression;
using System.Text;
using Pawl.Care;
using Pawl.Config;
using Pawl.Store;
using Pawl.Text;

namespace Pawl.Tests.Care;

/// <summary>The entries of <c>jobs</c>, and the commands, with no engine.</summary>
public sealed class ChoreTests
{
    private readonly string folder = Rig.NewFolder();

    [Fact]
    public void The_documented_week_reads_as_written()
    {
        var week = Parse(File.ReadAllText(Path.Combine(Rig.ProjectRoot, "docs", "host-care.md")).Split("```yaml\n")[1].Split("```")[0]);
        var sunday = new DateTimeOffset(2026, 3, 22, 0, 0, 0, TimeSpan.Zero);
        Assert.Equal(
            ["health health 5", "observability watch 10", "configs backup Sun 02:00", "full backup Sun 03:00", "prune prune Sat 04:00", "audit audit Mon 06:00", "host-report host-report Sun 06:30"],
            week.Chores.Select(chore => $"{chore.Name} {chore.Kind} {chore.Cron?.Next(sunday, TimeZoneInfo.Utc):ddd HH:mm}{chore.Interval?.TotalMinutes}"));
        Assert.Equal([false, true], week.Chores.Where(chore => chore is { Verifies: true, Replicates: true }).Select(chore => chore.WithData));
    }

    [Theory]
    [InlineData("nightly: {every: 1d}", "pawl.yml:1:8", "does not say what it does")]
    [InlineData("a: {run: bakup}", "Did you mean backup?")]
    [InlineData("prune: {schedule: '0 4 * *'}", "not a cron expression")]
    [InlineData("prune: {schedule: '0 4 * * 6', every: 1d}", "both 'schedule' and 'every'")]
    [InlineData("prune: {every: 0s}", "a duration from 1s")]
    [InlineData("prune: {timeout: 99d}", "to 45d")]
    [InlineData("prune: {remove: [volumes]}", "dangling-images, unused-images")]
    [InlineData("prune: {data: true}", "'data' means nothing", "It is for backup")]
    [InlineData("prune: {hosts: [nas]}", "Set it to local")]
    [InlineData("prune: {}, PRUNE: {}", "Two jobs are named")]
    [InlineData("'../x': {run: prune}", "cannot name a job")]
    [InlineData("health: {every: 5m}", "no Pushgateway")]
    [InlineData("backup: {replicate: true}", "no replica")]
    [InlineData("watch: {}", "watches nothing")]
    [InlineData("watch: {services: ['~(']}", "services")]
    [InlineData("watch: {services: ['ftp://ann:hunter2@nas']}", "not one that Pawl can ask")]
    [InlineData("audit: {output: audit.json}", "the full path of a file")]
    [InlineData("audit: {keep: 3}", "no file to rotate")]
    [InlineData("audit: {output: /a.json}, host-report: {output: /a.json}", "the same file")]
    public void A_bad_job_is_refused_with_its_place_and_its_fix(string jobs, params string[] phrases)
    {
        var said = Assert.Throws<ProblemException>(() => Parse($"jobs: {{{jobs}}}")).Message;
        Assert.All(phrases, phrase => Assert.Contains(phrase, said, StringComparison.Ordinal));
        Assert.DoesNotContain("hunter2", said, StringComparison.Ordinal);
    }

    [Fact]
    public void Reports_rotate_as_under_logrotate_and_keep_their_mode()
    {
        var file = Path.Combine(folder, "audit.json");
        File.WriteAllText(file, "0");
        File.SetUnixFileMode(file, UnixFileMode.UserRead | UnixFileMode.UserWrite);
        string Kept() => string.Join(' ', Directory.GetFiles(folder).Order(StringComparer.Ordinal).Select(path =>
        {
            using var reader = new StreamReader(path.EndsWith(".gz", StringComparison.Ordinal) ? new GZipStream(File.OpenRead(path), CompressionMode.Decompress) : File.OpenRead(path));
            return $"{path[file.Length..]}={reader.ReadToEnd()}";
        }));

        Enumerable.Range(1, 6).ToList().ForEach(run => new Rotation(file, 4).Write($"{run}"));
        Assert.Equal("=6 .1=5 .2.gz=4 .3.gz=3 .4.gz=2", Kept());
        Assert.Single(Directory.GetFiles(folder).Select(File.GetUnixFileMode).Distinct());

        new Rotation(file, 1).Write("7");
        Assert.Equal("=7 .1=6", Kept());
        Assert.Contains("its folder does not exist", Assert.Throws<ProblemException>(() => new Rotation(Path.Combine(folder, "none", "a.json"), 1).Write("8")).Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task An_alert_is_told_once_through_restarts_and_again_when_it_clears()
    {
        var status = 200;
        await using var inbox = await Inbox.StartAsync();
        await using var site = await WebStandIn.StartAsync(context =>
        {
            context.Response.StatusCode = context.Request.Headers.Authorization == "Basic YW5uOmh1bnRlcjI=" ? status : 401;
            return Task.CompletedTask;
        });
        var run = Pawl($"notify: ['{inbox.Url}']\njobs: {{watch: {{grace: 0s, services: ['http://ann:hunter2@{site.Host}/ready?key=hunter2']}}}}", "job", "run", "WATCH");
        foreach (var next in new[] { 200, 503, 500, 200, 200, 503 })
        {
            status = next;
            Assert.DoesNotContain("hunter2", (await run.RunAsync()).Expect(next == 200 ? 0 : 1).ToString(), StringComparison.Ordinal);
        }

        var (down, up) = ($"trouble: http://{site.Host}/ready is down: it answers with status 503.", $"resolved: http://{site.Host}/ready is up again.");
        Assert.Equal([down, up, down], inbox.Messages.SelectMany(message => message.Objects("news")).Select(news => $"{news["event"]}: {news["reason"]}"));
    }

    [Fact]
    public async Task Without_an_engine_the_machine_is_still_reported_and_nothing_passes_for_well()
    {
        var settings = $"jobs: {{audit: {{schedule: '@daily'}}, watch: {{services: [web], grace: 0s}}, host-report: {{output: {folder}/host.json}}}}";
        var report = (await Pawl(settings, "host", "report", "--json").RunAsync()).Expect(1).Json;
        Assert.True(report.Number("machine", "memory_bytes") > 0 && report.Objects("machine", "disks").First().Number("bytes") > 0, report.ToJsonString());
        Assert.Single(report.Strings("errors"));
        (await Pawl(settings, "audit").RunAsync()).ExpectRefusal("none.sock");
        (await Pawl(settings, "audit", "--fail-on", "grave").RunAsync()).ExpectRefusal("low, medium or high");
        (await Pawl(settings, "job", "run", "watch").RunAsync()).ExpectRefusal("Services cannot be watched");
        (await Pawl(settings, "job", "run", "host-report").RunAsync()).Expect(1);
        Assert.Contains("memory_bytes", await File.ReadAllTextAsync(Path.Combine(folder, "host.json"), TestContext.Current.CancellationToken), StringComparison.Ordinal);
        (await Pawl(settings, "job", "run", "audi").RunAsync()).ExpectRefusal("Did you mean audit?", "There are: audit, watch, host-report.");

        var listed = (await Pawl(settings, "job", "ls", "--json").RunAsync()).Expect(0);
        Assert.Equal(["audit @daily ", "watch when asked failed", "host-report when asked failed"], listed.Json.Objects("jobs").Select(job => $"{job["name"]} {job["schedule"]} {job.String("last_run", "outcome")}"));
        Assert.Contains("none of them runs by itself", listed.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_job_that_only_the_server_knows_is_run_by_the_server()
    {
        using var state = State.Open(Path.Combine(folder, "state"), "", TimeProvider.System);
        var settings = Parse("").Notify;
        var scheduler = new global::Pawl.Jobs.Scheduler(state, () => settings, Log.Silent, TimeProvider.System);
        scheduler.Offer("stacks", [new("shop/dump", "cron", (_, _) => Task.FromResult(global::Pawl.Jobs.JobResult.Failed("exit code 3") with { Output = "no room" }))]);
        scheduler.Step(default);
        var asking = Pawl("", "job", "run", "shop/dump").RunAsync();
        await Rig.EventuallyAsync("the command ends", () =>
        {
            scheduler.Step(default);
            return Task.FromResult(asking.IsCompleted);
        });
        (await asking).ExpectRefusal("failed shop/dump", "exit code 3 | no room");

        await scheduler.StopAsync();
        (await Pawl("", "job", "run", "shop/dump").RunAsync()).ExpectRefusal("no server that has it is running");
        Assert.Null(state.Jobs.Find("shop/dump")!.AskedBy);
    }

    [Fact]
    public async Task The_system_s_files_and_systemd_s_listing_are_read()
    {
        foreach (var (path, text) in new[]
        {
            ("etc/os-release", "NAME=x\nPRETTY_NAME=\"Debian GNU/Linux 12 (bookworm)\"\n"), ("proc/meminfo", "MemTotal:        4000 kB\nSwapTotal: 0 kB\n"), ("proc/loadavg", "0.50 1.25 2.00 1/99 7\n"), ("run/reboot-required", ""),
            ("proc/self/mounts", $"/dev/sda1 / ext4 rw 0 0\nproc /proc proc rw 0 0\n/dev/sda1 /etc/hosts ext4 rw 0 0\n/dev/loop0 /snap/a squashfs ro 0 0\nnas:/a {folder}/my\\040disk nfs4 rw 0 0\n"),
        })
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Path.Combine(folder, path))!);
            await File.WriteAllTextAsync(Path.Combine(folder, path), text, TestContext.Current.CancellationToken);
        }

        var machine = await new Machine(TimeProvider.System, folder).DescribeAsync(default);
        Assert.Equal("Debian GNU/Linux 12 (bookworm) 4096000 [0.5,1.25,2] True ", $"{machine["os"]} {machine["memory_bytes"]} {machine["load"]!.ToJsonString()} {machine.Flag("reboot_required")} {machine["uptime_seconds"]}");
        Assert.Equal(["/ True", $"{folder}/my disk False"], machine.Objects("disks").Select(disk => $"{disk["path"]} {disk["error"] is null}"));

        var systemd = Machine.Systemd("degraded\n", """
            ● docker-compose@shop.service loaded failed failed Stack shop
            docker.service loaded active running Docker Application Container Engine
            docker-0123abc.scope loaded active running libcontainer container
            podman.service not-found inactive dead podman.service
            smartd.service loaded failed failed Disks
            """);
        Assert.Equal(["docker-compose@shop.service", "smartd.service"], systemd.Strings("failed"));
        Assert.Equal(["docker-compose@shop.service failed", "docker.service running"], systemd.Objects("units").Select(unit => $"{unit["name"]} {unit["state"]}"));
    }

    private static Configuration Parse(string yaml) => new ConfigFile(null, _ => null).Parse(TextFile.Decode("pawl.yml", Encoding.UTF8.GetBytes(yaml)));

    private Launch Pawl(string settings, params string[] arguments)
    {
        File.WriteAllText(Path.Combine(folder, "pawl.yml"), settings);
        return new Launch(Rig.PawlProgram, arguments) { Folder = folder }.With("PAWL_STATE_DIR", Path.Combine(folder, "state")).With("DOCKER_HOST", $"unix://{folder}/none.sock");
    }
}
