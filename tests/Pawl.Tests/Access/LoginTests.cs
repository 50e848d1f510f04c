using System.Text.RegularExpressions;
using Pawl.Config;
using Pawl.Server.Access;

namespace Pawl.Tests.Access;

public sealed class LoginTests
{
    [Fact]
    public async Task The_link_in_the_log_makes_one_administrator_once()
    {
        await using var door = await Door.OpenAsync();
        var (token, visitor) = (Regex.Match(door.Log, Regex.Escape(door.Url) + @"/setup#(\S{43})").Groups[1].Value, door.Stranger());
        Assert.Equal("[]", (await visitor.GetAsync("/auth/strategies")).Text);
        (await visitor.PostAsync("/auth/setup", new { username = "root", password = Door.Password })).Is(403);
        (await visitor.PostAsync("/auth/setup", new { token, username = "root", password = "short" })).Is(400, "too short");

        var race = await Task.WhenAll(Enumerable.Range(0, 2).Select(index => visitor.PostAsync("/auth/setup", new { token, username = $"root{index}", password = Door.Password })));
        Assert.Single(race, heard => heard.Status == 200);
        var root = Assert.Single(door.Logins.Users()).Username;
        Assert.Equal($"{root} admin", await visitor.WhoAsync());
        Assert.Equal("basic", (string?)(await visitor.GetAsync("/api/auth/methods")).Json[0]!["type"]);

        door.Logins.Roster.Remove(root, "the test", force: true);
        (await visitor.PostAsync("/auth/setup", new { token, username = "late", password = Door.Password })).Is(403);
    }

    [Fact]
    public async Task A_session_has_a_safe_cookie_and_ends_with_time_or_logout()
    {
        await using var door = await Door.OpenAsync();
        await door.AddAsync("user", Role.Operator);
        var (brief, kept, later) = (door.Stranger(), door.Stranger(), await door.Stranger().LogInAsync("user"));
        Assert.Matches(@"^pawl_session=\S{43}; path=/; samesite=lax; httponly$", (await brief.TryAsync(" USER ", Door.Password)).Is(200).Header("Set-Cookie"));
        var cookie = (await kept.PostAsync("/auth/login", new { username = "user", password = Door.Password, remember = true })).Header("Set-Cookie")!;
        Assert.Contains("max-age=2592000", cookie);
        (await later.PostAsync("/auth/remember", new { remember = true })).Is(200);
        (await door.Stranger().Basic("user").PostAsync("/auth/login")).Is(200, "operator");

        door.Clock.Advance(TimeSpan.FromHours(12));
        Assert.Equal(["401", "user operator", "user operator"], await Task.WhenAll(brief.WhoAsync(), kept.WhoAsync(), later.WhoAsync()));
        var copy = door.Stranger().With("Cookie", cookie.Split(';')[0]);
        Assert.Equal("user operator", await copy.WhoAsync());
        using var restarted = new Logins(door.StateFolder, () => new ConfigFile(null, _ => null).Load(), Log.Silent, door.Clock);
        Assert.Equal(new Caller("user", Role.Operator), restarted.Holder(Keys.Hash(cookie.Split('=', ';')[1])));
        (await kept.PostAsync("/auth/logout")).Is(200, "{}");
        Assert.Equal("401", await copy.WhoAsync());
        door.Clock.Advance(TimeSpan.FromDays(30));
        Assert.Equal("401", await later.WhoAsync());
    }

