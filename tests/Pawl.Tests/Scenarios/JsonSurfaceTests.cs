using System.Text.Json.Nodes;
using Pawl.Tests.Backups;
using Pawl.Tests.Gates;
using Pawl.Tests.Hardening;
using static Pawl.Tests.Support.StackRepository;

namespace Pawl.Tests.Scenarios;

/// <summary>Runs each command that takes <c>--json</c>, with something to tell, and compares its fields with the record.</summary>
public class JsonSurfaceTests : Scenario
{
    private readonly HashSet<string> offered = [];
    private readonly StandInTools tools = new();

    private Homestead Home => field ??= new Homestead(Folder);

    internal override bool SharesNetwork => true;

    [Fact]
    public async Task No_recorded_field_of_a_command_s_JSON_has_gone()
    {
        await using var inbox = await Inbox.StartAsync();
        await File.WriteAllTextAsync($"{Folder}/pawl.yml", $"notify: [{{url: '{inbox.Url}'}}]\njobs: {{audit: {{every: 1d}}}}\nhosts: {{edge: {{agent: true}}}}\n");
        (Home.Variables["PAWL_POLICY_SETTLE"], Home.Variables["CONFIGS_DIR"]) = ("0s", $"{Folder}/on-host");

        await SettingsAsync();
        File.Delete($"{Folder}/pawl.yml");
        LoseState();
        await UpdatesAsync();
        await StacksAsync();
        await BackupsAsync();

        var recorded = await Offered.HoldsStillAsync("json-fields.txt", offered);
        Assert.Equal(
            SurfaceTests.CommandLines().Where(line => line.EndsWith(" --json", StringComparison.Ordinal)).Select(line => line["flag pawl ".Length..^" --json".Length]).Order(StringComparer.Ordinal),
            recorded.Select(line => line.Split(':')[0]).Distinct().Order(StringComparer.Ordinal));
    }

    private static IEnumerable<string> Paths(JsonNode? node, string path) => node switch
    {
        JsonObject members => members.SelectMany(member => Paths(member.Value, $"{path}.{member.Key}").Append($"{path}.{member.Key}")),
        JsonArray items => items.SelectMany(item => Paths(item, path + "[]")),
        _ => [],
    };

    private async Task SettingsAsync()
    {
        await (Home.Launch("user add ada") with { Input = "a-long-enough-password\n" }).OutputAsync();
        await TakeAsync("user list");
        await TakeAsync("token create", "ci --expires-in 1d");
        await TakeAsync("token list");
        await TakeAsync("agent invite", "edge");
        await TakeAsync("config check");
        await TakeAsync("notify list");
        await TakeAsync("notify test");
        await TakeAsync("hosts", exitCode: 1);
        await File.WriteAllTextAsync($"{Folder}/pawl.yml", "jobs: {audit: {every: 1d}}\n");
        await TakeAsync("job run", "audit");
        await TakeAsync("job ls");
        await File.WriteAllTextAsync($"{Folder}/pawl.yml", "intervall: 1h\n");
        await TakeAsync("config check", exitCode: 1);
    }

    private async Task UpdatesAsync()
    {
        await RunOutdatedAsync("web", "-l pawl.approve=manual -l pawl.snapshot=true -v /data");
        await RunAsync("app", await PublishAsync("app:1.0.0", "old"), "-l pawl.strategy=patch");
        await Task.WhenAll(PublishAsync("app:1.0.1", "broken", Crashes), PublishAsync("app:2.0.0", "next"));
        tools.Finds(await InspectAsync("web", "{{.Image}}"), "CVE-1:HIGH");

        await TakeAsync("check", exitCode: 2);
        await TakeAsync("explain", "app");
        await TakeAsync("tags", Image("app:1.0.0"));
        await TakeAsync("scan", "web");
        await TakeAsync("logs", "web");
        foreach (var command in new[] { "inventory", "doctor", "audit", "host report" })
        {
            await TakeAsync(command);
        }

        await TakeAsync("approve");
        foreach (var answer in new[] { "approve", "deny", "skip", "snooze" })
        {
            await TakeAsync(answer, "app");
            await TakeAsync(answer, "app --undo");
        }

        await TakeAsync("pull", "web");
        await TakeAsync("update", "--all --dry-run");
        await TakeAsync("update", "app --yes --settle 5s", exitCode: 1);
        await TakeAsync("update", "web --yes");
        await TakeAsync("rollback", "web --yes");
        await TakeAsync("history");
        await TakeAsync("prune", "--keep 0 --yes");

        await PublishAsync("web:latest", "third");
        Assert.NotNull(await Killer.KillAtAsync(Home.Launch("update web --yes"), call => call.Is("^POST /containers/.*/stop")));
        await TakeAsync("recover");
        await RigEngine.ClearAsync();
    }

    private async Task StacksAsync()
    {
        var repository = new StackRepository(Folder).Write("hosts.yml", "hosts: {attic: {stacks: [web]}}");
        foreach (var version in new[] { "1", "2" })
        {
            repository.Write("stacks/web.yml", Service("web", await PublishAsync($"site:{version}", version)));
            await TakeAsync("stack plan", $"{repository.Path} --as attic");
            await TakeAsync("stack apply", $"{repository.Path} --as attic --yes");
        }

        await TakeAsync("stack rollback", "--yes");
        repository.Write("../docker/shop/compose.yml", Service("web", Image("site:1"))).Write("../docker/shop/data/orders", "one").Write("../docker/shop/.env", "A=1");
        await TakeAsync("stack up", "shop");
        await TakeAsync("stack ls");
        foreach (var command in new[] { "stack restart", "stack stop", "stack down" })
        {
            await TakeAsync(command, "shop");
        }

        await TakeAsync("systemd install", $"--dir {Rig.NewFolder()}");
    }

    private async Task BackupsAsync()
    {
        using var replica = await ReplicaHost.StartAsync();
        replica.Serve(Home);
        await TakeAsync("backup check", "--create");
        await TakeAsync("backup run", "--data --verify --replicate");
        await TakeAsync("backup list");
        await Home.ShellAsync("rm -r backups");
        await TakeAsync("backup fetch");
        await TakeAsync("backup restore", "shop --data --yes");
        await Home.ShellAsync("echo rot | tee backups/data-*/shop/orders");
        await TakeAsync("backup verify", exitCode: 1);
    }

    private async Task TakeAsync(string command, string arguments = "", int exitCode = 0)
    {
        var pawl = Home.Launch($"{command} --json {arguments}".Trim()).With("PAWL_CONFIG", File.Exists($"{Folder}/pawl.yml") ? $"{Folder}/pawl.yml" : null);
        offered.UnionWith(Paths((await tools.For(pawl).RunAsync()).Expect(exitCode).Json, command + ": "));
    }
}
