using System.Text.Json.Nodes;
using Pawl.Tests.Checks;

namespace Pawl.Tests.Unattended;

public class AnswerTests : Bench
{
    [Fact]
    public async Task A_denial_holds_one_image_and_a_skip_gives_way_to_the_next_best()
    {
        Start("web", "app:1.0.0", "pawl.strategy=major");
        Images.Push("app", "1.0.1");
        Images.Push("app", "2.0.0");
        Assert.Contains("1.0.0 → 2.0.0", (await PawlAsync("approve")).Expect(0).Out);

        (await PawlAsync("deny web")).Expect(0);
        Assert.Equal(("user", "2.0.0"), await PendingAsync());
        Images.Push("app", "2.0.0", "rebuilt");
        Assert.Equal(("approval", "2.0.0"), await PendingAsync());

        (await PawlAsync("skip web")).Expect(0);
        Images.Push("app", "2.0.0", "rebuilt again");
        Assert.Equal(("approval", "1.0.1"), await PendingAsync());
        (await PawlAsync("skip web --undo")).Expect(0);
        Assert.Equal(("approval", "2.0.0"), await PendingAsync());
        Assert.Equal(["undone", "skipped", "denied"], (await PawlAsync("history --json")).Json["history"]!.AsArray().Select(entry => (string?)entry!["outcome"]));
    }

    [Fact]
    public async Task A_skip_of_a_floating_tag_is_for_one_image_and_a_snooze_for_all()
    {
        Start("web", "app:latest", "pawl.approve=auto");
        Images.Push("app", "latest", "2");
        (await PawlAsync("skip web")).Expect(0);
        Assert.Equal(("user", null), await PendingAsync());
        Images.Push("app", "latest", "3");
        Assert.Equal((null, "latest"), await PendingAsync());

        (await Command("snooze web --until 2999-01-15").With("PAWL_TIMEZONE", "Asia/Tokyo").RunAsync()).Expect(0);
        Assert.Equal("2999-01-14T15:00:00Z", (string?)(await ExplainAsync())["next"]!["at"]);
        (await PawlAsync("snooze web --for 1ms")).Expect(0);
        Assert.Equal((null, "latest"), await PendingAsync());
    }

    [Fact]
    public async Task An_approval_is_for_the_digest_that_was_seen_and_a_wrong_one_records_nothing()
    {
        Start("web", "app:1.0.0");
        Start("idle", "other:1.0.0");
        Start("watched", "app:1.0.0", "pawl.monitor-only=true");
        var next = Images.Push("app", "2.0.0");
        (await PawlAsync("approve web")).ExpectRefusal("no update pending", "the policy stays on 1.0.0", "--to 2.0.0");
        (await PawlAsync("approve web --to 2.0.0 --digest 000000000000")).ExpectRefusal("not 000000000000");
        (await PawlAsync("approve web watched --to 2.0.0")).ExpectRefusal("only monitored");
        (await PawlAsync("deny idle")).ExpectRefusal("up to date");
        (await PawlAsync("snooze wbe")).ExpectRefusal("Did you mean 'web'?");
        (await PawlAsync("snooze web --until 2001-01-01")).ExpectRefusal("a date in the future");
        Assert.Empty((await PawlAsync("history --json")).Json["history"]!.AsArray());

        (await PawlAsync($"approve web --to 2.0.0 --digest {next.Abbreviation}")).Expect(0);
        Images.Push("app", "2.0.0", "swapped");
        var explained = await ExplainAsync();
        Assert.Equal((null, next.ToString()), ((string?)explained["waits_for"], (string?)explained["offer"]!["digest"]));
    }