    [Fact]
    public async Task Changes_of_users_count_at_once_and_are_in_the_history()
    {
        await using var door = await Door.OpenAsync();
        await door.AddAsync("root", Role.Admin);
        var root = await door.Stranger().LogInAsync("root");
        (await root.PostAsync("/api/v1/users", new { username = "user", password = Door.Password, role = "Operator" })).Is(201);
        (await root.PostAsync("/api/v1/users", new { username = "USER", password = Door.Password })).Is(409, "already");
        (await root.PostAsync("/api/v1/users", new { username = "a:b", password = Door.Password })).Is(400, "cannot be");
        (await root.PostAsync("/api/v1/users", new { username = "b", password = Door.Password, role = "2" })).Is(400, "no role");
        var list = await root.GetAsync("/api/v1/users");
        Assert.Equal(2, (int)list.Json["total"]!);
        Assert.DoesNotContain("argon", list.Text);

        var (session, other, basic) = (await door.Stranger().LogInAsync("user"), await door.Stranger().LogInAsync("user"), door.Stranger().Basic("user"));
        (await root.SendAsync("PATCH", "/api/v1/users/user", new { role = "viewer" })).Is(200);
        Assert.Equal(["user viewer", "user viewer"], await Task.WhenAll(session.WhoAsync(), basic.WhoAsync()));
        (await session.PostAsync("/auth/password", new { current = "not this one", password = "another one" })).Is(403);
        (await session.PostAsync("/auth/password", new { current = Door.Password, password = "another one" })).Is(204);
        Assert.Equal(["user viewer", "401", "401"], await Task.WhenAll(session.WhoAsync(), other.WhoAsync(), basic.WhoAsync()));
        (await root.SendAsync("DELETE", "/api/v1/users/user")).Is(204);
        Assert.Equal("401", await session.WhoAsync());

        (await root.SendAsync("DELETE", "/api/v1/users/ROOT")).Is(409, "last administrator");
        (await root.SendAsync("PATCH", "/api/v1/users/root", new { role = "viewer" })).Is(409, "last administrator");
        (await root.SendAsync("PATCH", "/api/v1/users/root", new { password = "another one" })).Is(200);
        Assert.Equal("root admin", await root.WhoAsync());
        Assert.Equal(
            ["user user:root added by the test", "user user:user added by root", "user user:user changed by root", "user user:user changed by user", "user user:user removed by root", "user user:root changed by root"],
            door.History().Where(line => line.StartsWith("user", StringComparison.Ordinal)));
        Assert.Contains("login user:root accepted by root", door.History());
    }

    [Fact]
    public async Task A_token_is_stored_as_a_hash_and_ends_with_time_or_revocation()
    {
        await using var door = await Door.OpenAsync($"api_token: {Served.Token}");
        var root = door.Stranger().With("Authorization", "bearer " + Served.Token);
        async Task<string> CreateAsync(object body) => (string)(await root.PostAsync("/api/v1/tokens", body)).Is(201).Json["token"]!;
        var (brief, lasting) = (await CreateAsync(new { name = "brief", role = "operator", expiresIn = "2d" }), await CreateAsync(new { name = "lasting" }));
        (await root.PostAsync("/api/v1/tokens", new { name = "Brief" })).Is(409);
        (await root.PostAsync("/api/v1/tokens", new { name = "bad", expiresIn = -5 })).Is(400, "no lifetime");
        Visitor[] holders = [door.Stranger().With("Authorization", "Bearer " + brief), door.Stranger().Basic("dashboard", lasting)];
        Assert.Equal(["token:brief operator", "token:lasting viewer"], await Task.WhenAll(holders.Select(holder => holder.WhoAsync())));
        Assert.DoesNotContain(brief[5..], (await root.GetAsync("/api/v1/tokens")).Is(200, "\"total\":2").Text + door.Log);
        (await new Launch("grep", "-rqF", "-e", brief[5..], door.StateFolder).RunAsync()).Expect(1);

        door.Clock.Advance(TimeSpan.FromDays(2));
        (await root.SendAsync("DELETE", "/api/v1/tokens/lasting")).Is(204);
        (await root.SendAsync("DELETE", "/api/v1/tokens/lasting")).Is(404);
        Assert.Equal(["401", "401"], await Task.WhenAll(holders.Select(holder => holder.WhoAsync())));
        Assert.Contains("token token:lasting revoked by PAWL_API_TOKEN", door.History());
    }

