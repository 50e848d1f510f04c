using CsCheck;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Pawl.Config;
using Pawl.Server.Access;

namespace Pawl.Tests.Access;

public sealed class GuardTests
{
    private const string Card = "http://home.test:8123";

    [Fact]
    public async Task Only_the_own_page_changes_something_with_what_a_browser_adds_by_itself()
    {
        await using var door = await Door.OpenAsync($"public_url: https://pawl.test\ncors_origins: [{Card}/]", Routes);
        await door.AddAsync("user", Role.Operator);
        var (session, basic, bearer) = (await door.Stranger().LogInAsync("user"), door.Stranger().Basic("user"), door.Bearer(Role.Operator));
        (string? Site, string? Origin, int Session, int Basic)[] cases =
        [
            (null, null, 200, 200), ("same-origin", "https://any.test", 200, 200), (null, door.Url, 200, 200), (null, "https://pawl.test", 200, 200),
            ("cross-site", null, 403, 403), ("same-site", "http://127.0.0.1:1", 403, 403), (null, "http://127.0.0.1:1", 403, 403), (null, "null", 403, 403),
            (null, "http://pawl.test", 403, 403), ("cross-site", Card, 403, 200),
        ];
        foreach (var (site, origin, withSession, withBasic) in cases)
        {
            Visitor From(Visitor visitor) => (site is null ? visitor : visitor.With("Sec-Fetch-Site", site)) is var told && origin is null ? told : told.With("Origin", origin!);
            (await From(session).PostAsync("/api/change")).Is(withSession);
            (await From(basic).PostAsync("/api/change")).Is(withBasic);
            (await From(bearer).PostAsync("/api/change")).Is(200);
            (await From(door.Stranger()).TryAsync("user", Door.Password)).Is(withSession);
            (await From(session).GetAsync("/page")).Is(200);
        }
    }

    [Fact]
    public async Task Named_sites_may_call_the_api_but_never_with_cookies()
    {
        await using var door = await Door.OpenAsync($"cors_origins: {Card}", Routes);
        Task<Heard> AskAsync(string origin) => door.Stranger().With("Origin", origin).With("Access-Control-Request-Method", "POST").SendAsync("OPTIONS", "/api/change");
        var allowed = (await AskAsync(Card)).Is(204);
        Assert.Equal((Card, null, "Origin"), (allowed.Header("Access-Control-Allow-Origin"), allowed.Header("Access-Control-Allow-Credentials"), allowed.Header("Vary")));
        Assert.Contains("Authorization", allowed.Header("Access-Control-Allow-Headers"));
        Assert.Null((await AskAsync("http://other.test")).Is(401).Header("Access-Control-Allow-Origin"));
        Assert.Equal(Card, (await door.Stranger().With("Origin", Card).PostAsync("/api/change")).Is(401).Header("Access-Control-Allow-Origin"));

        door.Edit("cors_origins: '*'");
        await door.AddAsync("user", Role.Operator);
        Assert.Equal("*", (await AskAsync("http://other.test")).Is(204).Header("Access-Control-Allow-Origin"));
        (await door.Stranger().Basic("user").With("Origin", "http://other.test").PostAsync("/api/change")).Is(403);
    }

    [Fact]
    public async Task Anonymous_access_has_a_role_a_warning_and_only_known_host_names()
    {
        await using var door = await Door.OpenAsync("auth: {anonymous: operator, anonymous_hosts: [NAS.test]}", Routes);
        var visitor = door.Stranger();
        Assert.Contains("anyone who reaches this server is operator", door.Log);
        Assert.Equal("anonymous operator", await visitor.WhoAsync());
        Assert.Equal("anonymous operator", await visitor.With("Host", "nas.test:3000").WhoAsync());
        Assert.Equal("401", await visitor.With("Host", "rebound.test:3000").With("X-Forwarded-Host", "localhost").WhoAsync());
        Assert.Equal("401", await visitor.With("Authorization", "Bearer wrong").WhoAsync());
        (await visitor.PostAsync("/api/change")).Is(200);
        (await visitor.With("Origin", "http://other.test").PostAsync("/api/change")).Is(403);
        (await visitor.GetAsync("/api/v1/users")).Is(401);
    }

    [Fact]
    public async Task A_stream_ends_with_its_credential()
    {
        await using var door = await Door.OpenAsync("", Routes);
        using var revoked = door.Bearer(Role.Viewer).Client();
        using var kept = door.Bearer(Role.Admin).Client();
        var (ending, lasting) = (await revoked.GetStreamAsync(door.Url + "/api/stream"), await kept.GetStreamAsync(door.Url + "/api/stream"));
        door.Logins.Roster.Revoke("viewer", "the test");
        door.Clock.Advance(TimeSpan.FromSeconds(1));
        await Assert.ThrowsAnyAsync<IOException>(() => ending.CopyToAsync(Stream.Null).WaitAsync(TimeSpan.FromSeconds(60)));
        await lasting.ReadExactlyAsync(new byte[50]);
    }