    [Fact]
    public async Task Explain_gives_each_setting_s_source_and_each_tag_s_fate()
    {
        Start("web", "app:1.0.0", "pawl.settle=3s", "pawl.keep=9");
        Images.PushTags("app", ["1.0.1", "1.0.2", "1.0.3-rc1", "1.0.4-alpine", "1.0.9", "1.1", "2.0.0"]);
        Write("pawl.yml", """
            policies:
              careful: {strategy: minor, settle: 1s, keep: 1, snapshot: true, approve: auto}
            images:
              "*/app": {policy: careful, strategy: patch, settle: 2s, tag_exclude: '9$'}
            containers:
              w*: {keep: 5, watch: 1m}
              web: {watch: 2m, schedule: "0 3 1 1 *", timezone: UTC}
            """);
        var explained = (await PawlAsync("explain web --json --order start-first")).Expect(0).Json["workloads"]![0]!;
        Assert.Equal(
            [
                "policy careful the preset */app, pawl.yml:4:21", "strategy patch the preset */app, pawl.yml:4:40", "approve auto the policy careful, pawl.yml:2:76",
                "schedule 0 3 1 1 * the entry web, pawl.yml:7:30", "timezone UTC the entry web, pawl.yml:7:53", "settle 3s the label pawl.settle", "watch 2m the entry web, pawl.yml:7:16",
                "order start-first the flag --order", "snapshot true the policy careful, pawl.yml:2:61", "keep 5 the entry w*, pawl.yml:6:14", "tag_exclude 9$ the preset */app, pawl.yml:4:72",
            ],
            explained["settings"]!.AsArray().Where(each => (string?)each!["source"] != "default").Select(each => $"{each!["key"]} {each["value"]} {each["source"]}"));
        Assert.Equal(
            [
                "2.0.0: the policy allows only patch updates", "1.0.1: 1.0.2 is higher", "1.1: its numbers are of another shape than 1.0.0", "1.0.9: the tag patterns leave it out",
                "1.0.4-alpine: it is of another flavour than 1.0.0", "1.0.3-rc1: it is a pre-release",
            ],
            explained["passed_over"]!.AsArray().Select(each => $"{each!["tag"]}: {each["reason"]}"));
        Assert.EndsWith("-01-01T03:00:00Z", (string?)explained["next"]!["at"]);
        Assert.Contains("when its window opens", (await PawlAsync("explain web")).Expect(0).Out);
    }

    [Theory]
    [InlineData(200, "BREAKING CHANGE: the config has moved", "announce a breaking change")]
    [InlineData(200, "Fixes a typo", null)]
    [InlineData(500, "", "could not be read")]
    public async Task Release_notes_hold_an_update_until_it_is_approved(int status, string body, string? why)
    {
        await using var github = await WebStandIn.StartAsync(context =>
        {
            context.Response.StatusCode = status;
            return context.Response.Body.WriteAsync(System.Text.Json.JsonSerializer.SerializeToUtf8Bytes(new[] { new { tag_name = "v1.1.0", body = "" }, new { tag_name = "v1.0.1", body } })).AsTask();
        });
        Start("web", "app:1.0.0", "pawl.strategy=minor", "pawl.approve=auto", "pawl.hold-breaking=true", "pawl.notes.source=acme/app");
        Images.PushTags("app", ["1.0.1", "1.1.0"]);
        async Task<JsonNode> RowAsync(string command) => (await Command(command + " web --json --retries 0").With("PAWL_GITHUB_API_URL", github.Url).RunAsync()).Expect(0).Json;

        var row = (await RowAsync("explain"))["workloads"]![0]!;
        Assert.Equal(why is null ? null : "approval", (string?)row["waits_for"]);
        Assert.Contains(why ?? "1.1.0 is available", (string?)row["reason"]);
        Images.Push("app", "1.0.0", "rebuilt");
        Assert.Null((await RowAsync("explain --strategy digest"))["workloads"]![0]!["waits_for"]);
        await RowAsync("approve");
        Assert.Null((await RowAsync("explain"))["workloads"]![0]!["waits_for"]);
    }

    private async Task<JsonNode> ExplainAsync() => (await PawlAsync("explain web --json")).Expect(0).Json["workloads"]![0]!;

    private async Task<(string?, string?)> PendingAsync() => await ExplainAsync() is var row ? ((string?)row["waits_for"], (string?)row["offer"]?["tag"]) : default;
}
