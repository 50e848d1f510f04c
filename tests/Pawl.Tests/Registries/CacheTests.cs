using Microsoft.Extensions.Time.Testing;
using Pawl.Registries;

namespace Pawl.Tests.Registries;

public class CacheTests
{
    private readonly Setup setup = new();

    public CacheTests() => setup.Options = setup.Options with { CacheFolder = Path.Combine(setup.Home, "state", "cache") };

    private string[] Files => Directory.GetFiles(setup.Options.CacheFolder!, "*", SearchOption.AllDirectories);

    [Fact]
    public async Task A_second_run_downloads_nothing_and_still_sees_a_moved_tag()
    {
        await using var registry = await StandInRegistry.StartAsync();
        var digest = registry.Images.Push("app", "1", env: ["A=1"]);
        await setup.DigestAsync($"{registry.Host}/app:1");
        await setup.RunAsync(client => client.ConfigAsync(registry.Repository("app"), digest, default));
        registry.Requests.Clear();

        Assert.Equal(["A=1"], (await setup.RunAsync(client => client.ConfigAsync(registry.Repository("app"), digest, default))).Env);
        Assert.Empty(registry.Requests);
        Assert.Equal(registry.Images.Push("app", "1", "rebuilt"), await setup.DigestAsync($"{registry.Host}/app:1"));
        Assert.All(Files, file => Assert.Equal("600", Convert.ToString((int)File.GetUnixFileMode(file), 8)));
        Assert.Equal("700", Convert.ToString((int)File.GetUnixFileMode(Path.Combine(setup.Home, "state")), 8));
    }

    [Fact]
    public async Task A_tag_list_is_reused_only_while_the_registry_vouches_for_it()
    {
        await using var registry = await StandInRegistry.StartAsync();
        registry.LargestPage = 10;
        List<string> pushed = [];
        for (var version = 0; version < 12; version++)
        {
            pushed.Add($"1.{version}");
            registry.Images.Push("app", pushed[^1]);

            Assert.Equal(pushed, await setup.TagsAsync($"{registry.Host}/app"));
            Assert.Equal(pushed, await setup.TagsAsync($"{registry.Host}/app"));
        }

        Assert.Equal(9, setup.Logged.Count(line => line.Message.Contains(": 304", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task A_damaged_or_unwritable_cache_changes_no_answer()
    {
        await using var registry = await StandInRegistry.StartAsync();
        var digest = registry.Images.Push("app", "1", env: ["A=1"]);
        Task<ImageConfig> ReadAsync() => setup.RunAsync(client => client.ConfigAsync(registry.Repository("app"), digest, default));
        await ReadAsync();

        Array.ForEach(Files, file => File.WriteAllText(file, File.ReadAllText(file).Replace("A=1", "A=2", StringComparison.Ordinal)));
        Assert.Equal(["A=1"], (await ReadAsync()).Env);

        setup.Options = setup.Options with { CacheFolder = setup.Write("a-file", "") };
        Assert.Equal(["A=1"], (await ReadAsync()).Env);
    }

    [Fact]
    public void Entries_that_go_unused_for_two_months_are_removed()
    {
        var clock = new FakeTimeProvider(DateTimeOffset.UtcNow);
        var cache = new DiskCache(setup.Options.CacheFolder, Log.Silent, clock);
        cache.Write("used", [1]);
        cache.Write("unused", [2]);
        clock.Advance(TimeSpan.FromDays(40));
        cache.Read("used");
        clock.Advance(TimeSpan.FromDays(40));

        cache.Write("new", [3]);

        Assert.Equal([1], cache.Read("used"));
        Assert.Null(cache.Read("unused"));
    }

    [Fact]
    public async Task A_server_keeps_the_challenge_and_a_token_until_it_is_about_to_expire()
    {
        await using var registry = await StandInRegistry.StartAsync(StandInLogin.Bearer);
        var clock = new FakeTimeProvider();
        using var connections = new RegistryConnections(setup.Options, Log.Silent, clock);
        async Task<int> RequestsAfterAsync(int seconds)
        {
            clock.Advance(TimeSpan.FromSeconds(seconds));
            registry.Requests.Clear();
            using var client = new RegistryClient(connections);
            Assert.Equal(registry.Images.Push("app", "1", $"{seconds}"), await client.DigestAsync(registry.Repository("app"), "1", default));
            return registry.Requests.Count;
        }

        Assert.Equal((3, 1, 2), (await RequestsAfterAsync(0), await RequestsAfterAsync(200), await RequestsAfterAsync(90)));

        (registry.Login, registry.Account) = (StandInLogin.Basic, "me:secret");
        setup.LogIn(registry.Host, "me:secret");
        await Assert.ThrowsAsync<RegistryException>(() => RequestsAfterAsync(1000));
        Assert.Equal(2, await RequestsAfterAsync(1));
    }
}
