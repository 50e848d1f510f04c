using Pawl.Checks;
using Pawl.Policies;
using Pawl.Store;
using Pawl.Tests.Checks;

namespace Pawl.Tests.Unattended;

public class RuleTests : Bench
{
    private static readonly DateTimeOffset Today = new(2031, 1, 1, 12, 0, 0, TimeSpan.Zero);

    [Theory]
    [InlineData("1.2.3", "1.2.4 1.3.0 2.0.0", "allow=major", "2.0.0")]
    [InlineData("1.2.3", "1.2.4 1.3.0 2.0.0", "allow=Patch, minor", "1.3.0")]
    [InlineData("1.2.3", "1.2.4 1.3.0", "strategy=all|forbid=minor", "1.2.4")]
    [InlineData("1.2.3-1", "1.2.3-2 1.2.4-1", "allow=build", "1.2.3-2")]
    [InlineData("1.2.3-1", "1.2.3-2", "strategy=patch|forbid=build", null)]
    [InlineData("1.2.3", "1.2.4 1.2.5 1.2.6 1.3.0", "strategy=patch|behind=1", "1.2.5")]
    [InlineData("1.2.3", "1.2.4 1.3.0", "strategy=minor|behind=2", null)]
    [InlineData("27.0.0", "28.0.0 28.0.5", "strategy=major|behind=1 major", null)]
    [InlineData("27.0.0", "27.0.1 28.0.0 28.0.5", "strategy=major|behind=1 major", "27.0.1")]
    [InlineData("27.0.0", "28.0.0 28.0.5 29.0.0 29.1.0", "strategy=major|behind=1 major", "28.0.5")]
    [InlineData("27.0.0", "28.0.0 28.0.5 29.0.0", "strategy=major|behind=1 major|stepwise=true", "28.0.0")]
    [InlineData("1.0.0", "2.0.0 2.0.1", "strategy=major|wait-for-patch=2", null)]
    [InlineData("1.0.0", "2.0.0 2.0.2 3.0.0", "strategy=major|wait-for-patch=2", "2.0.2")]
    [InlineData("1.0.0", "2.0.0 2.1.0 2.2.0", "strategy=major|wait-for-patch=2", "2.2.0")]
    [InlineData("1.0.0", "2.0.0 2.1.0", "strategy=major|wait-for-patch=2", null)]
    [InlineData("1.0.0", "2.0.0 2.0.2", "strategy=major|wait-for-patch=2|stepwise=true", "2.0.0")]
    [InlineData("1.0.0", "2.0.0 3.0.0 3.0.2", "strategy=major|wait-for-patch=2|stepwise=true", "2.0.0")]
    [InlineData("1.2.3", "1.2.4 1.2.5 1.3.0", "strategy=major|stepwise=true", "1.2.4")]
    [InlineData("1.2.3-alpine", "1.3.0 1.4.0-alpine 1.4.1-alpine", "strategy=minor|stepwise=true", "1.4.0-alpine")]
    [InlineData("1.2.3", "1.2.4 1.2.5 2.0.0", "strategy=pin", "1.2.5")]
    public async Task The_rules_pick_the_version(string running, string tags, string labels, string? picked)
    {
        Start("web", "app:" + running, [.. labels.Split('|').Select(label => "pawl." + label)]);
        Images.PushTags("app", tags.Split(' '));
        var result = await CheckAsync();
        Assert.Equal((Status.Outdated, picked), (result.Status, result.Findings!.Chosen?.Tag));
    }

    [Fact]
    public async Task A_new_image_for_the_same_tag_can_be_forbidden_and_comes_first_when_stepwise()
    {
        Start("a", "app:1.0.0", "pawl.forbid=digest");
        Start("b", "app:1.0.0", "pawl.strategy=patch", "pawl.stepwise=true");
        Images.Push("app", "1.0.0", "2");
        Assert.Equal("1.0.0 has a new image; the policy allows no digest update", (await CheckAllAsync())[0].Reason);
        Images.Push("app", "1.0.1");
        Assert.Equal("1.0.0 has a new image; 1.0.1 is available too, but the policy goes one version at a time", (await CheckAllAsync())[1].Reason);
    }

