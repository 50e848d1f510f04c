using System.Text;
using Pawl.Text;

namespace Pawl.Tests.Notifications;

public class OutboxTests : Desk
{
    [Fact]
    public async Task An_outage_loses_nothing_keeps_the_order_and_delays_no_other_target()
    {
        const string Targets = "['generic+http://down.test/s3cr3t-path?template=full&token=t0ps3cr3t', 'generic+http://up.test?template=full']";
        Answer = heard => heard.Url.Contains("down") ? (502, $"no route for {heard.Url}") : (200, "");
        var pawl = Start(Targets);
        Assert.Equal("a:available", await RunAsync(pawl, Outdated("a")));
        Assert.Equal("b:available", await RunAsync(pawl, Outdated("b")));

        List<double> waits = [];
        while (waits.Count < 10)
        {
            waits.Add((await pawl.DeliverAsync(default) - Time.GetUtcNow())!.Value.TotalSeconds);
            Time.Advance(TimeSpan.FromSeconds(waits[^1]));
        }

        Assert.Equal([10, 20, 40, 80, 160, 320, 640, 1280, 1800, 1800], waits);
        Assert.Equal([("generic", 0, 10, 2), ("generic-2", 2, 0, 0)], pawl.Counts.Select(count => (count.Target.Name, count.Sent, count.Failed, count.Waiting)));
        Assert.Contains(Logged, line => line.Contains("502"));
        Assert.DoesNotContain("s3cr3t", string.Concat(Directory.GetFiles(State.Folder, "pawl.db*").Select(file => Encoding.Latin1.GetString(File.ReadAllBytes(file))).Concat(Logged)));

        Answer = _ => (200, "");
        Assert.Equal("a:available | b:available", await NewsAsync(pawl = Start(Targets)));
        Assert.Null(await pawl.DeliverAsync(default));
    }

    [Fact]
    public async Task Parts_that_got_through_are_not_sent_again_and_the_service_sets_the_wait()
    {
        var pawl = Start("['telegram://1:secret@telegram?chats=1,2']");
        Answer = _ => Accepted.Count == 2 ? (429, """{"ok":false,"parameters":{"retry_after":77}}""") : (200, "");
        pawl.Tell([.. Enumerable.Range(0, 100).Select(number => Outdated($"app{number}"))], true);
        Assert.Equal(Time.GetUtcNow().AddSeconds(77), await pawl.DeliverAsync(default));

        Answer = _ => (200, "");
        Time.Advance(TimeSpan.FromSeconds(77));
        var chats = (await ArrivedAsync(Start("['telegram://1:secret@telegram?chats=1,2']"))).GroupBy(heard => heard.Json.String("chat_id"), heard => heard.Json.String("text")).ToList();
        Assert.Equal([100, 100], chats.Select(chat => chat.Sum(text => text.Split("<b>app").Length - 1)));
    }

    [Fact]
    public async Task A_message_that_is_refused_steps_aside_and_is_dropped_after_a_week()
    {
        var pawl = StartHook();
        Answer = heard => (heard.Body.Contains("poison") ? 400 : 200, "");
        await RunAsync(pawl, Outdated("poison"));
        Assert.Equal("web:available", await RunAsync(pawl, Outdated("web")));

        Time.Advance(TimeSpan.FromDays(6));
        Assert.NotNull(await pawl.DeliverAsync(default));
        Time.Advance(TimeSpan.FromDays(2));
        Assert.Null(await pawl.DeliverAsync(default));
        Assert.Contains(Logged, line => line.Contains("dropped"));
    }

    [Fact]
    public async Task A_mended_url_gets_what_waited_and_only_one_reminder()
    {
        var pawl = Start("[{url: 'generic+http://wrong.test', reminders: 1d}]");
        Answer = heard => (heard.Url.Contains("wrong") ? 401 : 200, "");
        await RunAsync(pawl, Outdated("web"));
        for (var day = 0; day < 4; day++)
        {
            Time.Advance(TimeSpan.FromDays(1));
            await pawl.DeliverAsync(default);
        }

        pawl.Settings = Settings("notify: ['generic+http://right.test?template=full']");
        Assert.Equal("web:available | reminder web:available", await NewsAsync(pawl));
    }

    [Fact]
    public async Task Several_Pawls_on_one_state_send_each_message_once()
    {
        var pawls = Enumerable.Range(0, 4).Select(_ => StartHook()).ToList();
        await Task.WhenAll(pawls.Select(pawl => Task.Run(async () =>
        {
            for (var number = 0; number < 5; number++)
            {
                pawl.Tell([Outdated($"app{number}")], complete: false);
                await pawl.DeliverAsync(default);
            }
        })));
        Assert.Equal(string.Join(" | ", Enumerable.Range(0, 5).Select(number => $"app{number}:available")), await NewsAsync(pawls[0]));
    }

    [Fact]
    public async Task The_loop_wakes_for_news_and_for_a_retry()
    {
        using var stop = new CancellationTokenSource();
        var pawl = StartHook();
        var loop = pawl.RunAsync(stop.Token);
        Answer = _ => (500, "");
        pawl.Tell([Outdated("web")], true);
        await Rig.EventuallyAsync("it tried", () => Task.FromResult(pawl.Counts[0].Failed == 1));

        Answer = _ => (200, "");
        await Rig.EventuallyAsync("it tried again", () =>
        {
            Time.Advance(TimeSpan.FromSeconds(5));
            return Task.FromResult(pawl.Counts[0] is { Sent: 1, Waiting: 0 });
        });
        await stop.CancelAsync();
        await loop;
        Assert.Single(Accepted);
    }

    [Theory]
    [InlineData("", "GET https://ping.test/abc?status=up")]
    [InlineData("ping_fail_url: https://ping.test/abc/fail", "GET https://ping.test/abc?status=up,GET https://ping.test/abc/fail")]
    public async Task A_run_that_failed_pings_only_the_address_for_failures(string more, string expected)
    {
        var pawl = Start($"[]\nping_url: https://ping.test/abc?status=up\n{more}");
        await pawl.PingAsync(ok: true, default);
        await pawl.PingAsync(ok: false, default);
        Assert.Equal(expected, string.Join(',', Accepted.Select(heard => $"{heard.Method} {heard.Url}")));
    }
}
