using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Time.Testing;
using Pawl.Compose;
using Pawl.Compose.Editing;
using Pawl.Config;
using Pawl.Engine;
using Pawl.Server;
using Pawl.Server.Access;
using Pawl.Store;
using Pawl.Unattended;
using Pawl.Updates.Planning;

namespace Pawl.Tests.Access;

/// <summary>The server inside the test's own process, with no engine and a clock that the test turns.</summary>
internal sealed class Door : IAsyncDisposable
{
    public const string Password = "correct horse";

    private readonly CancellationTokenSource closing = new();
    private readonly string folder = Rig.NewFolder();
    private readonly ConcurrentQueue<string> said = [];
    private LiveConfig config = null!;
    private Fleet fleet = null!;
    private Task working = Task.CompletedTask;

    public FakeTimeProvider Clock { get; } = new(DateTimeOffset.UtcNow);

    public WebApplication App { get; private set; } = null!;

    public Logins Logins => App.Services.GetRequiredService<Logins>();

    public Fleet Fleet => fleet;

    public string Url => App.Urls.First();

    public string Log => string.Join('\n', said);

    public string StateFolder => Path.Combine(folder, "state");

    public static int FreePort()
    {
        using var free = new TcpListener(IPAddress.Loopback, 0);
        free.Start();
        return ((IPEndPoint)free.LocalEndpoint).Port;
    }

    public static Task ListensAsync(int port) => Rig.EventuallyAsync($"something listens on {port}", async () =>
    {
        using var probe = new TcpClient();
        return await probe.ConnectAsync(IPAddress.Loopback, port).ContinueWith(attempt => attempt.IsCompletedSuccessfully, TaskScheduler.Default);
    });

    /// <param name="routes">Stand in place of the product's, behind the same guard.</param>
    public static async Task<Door> OpenAsync(string yaml = "", Action<WebApplication>? routes = null, int port = 0)
    {
        var door = new Door();
        var (file, log) = (Path.Combine(door.folder, "pawl.yml"), new Log((_, line) => door.said.Enqueue(line)));
        await File.WriteAllTextAsync(file, yaml);
        door.config = new LiveConfig(new ConfigFile(file, name => name == "PAWL_LISTEN" ? new($"127.0.0.1:{port}", name) : null));
        door.fleet = new Fleet(
            new Charter(EngineAddress.Parse($"unix://{door.folder}/none.sock", "the test", null), door.StateFolder, () => new WriteBack(PathMap.Parse([]), true, new FileEditor(door.Clock))),
            door.config, log, door.Clock);
        if (routes is null)
        {
            door.App = await WebServer.StartAsync(door.fleet, log, door.Clock, default);
        }
        else
        {
            var builder = WebApplication.CreateEmptyBuilder(new());
            builder.WebHost.UseKestrelCore().ConfigureKestrel(Entrance.Listener(door.config.Current, log, door.Clock));
            builder.Services.AddRoutingCore().AddSingleton(log).AddSingleton<TimeProvider>(door.Clock).AddAccess(door.fleet, log, door.Clock);
            door.App = builder.Build();
            door.App.UseAccess();
            routes(door.App);
            await door.App.StartAsync();
        }

        door.App.Announce();
        return door;
    }

    /// <summary>For routes that wait for the scheduler.</summary>
    public void Work() => working = Task.Run(() => fleet.Hosts[0].RunAsync(closing.Token));

    public void Edit(string yaml)
    {
        File.WriteAllText(Path.Combine(folder, "pawl.yml"), yaml);
        Assert.True(config.Poll() | config.Poll());
        Assert.Empty(config.Problems);
    }

    public Visitor Stranger() => new(Url);

    public Visitor Bearer(Role role, string? expiresIn = null) =>
        Stranger().With("Authorization", "Bearer " + Logins.Roster.CreateToken(role.Word(), role, expiresIn, "the test").Token);

    public Task AddAsync(string name, Role role) => Logins.Roster.AddAsync(name, Password, role, "the test");

    /// <summary>Oldest first.</summary>
    public IReadOnlyList<string> History()
    {
        using var state = State.Open(StateFolder, "", Clock);
        return [.. state.History.Latest(null, 1000).Reverse().Select(entry => $"{entry.Action} {entry.Name} {entry.Outcome} by {entry.Actor}")];
    }

    public async ValueTask DisposeAsync()
    {
        await closing.CancelAsync();
        await working;
        await App.StopAsync(closing.Token);
        await App.DisposeAsync();
        await fleet.DisposeAsync();
        closing.Dispose();
    }
}
