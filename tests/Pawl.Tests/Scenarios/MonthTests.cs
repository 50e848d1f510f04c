using System.Globalization;
using System.Net;
using System.Net.Sockets;
using Pawl.Compose;
using Pawl.Compose.Editing;
using Pawl.Config;
using Pawl.Engine;
using Pawl.Settings;
using Pawl.Unattended;
using Pawl.Updates.Planning;

namespace Pawl.Tests.Scenarios;

/// <summary>The server's own loop, on the real engine and registry, under a clock that jumps to whatever is due next. Summer time begins on the 30th.</summary>
public sealed class MonthTests : Scenario, IDisposable
{
    private static readonly TimeZoneInfo Berlin = TimeZoneInfo.FindSystemTimeZoneById("Europe/Berlin");

    private readonly Relay engine = new(new UnixDomainSocketEndPoint(Rig.EngineSocket));
    private readonly Relay registry = new(new IPEndPoint(IPAddress.Loopback, 5000));
    private readonly Clock clock = new() { Now = At("03-10 09:00") };
    private readonly List<string> heard = [];
    private Inbox inbox = null!;
    private Steward? steward;

    internal override bool SharesNetwork => true;

    public void Dispose()
    {
        engine.Dispose();
        registry.Dispose();
    }

    [Fact]
    public async Task A_month_of_releases_outages_and_restarts_brings_each_update_and_message_once_and_on_time()
    {
        await using var receiver = inbox = await Inbox.StartAsync();
        await File.WriteAllTextAsync(Path.Combine(Folder, "pawl.yml"), $$"""
            timezone: Europe/Berlin
            schedule: "0 */6 * * *"
            policies:
              default: {strategy: patch, approve: auto, settle: 0s}
            containers:
              web: {minimum_age: 3d}
              night: {schedule: "sun 02:30-04:00"}
              db: {approve: manual}
              api: {health_timeout: 5s}
            registries:
              default: {retries: 0}
            notify:
              - url: "{{inbox.Url}}"
            """);
        foreach (var name in new[] { "api", "db", "night", "web" })
        {
            await RunAsync(name, (await PublishAsync($"{name}:1.0.0", "1.0.0")).Replace(Rig.Registry, registry.Host));
        }

        Start();

        // Releases come faster than they ripen. The newest that is old enough goes, the moment that it is.
        await ReleaseAsync("03-11 10:00", "web:1.0.1");
        await ReleaseAsync("03-12 10:00", "web:1.0.2");
        await DownAsync("03-13 13:00", "03-13 14:00");

        // An approval is for one version, and a restart forgets neither the question nor the answer.
        await ReleaseAsync("03-17 07:00", "db:1.0.1");
        await DownAsync("03-17 15:00", "03-17 15:05");
        await PlayAsync("03-18 09:15");
        (await PawlAsync($"approve db --config {Folder}/pawl.yml")).Expect(0);

        // A broken release is tried once, and the next one is taken.
        await ReleaseAsync("03-19 13:00", "api:1.0.1", Crashes, Healthy);
        await DownAsync("03-20 08:00", "03-20 08:30");
        await ReleaseAsync("03-21 13:00", "api:1.0.2");

        // The registry is away at a check.
        await PlayAsync("03-23 05:00");
        registry.Cut();
        await ReleaseAsync("03-23 05:30", "api:1.0.3");
        await PlayAsync("03-23 06:20");
        registry.Mend();

        // The window opens in the hour that the clocks skip.
        await ReleaseAsync("03-25 13:00", "night:1.0.1");

        // The engine is away at a check, and Pawl restarts meanwhile.
        await ReleaseAsync("04-01 10:00", "api:1.0.4");
        await PlayAsync("04-01 11:50");
        engine.Cut();
        await Rig.EventuallyAsync("the server misses its engine", async () => await steward!.StepAsync(default) > default(DateTimeOffset) && steward.Board.Outage is not null);
        await DownAsync("04-01 11:55", "04-01 11:56");
        await PlayAsync("04-01 12:10");
        engine.Mend();

        // The receiver is away, which delays the message and not the update.
        await ReleaseAsync("04-04 10:00", "api:1.0.5");
        inbox.IsDown = true;
        await PlayAsync("04-04 15:00");
        inbox.IsDown = false;
        await DownAsync("04-04 15:00", "04-04 15:01");

        // Pawl is away for the whole of a window, and waits for the next.
        await ReleaseAsync("04-05 10:00", "night:1.0.2");
        await DownAsync("04-06 02:00", "04-06 05:00");
        await PlayAsync("04-14 09:00");

        var history = steward!.Office.State.History.Latest(null, 100).Reverse().Where(entry => entry.Action != "approve")
            .Select(entry => $"{Shown(DateTimeOffset.FromUnixTimeMilliseconds(entry.At))} {entry.Outcome} {entry.Name} {entry.ToImage!.Split(':')[^1]}").ToList();
        await steward.DisposeAsync();
        Assert.Equal(
            """
            03-14 12:00 updated web 1.0.1
            03-15 12:00 updated web 1.0.2
            03-18 09:15 updated db 1.0.1
            03-19 18:00 rolled-back api 1.0.1
            03-21 18:00 updated api 1.0.2
            03-23 06:31 updated api 1.0.3
            03-30 03:00 updated night 1.0.1
            04-01 12:10 updated api 1.0.4
            04-04 12:00 updated api 1.0.5
            04-13 02:30 updated night 1.0.2
            """,
            string.Join('\n', history));
        Assert.Equal(
            """
            03-11 12:00 available web 1.0.1
            03-12 12:00 available web 1.0.2
            03-14 12:00 updated web 1.0.1
            03-15 12:00 updated web 1.0.2
            03-17 12:00 approval db 1.0.1
            03-18 09:15 updated db 1.0.1
            03-19 18:00 rolled-back api 1.0.1
            03-21 18:00 updated api 1.0.2
            03-23 06:00 check-failed api, check-failed db, check-failed night, check-failed web
            03-23 06:31 updated api 1.0.3
            03-25 18:00 available night 1.0.1
            03-30 03:00 updated night 1.0.1
            04-01 11:51 trouble engine
            04-01 12:10 updated api 1.0.4
            04-04 15:01 updated api 1.0.5
            04-05 12:00 available night 1.0.2
            04-13 02:30 updated night 1.0.2
            """,
            string.Join('\n', heard));
        Assert.Equal(["1.0.5", "1.0.1", "1.0.2", "1.0.2"], (await RigEngine.ContainersAsync()).Where(each => each.IsRunning).Select(each => each.Image.Split(':')[^1]));
    }