    [Fact]
    public async Task Guessing_is_throttled_and_a_dashboard_is_not()
    {
        await using var door = await Door.OpenAsync("trusted_proxies: 127.0.0.1");
        await door.AddAsync("user", Role.Viewer);
        Visitor From(string address) => door.Stranger().With("X-Forwarded-For", address);
        Assert.All(await Task.WhenAll(Enumerable.Range(0, 40).Select(_ => From("10.0.0.1").Basic("user").WhoAsync())), who => Assert.Equal("user viewer", who));
        Assert.All(await Task.WhenAll(Enumerable.Range(0, 40).Select(_ => From("10.0.0.1").Basic("user", "stale").WhoAsync())), who => Assert.Equal("401", who));
        Assert.Single(door.History(), "login user:user refused by 10.0.0.1");

        // What stands left of the proxy's own entry is the client's word.
        var guesses = await Task.WhenAll(Enumerable.Range(0, 12).Select(index => From($"10.9.9.{index}, 10.0.0.2").TryAsync("user", $"guess {index}")));
        Assert.Equal([401, 401, 401, 401, 401, .. Enumerable.Repeat(429, 7)], guesses.Select(guess => guess.Status).Order());
        Assert.Equal("300", (await From("10.0.0.2").TryAsync("user", Door.Password)).Is(429).Header("Retry-After"));
        Assert.Equal(["429", "user viewer"], await Task.WhenAll(From("10.0.0.2").Basic("user").WhoAsync(), From("10.0.0.1").Basic("user").WhoAsync()));
        door.Clock.Advance(Throttle.Window);
        await From("10.0.0.2").LogInAsync("user");
    }

    [Fact]
    public async Task Strangers_neither_fill_the_history_nor_lock_the_owner_out_nor_guess_a_short_token()
    {
        await using var door = await Door.OpenAsync("api_token: short");
        Assert.Contains("api_token is short enough to guess", door.Log);
        var throttle = new Throttle(door.Clock);
        throttle.Forgive("home", "user", wasGuess: false);
        for (var index = 0; index < Throttle.PerName; index++)
        {
            throttle.Admit($"address {index}", "user", isGuess: true);
            (await door.Stranger().With("X-Forwarded-For", $"10.0.0.{index}").TryAsync($"typed-password-{index}", "")).Is(index < Throttle.PerAddress ? 401 : 429);
        }

        Assert.Throws<Refusal>(() => throttle.Admit("elsewhere", "user", isGuess: true));
        throttle.Admit("home", "user", isGuess: true);
        Assert.Equal(Enumerable.Repeat("login user:unknown refused by 127.0.0.1", 20), door.History());
        Assert.Equal("2001:db8::/64", Throttle.Origin(System.Net.IPAddress.Parse("2001:db8::5")));

        door.Clock.Advance(Throttle.Window);
        Assert.Equal("PAWL_API_TOKEN admin", await door.Stranger().With("Authorization", "Bearer short").WhoAsync());
        for (var index = 0; index <= Throttle.PerAddress; index++)
        {
            Assert.Equal(index < Throttle.PerAddress ? "401" : "429", await door.Stranger().With("Authorization", $"Bearer guess{index}").WhoAsync());
        }
    }

    [Fact]
    public async Task A_user_of_the_file_logs_in_with_a_hash_of_the_reference_program()
    {
        var hash = await (new Launch("argon2", "some salt", "-id", "-m", "12", "-t", "3", "-p", "4", "-e") { Input = "pässword: 1" }).OutputAsync();
        await using var door = await Door.OpenAsync($"auth: {{users: {{Filed: {{password_hash: '{hash}', role: admin}}}}}}");
        Assert.DoesNotContain("setup", door.Log);
        var filed = door.Stranger().Basic("filed", "pässword: 1");
        Assert.Equal("Filed admin", await filed.WhoAsync());
        (await filed.SendAsync("DELETE", "/api/v1/users/filed")).Is(409, "pawl.yml");
        door.Edit("");
        Assert.Equal("401", await filed.WhoAsync());
    }
}