    [Fact]
    public async Task A_release_each_day_does_not_starve_the_minimum_age()
    {
        Start("web", "app:1.0.0", "pawl.strategy=patch", "pawl.minimum-age=14d");
        List<string?> taken = [];
        for (var day = 1; day <= 17; day++)
        {
            Images.Push("app", $"1.0.{day}");
            taken.Add((await OnAsync(day)).Decision is Decision.Update update ? update.Reference.Tag : null);
        }

        Assert.Equal([.. Enumerable.Repeat<string?>(null, 14), "1.0.1", "1.0.2", "1.0.3"], taken);
    }

    [Fact]
    public async Task A_tag_that_moves_each_day_gives_its_newest_image_that_is_old_enough()
    {
        using var state = State.Open(Folder, "", TimeProvider.System);
        var first = Images.Push("app", "latest", "0");
        Run("web", "app:latest", Pull("app:latest", first), "pawl.minimum-age=2d");
        state.Sightings.Note(Ref("app"), "latest", first.ToString(), Today.ToUnixTimeMilliseconds());

        var digests = new List<Pawl.Images.Digest>();
        for (var day = 1; day <= 4; day++)
        {
            digests.Add(Images.Push("app", "latest", $"day {day}"));
            var decision = (await OnAsync(day)).Decision;
            Assert.Equal(day < 3 ? null : digests[day - 3], (decision as Decision.Update)?.Digest);
            Assert.Equal(day < 3 ? Today.AddDays(3) : null, (decision as Decision.Hold)?.Until);
        }

        // The publisher takes them all back, and then releases another.
        Images.Tag("app", "latest", first);
        Assert.Equal(Status.Current, (await OnAsync(5)).Status);
        Images.Push("app", "latest", "mended");
        Assert.Equal(Today.AddDays(8), Assert.IsType<Decision.Hold>((await OnAsync(6)).Decision).Until);
    }

    [Fact]
    public async Task A_tag_that_is_pushed_again_is_young_again_and_a_command_counts_from_its_first_sight()
    {
        Start("web", "app:1.0.0", "pawl.strategy=patch");
        Images.Push("app", "1.0.1");
        Assert.Equal(["age"], (await PawlAsync("check --json --minimum-age 1h")).Expect(2).Fields("waits_for"));
        Assert.Equal(["-"], (await PawlAsync("check --json --minimum-age 1ms")).Expect(2).Fields("waits_for"));

        Start("web2", "other:1.0.0", "pawl.strategy=patch", "pawl.minimum-age=3d");
        var (seen, _) = (Images.Push("other", "1.0.1"), await AllOnAsync(0));
        Images.Push("other", "1.0.1", "swapped");
        Assert.Equal(seen, Assert.IsType<Decision.Update>((await AllOnAsync(3))[1].Decision).Digest);
    }

    [Theory]
    [InlineData(Answer.Deny)]
    [InlineData(Answer.Skip)]
    public async Task An_answer_outlasts_a_rebuild_for_another_platform(string kind)
    {
        Start("web", "app:latest");
        var refused = Images.PushIndex("app", "latest", ("linux/amd64", "2"), ("linux/arm64", "2"));
        var options = new CheckOptions { Answers = new[] { new Answer("web", kind, "latest", refused.ToString(), "", "owner") }.ToLookup(answer => answer.Name) };
        Images.PushIndex("app", "latest", ("linux/amd64", "2"), ("linux/arm64", "3"));
        Assert.Equal(Wait.User, Assert.IsType<Decision.Hold>((await CheckAsync(options)).Decision).For);
        Images.PushIndex("app", "latest", ("linux/amd64", "3"), ("linux/arm64", "3"));
        Assert.IsType<Decision.Update>((await CheckAsync(options)).Decision);
    }

