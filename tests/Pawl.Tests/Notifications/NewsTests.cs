using Pawl.Checks;
using Pawl.Events;
using Pawl.Notifications;
using Pawl.Policies;
using Pawl.Text;

namespace Pawl.Tests.Notifications;

/// <summary>What is told, to whom, and how often.</summary>
public class NewsTests : Desk
{
    [Fact]
    public async Task A_run_is_one_message_and_its_news_is_never_told_again()
    {
        var pawl = StartHook();
        Record("db", "updated");
        Assert.Equal("db:updated web:available cache:check-failed", await RunAsync(pawl, Outdated("web"), Current("db"), Failing("cache")));

        pawl = StartHook();
        Assert.Equal("", await RunAsync(pawl, Outdated("web", wait: Wait.Window), Current("db"), Failing("cache", "Another fault.")));
        Assert.Equal("web:check-failed", await RunAsync(pawl, Failing("web"), Current("cache")));
        Assert.Equal("", await RunAsync(pawl));
        Assert.Equal("cache:check-failed", await RunAsync(pawl, Outdated("web"), Failing("cache")));
        Time.Advance(TimeSpan.FromDays(200));
        Assert.Equal("", await RunAsync(pawl, Outdated("web")) + await RunAsync(pawl, Outdated("web")));
        Assert.Equal("web:available", await RunAsync(pawl, Outdated("web", "1.0.2")));
    }

    [Fact]
    public async Task An_approval_is_news_for_each_digest_and_an_answer_is_none()
    {
        var pawl = StartHook();
        Assert.Equal("web:available", await RunAsync(pawl, Outdated("web", wait: Wait.Age)));
        Assert.Equal("db:approval web:approval", await RunAsync(pawl, Outdated("web", wait: Wait.Approval), Outdated("db", wait: Wait.Approval), Outdated("no", wait: Wait.User)));
        Assert.Equal("web:approval", await RunAsync(pawl, Outdated("web", wait: Wait.Approval, content: "pushed again"), Outdated("db", wait: Wait.Window)));
    }

    [Fact]
    public async Task A_floating_tag_is_news_each_time_it_moves_and_a_waiting_offer_hides_no_later_version()
    {
        var pawl = StartHook();
        Assert.Equal("web:available", await RunAsync(pawl, Outdated("web", "1.0.0")));
        Assert.Equal("web:available", await RunAsync(pawl, Outdated("web", "1.0.0", content: "rebuilt")));
        pawl.Tell([Outdated("web", "1.0.0", content: "rebuilt") with { Newest = "2.0.0" }], complete: true);
        Assert.Equal("2.0.0", Assert.Single(Assert.Single(await ArrivedAsync(pawl)).Json.Objects("news")).String("to"));
        Assert.Equal("db:available", await RunAsync(pawl, Outdated("db", reason: "1.0.1 is available; 2.0.0 is available too") with { Newest = "2.0.0" }));
    }

    [Fact]
    public async Task The_history_is_told_from_where_a_target_joined_whoever_wrote_it()
    {
        Start("[]");
        Record("early", "updated");
        StartHook();
        Record("web", "updated");
        Record("web", "rolled-back", action: "rollback");
        Record("db", "failed", action: "recover");
        Record("self", "handed-over");
        Record("other", "failed", action: "hook");
        Record("other", "failed", action: "scan");

        var restarted = StartHook();
        restarted.Flush();
        Assert.Equal("db:failed web:rolled-back web:updated", await NewsAsync(restarted));
        Assert.Equal("", await RunAsync(StartHook()));
    }

    [Fact]
    public async Task A_failure_that_recurs_is_told_once_for_each_image_and_cause()
    {
        var pawl = StartHook();
        async Task<string> FailAsync(string reason, string content = "")
        {
            Record("web", "failed", reason);
            return await RunAsync(pawl, Outdated("web", content: content));
        }

        Assert.Equal("web:failed", await FailAsync("the pull broke off after 900 ms: reset by 10.0.0.1"));
        Assert.Equal("", await FailAsync("the pull broke off after 12 s: timed out"));
        Assert.Equal("web:failed", await FailAsync("the scan found 3 critical vulnerabilities"));
        Assert.Equal("web:failed", await FailAsync("the scan found 3 critical vulnerabilities", "rebuilt"));
        Record("web", "updated");
        Assert.Equal("web:failed web:updated", await FailAsync("the pull broke off after 1 s"));
    }

    [Fact]
    public async Task What_the_plan_refuses_is_told_once()
    {
        var pawl = StartHook();
        UpdateResult[] refused = [new("web", "app:1.0.0", "app:1.0.1", Outcome.Failed, "its file is read-only"), new("db", "app:1.0.0", null, Outcome.Failed, "not checked")];
        pawl.Tell([Outdated("web"), Failing("db")], true, passedOver: refused);
        pawl.Tell([Outdated("web"), Failing("db")], true, passedOver: refused);
        Assert.Equal("web:failed db:check-failed", await NewsAsync(pawl));
    }

    [Fact]
    public async Task Trouble_and_vulnerabilities_stand_until_they_are_settled()
    {
        var pawl = StartHook();
        pawl.Hear(new Trouble("config", "pawl.yml:3:1 is wrong."));
        pawl.Raise(News.Vulnerable("web", "app:1", "a", "CVE-1"));
        Assert.Equal("config:trouble web:vulnerable", await RunAsync(pawl, Current("web")));

        pawl.Hear(new Trouble("config", "pawl.yml:3:1 is wrong."));
        pawl.Raise(News.Vulnerable("web", "app:1", "a", "CVE-1"));
        Assert.Equal("", await RunAsync(pawl, Current("web")));

        pawl.Hear(new Trouble("config", null));
        pawl.Hear(new Trouble("config", "pawl.yml:9:1 is wrong."));
        pawl.Raise(News.Vulnerable("web", "app:1", "b", "CVE-2"));
        pawl.Flush();
        Assert.Equal("config:trouble web:vulnerable", await NewsAsync(pawl));
    }

