using System.Text;
using Pawl.Images;

namespace Pawl.Tests.Checks;

public class InventoryTests : Bench
{
    private const string Facts = "name image version status restart pull patch minor newest reason";

    [Theory, InlineData(false), InlineData(true)]
    public async Task An_inventory_is_checked_as_its_host_would_be_and_holds_no_secret(bool containerd)
    {
        UsesContainerd = containerd;
        Start("web", "app:1.0.0", "pawl.tag.exclude=^2", "pawl.hook.pre=login hunter2", "traefik.users=hunter2", "org.opencontainers.image.source=https://me:hunter2@example.com/app");
        Start("off", "app:1.0.0", "pawl.ignore=true");
        Run("old", "db:latest", Pull("db:latest", Images.Push("db", "latest"), keepsName: false));
        Pull("db:latest", Images.Push("db", "latest", "2"));
        Images.PushTags("app", ["1.1.0", "2.0.0"]);

        var inventory = await Command("inventory").OutputAsync();
        Assert.DoesNotContain("hunter2", inventory);
        Assert.Empty(Registry.Requests);
        Write("nas.json", inventory);
        Assert.Equal((await PawlAsync("check --json")).Fields(Facts), (await PawlAsync("check --json --inventory nas.json")).Expect(2).Fields(Facts));
    }

    [Fact]
    public async Task Inventories_can_be_listed_joined_piped_and_saved_in_any_way()
    {
        Start("web", "app:latest");
        var (first, second) = (await Command("inventory").OutputAsync(), await Command("inventory --name pi").OutputAsync());
        Write("a.json", "// From the cellar\n" + first);
        File.WriteAllText(Path.Combine(Folder, "b.json"), second.ReplaceLineEndings("\r\n"), Encoding.Unicode);
        Assert.Equal(["nas web", "pi web"], (await PawlAsync("check --json --inventory a.json b.json")).Expect(0).Fields("host name"));
        Assert.Equal(["nas web", "pi web"], (await (Command("check --json --inventory -") with { Input = $"{first}\n\uFEFF{second}" }).RunAsync()).Expect(0).Fields("host name"));
    }

    [Fact]
    public async Task An_ImageId_file_is_read_with_or_without_its_RepoId_lines()
    {
        var (index, old, both) = (Images.PushIndex("app", "latest", ("linux/amd64", "1")), Images.Push("db", "latest"), Images.Push("dns", "1.8.3"));
        Images.Push("db", "latest", "2");
        Images.Tag("dns", "latest", both);
        string Id(Digest digest) => ConfigOf(digest)[7..];
        Write("pi.txt", $"""
            ~/app latest {Id(index)}

            ~/db latest ~/db@{old} RepoId
            ~/db latest {Id(old)}
            ~/dns 1.8.3 ~/dns@{both} RepoId
            ~/dns 1.8.3 ~/dns latest {Id(both)}
            ~/mine latest RepoId
            ~/mine latest {Id(old)}
            ~/db <none> {Id(old)}
            """);
        Assert.Equal(
            ["pi app:latest current", "pi db:latest outdated", "pi dns:1.8.3 current", "pi dns:latest current", "pi mine:latest skipped"],
            (await PawlAsync("check --json --inventory pi.txt")).Expect(2).Fields("host name status").Select(row => row.Replace(Ref(""), "")));
    }

    [Fact]
    public async Task Every_fault_comes_at_once_with_its_place_and_the_rest_is_checked()
    {
        var id = ConfigOf(Images.Push("app", "latest"));
        Write("ids", $"~/app latest {id}\n~/app\n~/app latest 3157989\n  ~/App latest {id}\n");
        Write("a.json", """
            {"inventory": 1, "host": "é", "workloads": [{"name": "x"},
              {"image": "a b", "running": {"id": "sha256:1"}},
              {"image": "~/app"}, {"image": [1]}]}
            """);
        Write("b.json", "{\"inventory\": 1,\n \"workloads\": [");
        Write("c.json", """{"inventory": 2, "workloads": []}""");
        Write("d.json", "");
        Write("e.json", new string('[', 100));
        var ran = (await PawlAsync("check --json --inventory ids a.json b.json c.json d.json e.json f.json")).ExpectRefusal(
            "ids:2:1: this line is not", $"ids:3:{Ref("app latest ").Length + 1}: this is not a whole image id", "ids:4:3:", "lower case",
            "a.json:1:45: this workload has no 'image'", "a.json:2:13:", "a.json:2:38:", "a.json:3:3: this workload does not say", "this is a list, where text belongs",
            "b.json:2:16: the JSON breaks off", "c.json:1:15: this inventory has format '2'", "d.json is empty", "nested 64 deep", "f.json does not exist");
        Assert.Equal(["current", .. Enumerable.Repeat("failed", 7)], ran.Fields("status"));
    }

    [Fact]
    public async Task An_old_inventory_draws_a_warning()
    {
        Write("old.json", """{"inventory": 1, "host": "pi", "created": "2020-01-01T00:00:00Z", "workloads": []}""");
        Assert.Contains("The inventory of pi is", (await PawlAsync("check --inventory old.json")).Expect(0).Error);
    }
}
