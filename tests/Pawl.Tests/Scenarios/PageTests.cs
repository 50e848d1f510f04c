using System.Text.Json;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;
using Microsoft.Playwright;

namespace Pawl.Tests.Scenarios;

public partial class PageTests : Scenario
{
    private const string Hostile = "<img src=x onerror=alert(1)>";
    private const string Password = "a long enough password";

    internal override bool SharesNetwork => true;

    [Fact]
    public async Task In_a_real_browser_the_owner_sets_up_logs_in_approves_follows_the_update_and_rolls_it_back()
    {
        await using var inbox = await Inbox.StartAsync();
        await using var github = await WebStandIn.StartAsync(context => context.Response.WriteAsync(JsonSerializer.Serialize(new[]
        {
            new { tag_name = "v1.1.0", html_url = "javascript:alert(2)", body = $"## Faster\n\n- **Search** is quicker\n- [click](javascript:alert(3)) {Hostile}\n\n<script>alert(4)</script>\n\n![logo](http://127.0.0.1:9/logo.png)" },
        })));
        var talks = $"""CMD ["sh", "-c", "trap exit TERM; echo '{Hostile}' $DB_PASSWORD; sleep 9999 & wait"]""";
        await RunAsync("web", await PublishAsync("web:1.0.0", "old", talks), $"-e DB_PASSWORD=hunter2-hunter2 -l 'pawl.display.name=Shop {Hostile}' -l pawl.notes.source=acme/web");
        await PublishAsync("web:1.1.0", "new", talks, "ENV SEARCH=quick");
        await RunOutdatedAsync("cache");
        await RunOutdatedAsync("queue");

        // The swap waits at the old container's stop, until the page has shown it under way.
        var (old, seen) = (await InspectAsync("web", "{{.Id}}"), new TaskCompletionSource());
        await using var proxy = await EngineProxy.StartAsync(async call =>
        {
            await (call.Is($"POST .*/{old}/stop") ? seen.Task : Task.CompletedTask);
            await call.PassAsync();
        });
        var log = Path.Combine(Folder, "log");
        using var served = await Served.StartAsync(Shell($"exec {Rig.PawlProgram} serve --strategy minor --settle 0s 2>{log}")
            .With("PAWL_STATE_DIR", StateFolder).With("DOCKER_HOST", proxy.Address).With("PAWL_GITHUB_API_URL", github.Url).With("PAWL_NOTIFY_URL", inbox.Url));
        await Rig.EventuallyAsync("the link is printed", async () => SetupLink().IsMatch(await File.ReadAllTextAsync(log)));
        await using var browser = await Browser.OpenAsync($"http://{served.Address}");
        var page = browser.Page;

        await page.GotoAsync(SetupLink().Match(await File.ReadAllTextAsync(log, TestContext.Current.CancellationToken)).Value);
        await LogInAsync(page, Password);
        await browser.ShowsAsync("h1", "3 updates need you");
        await browser.InspectAsync("overview");

        // Search narrows the list, and one action serves all that are ticked.
        await page.Keyboard.PressAsync("/");
        await page.Keyboard.TypeAsync("latest");
        await Assertions.Expect(page.Locator("#list .row")).ToHaveCountAsync(2);
        await page.GetByLabel("Select all of").CheckAsync();
        await browser.PressAsync("Snooze", "#bulk");
        await browser.ShowsAsync("h1", "1 update needs you");

        // A notification's link leads through the login to the approval.
        await browser.PressAsync("Log out");
        await browser.ShowsAsync("h1", "Log in");
        await page.GotoAsync("/containers/web");
        await LogInAsync(page, "not the password");
        await browser.ShowsAsync(".fault", "wrong");
        await browser.InspectAsync("login");
        await LogInAsync(page, Password);

        await browser.ShowsAsync("h1", Hostile);
        await browser.ShowsAsync("#log", Hostile);
        await browser.ShowsAsync("#preview", "SEARCH");
        await browser.ShowsAsync("#notes", $"click (javascript:alert(3)) {Hostile}");
        await browser.ShowsAsync("#notes", "<script>alert(4)</script>");
        Assert.Equal(0, await page.Locator("main img, main script, a[href^=javascript]").CountAsync());
        Assert.DoesNotContain("hunter2", await page.ContentAsync());
        await browser.InspectAsync("container");
        await browser.PressAsync("Reveal DB_PASSWORD");
        await browser.ShowsAsync("#revealed", "hunter2-hunter2");

        await browser.PressAsync("Approve web");
        await page.GetByRole(AriaRole.Link, new() { Name = "Follow it" }).ClickAsync();
        await browser.ShowsAsync("#operation", "Stopping");
        await browser.InspectAsync("operation");
        seen.SetResult();
        await browser.ShowsAsync(".ending", "Updated");
        Assert.Equal("new", await ServedAsync("web"));

        await page.GetByRole(AriaRole.Link, new() { Name = "Open web" }).ClickAsync();
        await browser.PressAsync("Roll back web");
        await browser.PressAsync("Roll back", "dialog");
        await browser.ShowsAsync(".ending", "Rolled back");
        Assert.Equal("old", await ServedAsync("web"));

        await page.GotoAsync("/history");
        await browser.ShowsAsync(".legend", "1 rolled back");
        await browser.ShowsAsync(".timeline", "DB_PASSWORD");
        await browser.InspectAsync("history");

        await page.GotoAsync("/settings");
        await browser.PressAsync("Send a test to generic");
        await browser.ShowsAsync("#toast", "took the message");
        await page.GetByLabel("Token name").FillAsync("dashboard");
        await browser.PressAsync("Create");
        await browser.ShowsAsync("#token-list", "dashboard");
        await browser.InspectAsync("settings");
        Assert.Contains(inbox.Messages, message => (string?)message["occasion"] == "test");

        // The new token is a viewer's, whose page has no buttons and no log.
        served.Http.DefaultRequestHeaders.Authorization = new("Bearer", await page.Locator("#new-token").InnerTextAsync());
        var viewed = await served.Http.GetStringAsync("/containers/web", TestContext.Current.CancellationToken);
        Assert.DoesNotContain("/api/v1/", viewed);
        Assert.True(browser.Complaints.Count == 0, string.Join('\n', browser.Complaints));

        await served.StopAsync();
        await Assertions.Expect(page.Locator("#offline")).ToBeVisibleAsync();
    }

    private static async Task LogInAsync(IPage page, string password)
    {
        await page.GetByLabel("User name").FillAsync("owner");
        await page.GetByLabel("Password").FillAsync(password);
        await page.Keyboard.PressAsync("Enter");
    }

    [GeneratedRegex(@"http://\S+/setup#[\w-]+")]
    private static partial Regex SetupLink();
}
