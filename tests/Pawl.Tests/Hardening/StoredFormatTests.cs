using System.Text;
using System.Text.Json.Nodes;
using Microsoft.Data.Sqlite;
using Pawl.Checks.Inventories;
using Pawl.Stacks;
using Pawl.Store;
using Pawl.Updates.Snapshots;

namespace Pawl.Tests.Hardening;

/// <summary><c>formats/N.tar.gz</c> holds what a Pawl with format N wrote beside a real engine: its state folder, backups and an inventory. It never changes.</summary>
public sealed class StoredFormatTests : IAsyncLifetime
{
    private const string Engine = "F2RO:H3KJ:FYCB:7SY5:6IPN:L7QQ:SUVA:7HKH:JQZW:TQFF:2C7U:F65X:/tmp/rig.VfKMCe/data";

    private static readonly string Formats = $"{Rig.ProjectRoot}/tests/Pawl.Tests/Hardening/formats";

    private readonly string folder = Rig.NewFolder();

    private string StateFolder => $"{folder}/state";

    public async ValueTask InitializeAsync() => await Scenario.ShellAsync($"tar -C {folder} -xpzf {Formats}/2.tar.gz");

    public ValueTask DisposeAsync() => ValueTask.CompletedTask;

    [Fact]
    public void The_current_format_is_kept() => Assert.True(File.Exists($"{Formats}/{Migrations.All.Count}.tar.gz"), "A new format needs a state folder and a test of its own.");

    [Fact]
    public async Task The_records_of_format_2_open_whole()
    {
        using var state = State.Open(StateFolder, Engine, TimeProvider.System);
        var history = (await Pawl("history", "--json").RunAsync()).Expect(0).Json["history"]!.AsArray();
        var point = Assert.Single(state.RestorePoints.Of("web"));

        Assert.Equal("applied invited created added skipped rolled-back updated", string.Join(' ', history.Select(entry => (string?)entry!["outcome"])));
        Assert.Contains("COLOUR=blue", JsonNode.Parse(point.Container)!["Config"]!["Env"]!.AsArray().GetValues<string>());
        Assert.Equal(point.ImageId, Assert.Single(state.ReplacedImages.All()).ImageId);
        Assert.Equal(["api: it exited with code 1"], state.Rejections.All().Select(rejection => $"{rejection.Name}: {rejection.Reason}").Distinct());
        Assert.Equal(["api skip 1.0.2"], state.Answers.All().Select(answer => $"{answer.Name} {answer.Kind} {answer.Tag}"));
        Assert.Equal("web", Assert.Single(state.Watches.All()).Name);
        Assert.Single(state.Sightings.Of("localhost:5000/api", "1.0.1"));
        Assert.NotNull(state.Enlistments.Find("edge")!.Invitation);
        Assert.Equal("shop", Assert.Single(Assert.Single(StackHome.All(StateFolder)).Read()!.Current!.Services).Name);
        Assert.Equal(3, Inventory.Read($"{folder}/inventory.json", Log.Silent, DateTimeOffset.UtcNow).Count);

        var snapshot = new Shelf(StateFolder, Log.Silent).Find(point.Snapshot!)!;
        Assert.Equal("/data", Assert.Single(snapshot.Parts).Mount.Destination);
        Assert.True(await Shelf.IsIntactAsync(snapshot, default));
    }

    [Theory]
    [InlineData("keeper:a-stored-password", 200)]
    [InlineData("dashboard:pawl_1XL3lbV7SbvHNlpZT9ikMKnSiVTiuh0EoXZEO4pr1tk", 200)]
    [InlineData("keeper:another-password", 401)]
    public async Task The_logins_of_format_2_work(string login, int status)
    {
        using var served = await Served.StartAsync(Pawl("serve"));
        served.Http.DefaultRequestHeaders.Authorization = new("Basic", Convert.ToBase64String(Encoding.UTF8.GetBytes(login)));

        Assert.Equal(status, (int)(await served.Http.GetAsync("/api/v1/audit")).StatusCode);
    }

    [Fact]
    public async Task The_backups_of_format_1_are_verified_and_restored()
    {
        Directory.CreateDirectory($"{folder}/docker");
        await Pawl("backup", "verify").OutputAsync();
        await Pawl("backup", "restore", "shop", "--data", "--yes").OutputAsync();

        Assert.Equal("orders\nservices:", await Scenario.ShellAsync($"cd {folder}/docker/shop; head -qn1 data/table compose.yml"));
    }

    [Fact]
    public async Task A_newer_format_is_refused_and_left_as_it_is()
    {
        var file = Path.Combine(StateFolder, Database.FileName);
        using (var later = new SqliteConnection($"Data Source={file};Pooling=false"))
        {
            later.Open();
            using var raise = later.CreateCommand();
            raise.CommandText = "PRAGMA user_version = 99";
            raise.ExecuteNonQuery();
        }

        var before = await File.ReadAllBytesAsync(file);
        (await Pawl("token", "create", "new").RunAsync()).ExpectRefusal("has format 99", "Use the newer Pawl");

        Assert.Equal(before, await File.ReadAllBytesAsync(file));
    }

    private Launch Pawl(params string[] arguments) => Rig.Pawl(arguments).With("PAWL_STATE_DIR", StateFolder).With("DOCKER_HOST", $"unix://{folder}/none.sock")
        .With("DOCKER_ROOT", $"{folder}/docker").With("BACKUP_ROOT", $"{folder}/backups");
}