    [Fact]
    public async Task Metrics_take_their_own_token_or_a_login_or_are_opened()
    {
        await using var door = await Door.OpenAsync("metrics_token: only-for-the-metrics");
        var scraper = door.Stranger().With("Authorization", "Bearer only-for-the-metrics");
        (await door.Stranger().GetAsync("/metrics")).Is(401);
        (await scraper.GetAsync("/metrics")).Is(200, "pawl_");
        (await door.Bearer(Role.Viewer).GetAsync("/metrics")).Is(200, "pawl_");
        Assert.Equal("401", await scraper.WhoAsync());
        door.Edit("metrics_open: true");
        (await door.Stranger().GetAsync("/metrics")).Is(200, "pawl_");
    }

    [Fact]
    public async Task Bad_requests_get_an_error_and_every_answer_its_headers()
    {
        await using var door = await Door.OpenAsync("", Routes);
        var (admin, stranger) = (door.Bearer(Role.Admin), door.Stranger());
        (await door.Bearer(Role.Operator).GetAsync("/unmarked")).Is(403, "admin");
        (await admin.With("Expect", "100-continue").PostAsync("/api/v1/users", new { username = new string('x', Shield.LargestBody) })).Is(413, "1 MiB");
        (await stranger.With("Transfer-Encoding", "chunked").TryAsync("user", new string('x', Shield.LargestLogin))).Is(413, "16 KiB");
        (await stranger.PostAsync("/auth/login", "{\"username\":")).Is(400, "{\"error\":");
        (await stranger.PostAsync("/auth/login", new StringContent("username=user"))).Is(415, "application/json");
        (await stranger.With("Authorization", "Basic !!").GetAsync("/api/stream")).Is(401);
        Assert.DoesNotContain("inner detail", (await admin.GetAsync("/api/bug")).Is(500, "{\"error\":").Text);

        var page = await stranger.GetAsync("/page?a=1");
        Assert.Equal(
            ["/login?next=%2Fpage%3Fa%3D1", Shield.Policy, "nosniff", "same-origin", "no-store", null],
            new[] { "Location", "Content-Security-Policy", "X-Content-Type-Options", "Referrer-Policy", "Cache-Control", "Server" }.Select(page.Header));
        Assert.Equal("max-age=60", (await admin.GetAsync("/unmarked")).Is(200).Header("Cache-Control"));
    }

    [Theory]
    [InlineData("", "/a?b=//c", "/a?b=//c")]
    [InlineData("", "//other.test", "/")]
    [InlineData("", "/\\other.test", "/")]
    [InlineData("", "/\t/other.test", "/")]
    [InlineData("", "https://other.test/", "/")]
    [InlineData("/pawl", "/pawl/a", "/pawl/a")]
    [InlineData("/pawl", "/pawlish", "/pawl/")]
    [InlineData("/pawl", "/pawl/%2e%2e/other", "/pawl/")]
    public void A_login_leads_only_to_a_page_of_this_server(string basePath, string next, string expected) =>
        Assert.Equal(expected, Paths.Local(new DefaultHttpContext { Request = { PathBase = basePath } }.Request, next));

    [Fact]
    public void No_next_leaves_the_server_and_no_damaged_hash_is_a_crash()
    {
        var (request, site) = (new DefaultHttpContext().Request, new Uri("https://pawl.test/login"));
        Seeded.AnyOf("/", "/", "\\", ".", "%2f", "%2e", "@", "other.test", "\t", ":", "?", "#", " ").Array[1, 6]
            .ForAll(parts => Assert.Equal(site.Authority, new Uri(site, Paths.Local(request, string.Concat(parts))).Authority));

        var hash = $"{Passwords.Decoy}";
        Gen.Select(Gen.Int[0, hash.Length - 5], Gen.Int[0, 5], Seeded.AnyOf("", "$", "=", ",", "m=1", "0", "99999999999", "A", "é")).ForAll(cut =>
        {
            var fault = Record.Exception(() => PasswordHash.Parse($"{PasswordHash.Parse(hash.Remove(cut.Item1, cut.Item2).Insert(cut.Item1, cut.Item3))}"));
            Assert.True(fault is null or ProblemException, $"{fault}");
        });
    }

    internal static void Routes(WebApplication app)
    {
        app.MapPost("/api/change", () => "changed").Needs(Role.Operator);
        app.MapGet("/page", (HttpContext context) => $"{context.Request.Scheme} {context.Request.PathBase} {context.Request.Path} {context.Connection.RemoteIpAddress}").Needs(Role.Viewer);
        app.MapGet("/unmarked", (HttpResponse response) => $"{response.Headers.CacheControl = "max-age=60"}");
        app.MapGet("/api/bug", _ => throw new InvalidOperationException("inner detail"));
        app.MapGet("/api/stream", async context =>
        {
            while (true)
            {
                await context.Response.WriteAsync(".", context.RequestAborted);
                await Task.Delay(20, context.RequestAborted);
            }
        }).Needs(Role.Viewer);
    }
}
