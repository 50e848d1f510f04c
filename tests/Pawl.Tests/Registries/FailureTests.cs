using Microsoft.Extensions.Time.Testing;
using Pawl.Images;
using Pawl.Registries;
using Pawl.Registries.Wire;

namespace Pawl.Tests.Registries;

public class FailureTests
{
    private readonly Setup setup = new();

    [Fact]
    public async Task A_dead_registry_is_tried_once_for_all_its_images()
    {
        setup.Time = new FakeTimeProvider();
        await setup.RunAsync(client => Task.WhenAll(Enumerable.Range(0, 40).Select(index =>
            Setup.FailsAsync(client.DigestAsync(new Repository("127.0.0.1:1", $"app{index}"), "1", default), RegistryFault.Unreachable, "127.0.0.1:1 cannot be reached", "refused"))));

        Assert.Equal(2, setup.Logged.Count); // Plain HTTP, then TLS.
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_hanging_registry_costs_one_timeout(bool afterItsChallenge)
    {
        await using var registry = await StandInRegistry.StartAsync(StandInLogin.Bearer);
        registry.Hang(request => !afterItsChallenge || request.Path == "/token");
        var clock = new FakeTimeProvider();
        setup.Time = clock;
        using var client = setup.Client();
        var lookUps = Enumerable.Range(0, 100).Select(index => client.DigestAsync(registry.Repository($"app{index}"), "1", default)).ToList();
        await Rig.EventuallyAsync("the requests hang", () => Task.FromResult(registry.Requests.Count == (afterItsChallenge ? 17 : 1)));

        clock.Advance(setup.Options.Timeout);

        await Task.WhenAll(lookUps.Select(lookUp => Setup.FailsAsync(lookUp.WaitAsync(TimeSpan.FromSeconds(60)), RegistryFault.Unreachable, "did not answer within 60 s", "--timeout")));
    }

    [Fact]
    public async Task One_hanging_repository_fails_alone_even_when_it_is_asked_first()
    {
        await using var registry = await StandInRegistry.StartAsync();
        registry.Hang(request => request.Path.StartsWithSegments("/v2/stuck", StringComparison.Ordinal));
        var (clock, pushed) = (new FakeTimeProvider(), registry.Images.Push("app", "1"));
        setup.Time = clock;
        using var client = setup.Client();
        var (stuck, other) = (client.DigestAsync(registry.Repository("stuck"), "1", default), client.DigestAsync(registry.Repository("app"), "1", default));

        clock.Advance(TimeSpan.FromSeconds(2));
        Assert.Equal(pushed, await other);
        clock.Advance(setup.Options.Timeout);

        await Setup.FailsAsync(stuck, RegistryFault.Unreachable);
        Assert.Equal(["1"], await client.TagsAsync(registry.Repository("app"), default));
    }

    [Fact]
    public async Task One_caller_giving_up_leaves_the_answer_to_the_others()
    {
        await using var registry = await StandInRegistry.StartAsync();
        var (release, pushed) = (new TaskCompletionSource<bool>(), registry.Images.Push("app", "1"));
        registry.Habit = _ => release.Task;
        using var client = setup.Client();
        using var impatient = new CancellationTokenSource();
        var (first, second) = (client.DigestAsync(registry.Repository("app"), "1", impatient.Token), client.DigestAsync(registry.Repository("app"), "1", default));

        await impatient.CancelAsync();
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => first);
        release.SetResult(false);

        Assert.Equal(pushed, await second);
    }

    [Theory]
    [InlineData(200)]
    [InlineData(403)]
    [InlineData(404)]
    public async Task A_web_page_is_never_taken_for_an_answer(int status)
    {
        await using var registry = await StandInRegistry.StartAsync();
        registry.On(_ => true, status, "<html>Sign in</html>", ("Content-Type", "text/html"));

        await Setup.FailsAsync(setup.DigestAsync($"{registry.Host}/app:1"), RegistryFault.BadAnswer, "HTML page", "address");
        await Setup.FailsAsync(setup.TagsAsync($"{registry.Host}/app"), RegistryFault.BadAnswer, "HTML page");
    }

    [Theory]
    [InlineData("")]
    [InlineData("{}")]
    [InlineData("[1]")]
    [InlineData("""{"tags": "1", "config": {"digest": "\ud800"}, "manifests": 3}""")]
    [InlineData("""{"tags": ["1",""")]
    public async Task Other_JSON_is_not_either(string body)
    {
        await using var registry = await StandInRegistry.StartAsync();
        registry.On(_ => true, 200, body);

        await Setup.FailsAsync(setup.DigestAsync($"{registry.Host}/app:1"), RegistryFault.BadAnswer);
        await Setup.FailsAsync(setup.TagsAsync($"{registry.Host}/app"), RegistryFault.BadAnswer);
    }

