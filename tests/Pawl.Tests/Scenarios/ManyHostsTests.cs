namespace Pawl.Tests.Scenarios;

/// <summary>Three real engines under one Pawl: the sandbox's own, and two over TCP.</summary>
public partial class ManyHostsTests : Scenario
{
    private readonly List<Running> proxies = [];
    private OtherHost nas = null!, pi = null!;

    internal override bool SharesNetwork => true;

    private string File => Path.Combine(Folder, "pawl.yml");

    public override async ValueTask InitializeAsync()
    {
        var hosts = await Task.WhenAll(OtherHost.StartAsync("nas"), OtherHost.StartAsync("pi"));
        (nas, pi) = (hosts[0], hosts[1]);
        foreach (var host in hosts)
        {
            proxies.Add(host.Run(new Launch("haproxy", "-f", SocketProxy.WriteConfig(":2375", host.Socket))).Start());
            await Rig.EventuallyAsync("the proxy listens", async () => (await Shell($": </dev/tcp/{host.Address}/2375").RunAsync()).ExitCode == 0);
        }
    }

    public override async ValueTask DisposeAsync()
    {
        proxies.ForEach(proxy => proxy.Dispose());
        await Task.WhenAll(nas.ClearAsync(), pi.ClearAsync(), base.DisposeAsync().AsTask());
        GC.SuppressFinalize(this);
    }

    [Fact]
    public async Task Commands_cover_all_hosts_with_one_lookup_and_one_that_is_cut_off_is_never_current_and_delays_no_other()
    {
        var (web, db) = (await PublishAsync("web:latest", "old"), await PublishAsync("db:latest", "old"));
        await Task.WhenAll(RunAsync("web", web), nas.RunAsync("web", web), pi.RunAsync("web", web), nas.RunAsync("db", db), pi.RunAsync("db", db));
        await PublishAsync("web:latest", "new");
        await ConfigureAsync("containers: {nas/db: {ignore: true}}");

        var before = await LookupsAsync("web");
        Assert.Equal("local/web:outdated nas/db:skipped nas/web:outdated pi/db:current pi/web:outdated", Statuses((await OnAsync("check --json")).Expect(2)));
        await Rig.EventuallyAsync("the registry has logged it", async () => await LookupsAsync("web") > before);
        Assert.Equal(before + 1, await LookupsAsync("web"));
        Assert.Equal("local/web:outdated pi/db:current", Statuses(await OnAsync("check PI/db web --json")));
        Assert.Equal("nas/web:outdated", Statuses(await OnAsync("check web --host nas --json")));
        (await OnAsync("check nsa/web")).ExpectRefusal("No host is named 'nsa'", "Did you mean nas?");
        (await OnAsync("check --host nsa")).ExpectRefusal("No host is named 'nsa'");

        // Its packets vanish, so the update waits for it long after the other two are done.
        await pi.CutAsync();
        await ConfigureAsync("", pi: "connect_timeout: 5m");
        using (var update = Pawl("update", "--all", "--yes", "--json", "--settle", "0s", "--config", File).Start())
        {
            await Rig.EventuallyAsync("the others are updated", async () => (await OnAsync("history --json")).Json["history"]!.AsArray().Count == 2);
            await update.SignalAsync("INT");
            var ended = (await update.FinishAsync()).Expect(1).Json["updates"]!.AsArray();
            Assert.Equal("local/web:updated nas/web:updated pi/*:failed", string.Join(' ', ended.Select(row => $"{row!["host"]}/{row["name"]}:{row["outcome"]}")));
        }

        await ConfigureAsync("", pi: "connect_timeout: 1s");
        var cut = (await OnAsync("check --json")).ExpectRefusal("The host pi is unreachable, and was last seen");
        Assert.Equal("local/web:current nas/db:current nas/web:current pi/db:failed pi/web:failed", Statuses(cut));
        Assert.Matches(@"pi +tcp://\S+ +unreachable .* 2 +\w+ 20\d\d-", (await OnAsync("hosts")).Expect(1).Out);
        Assert.Equal("pi approved", (await OnAsync("approve pi/web --json")).Expect(0).Json["answers"]!.AsArray().Select(row => $"{row!["host"]} {row["outcome"]}").Single());
        (await OnAsync("rollback pi/web --yes")).ExpectRefusal("The host pi is unreachable");

        await pi.MendAsync();
        await ConfigureAsync("");
        Assert.NotNull((await OnAsync("explain pi/web --json")).Expect(0).Json["workloads"]![0]!["offer"]!["approved_by"]);
        (await OnAsync("rollback nas/web --yes --json --settle 0s")).ExpectOutcomes("web:rolled-back");
        Assert.Equal(("new", "old", "old"), (await ServedAsync("web"), await nas.ServedAsync("web"), await pi.ServedAsync("web")));
        Assert.Equal(["nas rollback", "nas update"], (await OnAsync("history nas/web --json")).Json["history"]!.AsArray().Select(row => $"{row!["host"]} {row["action"]}"));
        Assert.Matches(@"(?s)update +pi/web .*skipped +nas/web ", (await OnAsync("update --all --dry-run")).Expect(0).Out);
        Assert.Contains("local/web on", (await OnAsync("prune --keep 0 --yes")).Expect(0).Out);
        Assert.Equal(3, (await OnAsync("doctor --json")).Json["findings"]!.AsArray().Count(finding => (string?)finding!["area"] == "engine" && (string?)finding["severity"] == "ok"));
    }

    private static string Statuses(Ran check) => string.Join(' ', check.Json["workloads"]!.AsArray().Select(row => $"{row!["host"]}/{row["name"]}:{row["status"]}").Order(StringComparer.Ordinal));

    private Task ConfigureAsync(string more, string pi = "", string hosts = "") => System.IO.File.WriteAllTextAsync(File, $$"""
        hosts:
          local:
          nas: tcp://{{nas.Address}}
          pi:
            address: tcp://{{this.pi.Address}}
            {{pi}}
          {{hosts}}
        {{more}}
        """);

    private Task<Ran> OnAsync(string arguments) => PawlAsync($"{arguments} --config {File}");

    /// <summary>The other hosts pull from registries of their own, so this one hears only Pawl and the sandbox's engine.</summary>
    private async Task<int> LookupsAsync(string name) => (await System.IO.File.ReadAllLinesAsync(Path.Combine(Rig.Folder, "registry.log")))
        .Count(line => line.Contains($"/{Image(name).Split('/', 2)[1]}/manifests/latest ", StringComparison.Ordinal));
}
