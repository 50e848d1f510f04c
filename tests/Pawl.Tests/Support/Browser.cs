using Deque.AxeCore.Playwright;
using Microsoft.Playwright;

namespace Pawl.Tests.Support;

/// <summary>The machine's Chromium on one server's page. It notes every script error, refusal by the security policy, and request to anywhere else.</summary>
internal sealed class Browser(IPlaywright playwright, IBrowser chromium, IPage page) : IAsyncDisposable
{
    public IPage Page => page;

    public List<string> Complaints { get; } = [];

    public static async Task<Browser> OpenAsync(string address)
    {
        var playwright = await Playwright.CreateAsync();
        var chromium = await playwright.Chromium.LaunchAsync(new() { ExecutablePath = await new Launch("sh", "-c", "command -v chromium").OutputAsync(), Args = ["--disable-gpu"] });
        var browser = new Browser(playwright, chromium, await chromium.NewPageAsync(new() { BaseURL = address, ReducedMotion = ReducedMotion.Reduce }));
        browser.Page.SetDefaultTimeout(60_000);
        Assertions.SetDefaultExpectTimeout(60_000);
        browser.Page.PageError += (_, error) => browser.Complaints.Add(error);
        browser.Page.Console += (_, line) => browser.Complaints.AddRange(line.Text.Contains("Content Security Policy", StringComparison.Ordinal) ? [line.Text] : []);
        browser.Page.Request += (_, request) => browser.Complaints.AddRange(request.Url.StartsWith(address, StringComparison.Ordinal) ? [] : [request.Url]);
        return browser;
    }

    public Task PressAsync(string name, string within = "body") => page.Locator(within).GetByRole(AriaRole.Button, new() { Name = name, Exact = true }).ClickAsync();

    public Task ShowsAsync(string selector, string text) => Assertions.Expect(page.Locator(selector)).ToContainTextAsync(text);

    /// <summary>Wide and light, then narrow and dark: axe finds nothing, and nothing scrolls sideways. TEST_SCREENSHOTS names a folder for pictures.</summary>
    public async Task InspectAsync(string name)
    {
        foreach (var (width, scheme) in new[] { (390, ColorScheme.Dark), (1280, ColorScheme.Light) })
        {
            await page.SetViewportSizeAsync(width, 800);
            await page.EmulateMediaAsync(new() { ColorScheme = scheme });
            if (Environment.GetEnvironmentVariable("TEST_SCREENSHOTS") is { } folder)
            {
                await page.ScreenshotAsync(new() { Path = Path.Combine(folder, $"{name}-{width}.png"), FullPage = true });
            }

            Complaints.AddRange((await page.RunAxe()).Violations.SelectMany(violation => violation.Nodes, (violation, node) => $"{name} at {width}: {violation.Id}: {node.Html}"));
            Complaints.AddRange(await page.EvaluateAsync<int>("document.documentElement.scrollWidth") > width ? [$"{name} is wider than {width}"] : []);
        }
    }

    public async ValueTask DisposeAsync()
    {
        await chromium.DisposeAsync();
        playwright.Dispose();
    }
}