    private static DateTimeOffset At(string time) => TimeZoneInfo.ConvertTimeToUtc(DateTime.Parse("2025-" + time, CultureInfo.InvariantCulture), Berlin);

    private static string Shown(DateTimeOffset time) => TimeZoneInfo.ConvertTime(time, Berlin).ToString("MM-dd HH:mm", CultureInfo.InvariantCulture);

    private void Start() => steward = new Steward(
        new Charter(EngineAddress.Parse("tcp://" + engine.Host, "the test", null), StateFolder, () => new WriteBack(PathMap.Parse([]), true, new FileEditor(clock))),
        new LiveConfig(new ConfigFile(Path.Combine(Folder, "pawl.yml"), Given.OfVariable)),
        Log.Silent,
        clock);

    private async Task PlayAsync(string until)
    {
        for (var end = At(until); ;)
        {
            var due = new[] { await steward!.StepAsync(default), await steward.Office.Notifier.DeliverAsync(default) ?? end, end }.Min();
            while (inbox.Messages.TryDequeue(out var message))
            {
                heard.Add($"{Shown(clock.Now)} {string.Join(", ", Inbox.Lines(message))}");
            }

            if (clock.Now == end)
            {
                return;
            }

            clock.Now = due > clock.Now ? due : clock.Now;
        }
    }

    private async Task ReleaseAsync(string when, string nameAndTag, params string[] instructions)
    {
        await PlayAsync(when);
        await PublishAsync(nameAndTag, nameAndTag, instructions);
    }

    private async Task DownAsync(string from, string until)
    {
        await (clock.Now == At(from) ? Task.CompletedTask : PlayAsync(from));
        await steward!.DisposeAsync();
        clock.Now = At(until);
        Start();
    }

    /// <summary>Only the calendar is fake. A container takes real time to start.</summary>
    private sealed class Clock : TimeProvider
    {
        public DateTimeOffset Now { get; set; }

        public override DateTimeOffset GetUtcNow() => Now;
    }
}