    [Fact]
    public async Task A_server_error_or_a_dropped_connection_is_tried_again_as_often_as_allowed()
    {
        await using var registry = await StandInRegistry.StartAsync();
        registry.On(_ => registry.Requests.Count is 1 or > 3, 503);
        registry.On(_ => registry.Requests.Count == 2, response => Task.Run(response.HttpContext.Abort));
        Assert.Equal(registry.Images.Push("app", "1"), await setup.DigestAsync($"{registry.Host}/app:1"));

        setup.Options = setup.Options with { Retries = 1 };
        await Setup.FailsAsync(setup.DigestAsync($"{registry.Host}/app:1"), RegistryFault.Unreachable, "HTTP 503");
        Assert.Equal(5, registry.Requests.Count);
    }

    [Fact]
    public async Task A_redirect_loop_ends()
    {
        await using var registry = await StandInRegistry.StartAsync();
        registry.On(_ => true, 302, "", ("Location", "/again"));

        await Setup.FailsAsync(setup.DigestAsync($"{registry.Host}/app:1"), RegistryFault.BadAnswer, "more than 10 times");
    }

    [Fact]
    public async Task A_429_is_waited_out_and_halves_the_requests_in_flight()
    {
        await using var registry = await StandInRegistry.StartAsync();
        registry.Images.PushTags("app", Enumerable.Range(0, 41).Select(index => $"{index}"));
        var (clock, allArrived, release) = (new FakeTimeProvider(), new TaskCompletionSource(), new TaskCompletionSource<bool>());
        setup.Time = clock;
        using var client = setup.Client();
        await client.DigestAsync(registry.Repository("app"), "40", default);
        registry.Habit = _ => release.Task;
        registry.On(_ => !allArrived.Task.IsCompleted, async response =>
        {
            await allArrived.Task;
            (response.StatusCode, response.Headers.RetryAfter) = (429, "30");
        });
        var lookUps = Task.WhenAll(Enumerable.Range(0, 40).Select(index => client.DigestAsync(registry.Repository("app"), $"{index}", default)));
        await Rig.EventuallyAsync("16 are in flight", () => Task.FromResult(registry.Requests.Count == 17));
        await Task.Delay(100);
        allArrived.SetResult();
        await Rig.EventuallyAsync("all are refused", () => Task.FromResult(setup.Logged.Count(line => line.Message.Contains(": 429", StringComparison.Ordinal)) == 16));

        await Task.Delay(200);
        clock.Advance(TimeSpan.FromSeconds(29));
        await Task.Delay(100);
        Assert.Equal(17, registry.Requests.Count);
        await Rig.EventuallyAsync("the pause ends", () =>
        {
            clock.Advance(TimeSpan.FromMilliseconds(100));
            return Task.FromResult(registry.Requests.Count >= 25);
        });
        await Task.Delay(100);
        Assert.Equal(25, registry.Requests.Count);
        release.SetResult(false);

        Assert.Equal(40, (await lookUps).Length);
        Assert.Contains("with 8 at a time", setup.Logged.Single(line => line.Level == LogLevel.Info).Message);
    }

    [Theory]
    [InlineData("3600", 16)]
    [InlineData("0", 50)]
    public async Task A_limit_that_will_not_pass_fails_every_image_without_asking_for_each(string wait, int mostRequests)
    {
        await using var registry = await StandInRegistry.StartAsync();
        registry.On(_ => true, 429, "", ("Retry-After", wait));

        await setup.RunAsync(client => Task.WhenAll(Enumerable.Range(0, 200).Select(index =>
            Setup.FailsAsync(client.DigestAsync(registry.Repository($"app{index}"), "1", default), RegistryFault.RateLimited, "429", "--concurrency"))));

        Assert.InRange(registry.Requests.Count, 1, mostRequests);
    }

    [Theory]
    [InlineData("7", "", 7d)]
    [InlineData("Tue, 01 Jan 2030 00:00:20 GMT", "", 20d)]
    [InlineData("1893456030", "", 30d)]
    [InlineData("1593456030", "", 0d)]
    [InlineData("", "toomanyrequests: retry-after: 1500ms, allowed: 44000/minute", 1.5)]
    [InlineData("", "retry-after: 500µs", 0.0005)]
    [InlineData("NaN", "", null)]
    public void Every_way_of_asking_for_a_wait_is_read(string header, string body, double? seconds)
    {
        var reply = new Reply(new Uri("http://localhost"), 429, new Dictionary<string, string> { ["Retry-After"] = header }, System.Text.Encoding.UTF8.GetBytes(body));

        Assert.Equal(seconds, RetryAfter.From(reply, new DateTimeOffset(2030, 1, 1, 0, 0, 0, TimeSpan.Zero))?.TotalSeconds);
    }

    [Fact]
    public async Task A_delay_spaces_the_requests()
    {
        var clock = new FakeTimeProvider();
        var throttle = new Throttle(16, TimeSpan.FromSeconds(5), clock);
        await throttle.EnterAsync(default);
        var second = throttle.EnterAsync(default);

        clock.Advance(TimeSpan.FromSeconds(4));
        Assert.False(second.IsCompleted);
        clock.Advance(TimeSpan.FromSeconds(2));
        await second;
    }
}