    [Theory]
    [InlineData("events: [Rolled_Back, approval]", "bad:rolled-back minor:approval")]
    [InlineData("events: available", "digest:available major:available minor:available patch:available")]
    [InlineData("threshold: Minor", "bad:rolled-back minor:approval major:available")]
    [InlineData("threshold: [digest, patch]", "bad:rolled-back done:updated digest:available patch:available")]
    [InlineData("threshold: minor-only", "bad:rolled-back minor:approval")]
    [InlineData("containers: ['m*', bad, '!major']", "bad:rolled-back minor:approval")]
    [InlineData("containers: ['!*a*']", "minor:approval done:updated digest:available")]
    [InlineData("events: none", "")]
    public async Task A_target_gets_what_it_asks_for(string options, string expected)
    {
        var pawl = StartHook(options);
        Record("done", "updated");
        Record("bad", "rolled-back");
        Assert.Equal(expected, await RunAsync(pawl, Outdated("digest", "1.0.0"), Outdated("patch"), Outdated("minor", "1.1.0", Wait.Approval), Outdated("major", "2.0.0")));
    }

    [Fact]
    public async Task Reminders_come_on_time_while_something_waits_for_a_person()
    {
        var (pawl, began) = (StartHook("reminders: 2d"), Time.GetUtcNow());
        await RunAsync(pawl, Outdated("web", wait: Wait.Approval), Outdated("young", wait: Wait.Age), Outdated("bad", wait: Wait.Rejection));
        Assert.Equal(began.AddDays(2), await pawl.DeliverAsync(default));

        Time.Advance(TimeSpan.FromDays(2));
        Assert.Equal("reminder web:approval", await NewsAsync(pawl = StartHook("reminders: 2d")));
        Assert.Equal(began.AddDays(4), await pawl.DeliverAsync(default));
        await RunAsync(pawl, Outdated("web", wait: Wait.User));
        Assert.Null(await pawl.DeliverAsync(default));
    }

    [Fact]
    public async Task A_digest_says_what_changed_and_what_waits_at_the_local_time()
    {
        const string Options = "digest: weekly, digest_only: true";
        var pawl = StartHook(Options);
        Record("db", "updated");
        Assert.Equal("", await RunAsync(pawl, Outdated("web", wait: Wait.Approval), Outdated("no", wait: Wait.User), Outdated("bad", wait: Wait.Rejection)));

        var monday = new DateTimeOffset(2026, 3, 30, 8, 0, 0, TimeSpan.FromHours(2));
        Assert.Equal(monday, await pawl.DeliverAsync(default));
        Time.SetUtcNow(monday.ToUniversalTime());
        Assert.Equal("digest web:approval db:updated bad:available", await NewsAsync(pawl = StartHook(Options)));
        Assert.Equal("", await RunAsync(pawl, Outdated("web", wait: Wait.Approval)));

        Time.Advance(TimeSpan.FromDays(21));
        Assert.Equal("digest web:approval", await NewsAsync(pawl));
        await RunAsync(pawl, Current("web"));
        Time.Advance(TimeSpan.FromDays(7));
        Assert.Equal("", await NewsAsync(pawl));
    }

    [Theory]
    [InlineData("", "To approve: pawl approve db")]
    [InlineData("public_url: https://pawl.test/x/", "Approve or deny: https://pawl.test/x/containers/db")]
    public async Task A_message_has_versions_reasons_and_links(string more, string approval)
    {
        var pawl = Start($"['generic+http://hook.test?template=json']\n{more}");
        var labels = Labels.OfUser(Checks.Bench.Map("pawl.notes.link=https://notes.test/{tag}"));
        var before = Outdated("web", "latest", from: "latest") with { Workload = new Workload("web", "registry.test/app:latest") { Labels = labels }, Version = "1.4.0", NewVersion = "1.5.0", Bump = Bump.Minor };
        Record("web", "updated", to: "latest");
        pawl.Tell([Current("web"), Outdated("db", wait: Wait.Approval)], true, [before]);

        var message = Assert.Single(await ArrivedAsync(pawl)).Json;
        Assert.Equal("Pawl on nas: 1 to approve, 1 updated", message.String("title"));
        Assert.Equal($"""
            db waits for approval: registry.test/app 1.0.0 → 1.0.1 (patch)
            1.0.1 is available
            {approval}

            web was updated: registry.test/app 1.4.0 → 1.5.0 (minor)
            healthy after 2 s
            Release notes: https://notes.test/1.5.0
            """, message.String("message"));
    }

    [Theory]
    [InlineData("{{range .News}}{{.Name}} {{.From}}>{{.To}} {{.Event}}{{end}}", "web 1.0.0>1.0.1 available")]
    [InlineData("{{index .News 7}}", "web has an update: registry.test/app 1.0.0 → 1.0.1 (patch)\n1.0.1 is available")]
    [InlineData("{{if eq .Occasion \"digest\"}}x{{end}}", null)]
    public async Task A_template_words_the_message_and_one_that_fails_loses_nothing(string template, string? expected)
    {
        var pawl = Start($"[{{url: 'generic+http://hook.test', template: '{template}'}}]");
        pawl.Tell([Outdated("web")], true);
        Assert.Equal(expected, (await ArrivedAsync(pawl)).SingleOrDefault()?.Body);
        Assert.Equal(0, pawl.Counts[0].Waiting);
    }
}