    [Fact]
    public async Task Forcing_the_image_that_was_shown_takes_no_other_and_hurrying_overrules_only_the_window()
    {
        Start("web", "app:1.2.3", "pawl.strategy=patch", "pawl.schedule=02:00-03:00", "pawl.timezone=UTC");
        var (shown, _) = (Images.Push("app", "1.2.4"), Images.Push("app", "1.2.5"));
        var options = new CheckOptions { Now = Today, Answers = new[] { new Answer("web", Answer.Skip, "1.2.5", "", "", "owner") }.ToLookup(answer => answer.Name) };
        Assert.Equal(shown, Assert.IsType<Decision.Update>((await CheckAsync(options with { Insist = true, IsExact = true })).Decision).Digest);
        Assert.Equal(shown, Assert.IsType<Decision.Update>((await CheckAsync(options with { Hurries = true })).Decision).Digest);
        Assert.IsType<Decision.Hold>((await CheckAsync(options with { Hurries = true, Rejections = [new Rejection("web", shown.ToString(), 0, "it exited")] })).Decision);
    }

    [Fact]
    public async Task An_approval_ends_when_the_publisher_takes_the_image_back()
    {
        var first = Images.Push("app", "latest", "first");
        Run("web", "app:latest", Pull("app:latest", first));
        var bad = Images.Push("app", "latest", "bad");
        using var state = State.Open(Folder, "", TimeProvider.System);
        new Pawl.Unattended.Approvals(state, "owner").Approve(await OnAsync(0), null, force: false);
        Assert.True((await OnAsync(1)).Offer is { ApprovedBy: "owner" } offer && offer.Digest == bad);

        Images.Tag("app", "latest", first);
        Assert.Equal(Status.Current, (await OnAsync(2)).Status);
        var mended = Images.Push("app", "latest", "mended");
        Assert.True((await OnAsync(3)).Offer is { ApprovedBy: null } next && next.Digest == mended);

        // The same where the tag goes back only one step.
        Images.Push("app", "latest", "bad again");
        new Pawl.Unattended.Approvals(state, "owner").Approve(await OnAsync(4), null, force: false);
        Images.Tag("app", "latest", mended);
        Assert.True((await OnAsync(5)).Offer is { ApprovedBy: null } last && last.Digest == mended);
    }

    [Theory]
    [InlineData("approve=auto", false, false, null)]
    [InlineData("approve=manual", false, false, Wait.Approval)]
    [InlineData("approve=manual", true, false, null)]
    [InlineData("approve=auto|strategy=pin", false, false, Wait.Approval)]
    [InlineData("approve=auto|monitor-only=true", true, true, Wait.Policy)]
    [InlineData("schedule=02:00-05:00|timezone=UTC", false, false, Wait.Approval)]
    [InlineData("schedule=02:00-05:00|timezone=UTC", true, false, Wait.Window)]
    [InlineData("schedule=02:00-05:00|timezone=America/Los_Angeles", true, false, null)]
    [InlineData("schedule=02:00-05:00|timezone=UTC|minimum-age=1d", true, false, Wait.Age)]
    [InlineData("schedule=02:00-05:00|timezone=UTC|minimum-age=1d", true, true, null)]
    public async Task What_an_update_waits_for(string labels, bool named, bool forced, object? wait)
    {
        Start("web", "app:latest", [.. labels.Split('|').Select(label => "pawl." + label)]);
        Images.Push("app", "latest", "2");
        var result = await CheckAsync(new() { Now = Today, IsUnattended = true, Approved = named, Insist = forced });
        Assert.Equal((Status.Outdated, (Wait?)wait), (result.Status, (result.Decision as Decision.Hold)?.For));
    }

    private async Task<CheckResult> OnAsync(int day) => Assert.Single(await AllOnAsync(day));

    private async Task<IReadOnlyList<CheckResult>> AllOnAsync(int day)
    {
        using var state = State.Open(Folder, "", TimeProvider.System);
        return await CheckAllAsync(new CheckOptions { Now = Today.AddDays(day) }.Knowing(state));
    }
}
