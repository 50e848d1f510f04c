using System.Text;
using System.Text.Json.Nodes;
using CsCheck;
using Microsoft.AspNetCore.Http;
using Pawl.Images;
using Pawl.Registries;
using Pawl.Registries.Logins;

namespace Pawl.Tests.Registries;

public class LoginTests
{
    private readonly Setup setup = new();

    [Theory]
    [InlineData("r.test", """{"auths": {"r.test": {"auth": "bWU6cDpx"}}}""")]
    [InlineData("r.test", """{"auths": {"https://R.test/v2/": {"username": "me", "password": "p:q"}}}""")]
    [InlineData("r.test", """{"Auths": {"http://r.test": {"auth": "bm86bm8="}, "r.test": {"Auth": " bWU6cDpxCg== "},}} // mine""")]
    [InlineData("r.test", """{"credsStore": "absent", "credHelpers": {"r.test": ""}, "auths": {"r.test": {"auth": "bWU6cDpx"}}}""")]
    [InlineData("docker.io", """{"auths": {"https://index.docker.io/v1/access-token": {"auth": "bm86bm8="}, "registry-1.docker.io": {"auth": "bWU6cDpx"}}}""")]
    public async Task A_login_is_found_however_it_was_written(string registry, string config)
    {
        setup.Write(setup.ConfigFile, config);

        var sent = await ForEngineAsync(registry);

        Assert.Equal(("me", "p:q", registry == "docker.io" ? "https://index.docker.io/v1/" : registry), ((string?)sent!["username"], (string?)sent["password"], (string?)sent["serveraddress"]));
        Assert.Equal(new LoginSummary(registry, setup.ConfigFile, "me", null), await SummaryAsync(registry));
        Assert.Null(await ForEngineAsync("r.test:5000"));
        Assert.Null(await ForEngineAsync("r.test.example"));
    }

    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    public async Task A_file_saved_on_Windows_reads_the_same(string encoding)
    {
        setup.Variables["DOCKER_CONFIG"] = setup.Home;
        File.WriteAllText(Path.Combine(setup.Home, "config.json"), "{\r\n\"auths\": {\"r.test\": {\"auth\": \"bWU6cDpx\"}}}\r\n", Encoding.GetEncoding(encoding));

        Assert.Equal("me", (await SummaryAsync("r.test")).Username);
    }

    [Fact]
    public async Task The_variable_beats_a_registrys_helper_which_beats_the_store_which_beats_the_file()
    {
        setup.WriteProgram("docker-credential-own", """read -r server; echo "{\"Username\": \"$1 $server\", \"Secret\": \"s\"}" """);
        setup.WriteProgram("docker-credential-store", """
            read -r server
            [ "$server" != file.test ] || { echo 'credentials not found in native keychain'; exit 1; }
            echo "{\"Username\": \"store $server\", \"Secret\": \"s\"}"
            """);
        setup.Write(setup.ConfigFile, """{"credsStore": "store", "credHelpers": {"own.test": "own", "inline.test": "own"}, "auths": {"https://kept.test": {}, "file.test": {"auth": "bWU6cDpx"}}}""");
        setup.Variables["DOCKER_AUTH_CONFIG"] = """{"auths": {"inline.test": {"auth": "bWU6cDpx"}}}""";

        var found = await Task.WhenAll(((string[])["inline.test", "own.test", "docker.io", "kept.test", "file.test"]).Select(SummaryAsync));

        Assert.Equal(
            [("DOCKER_AUTH_CONFIG", "me"), ("docker-credential-own", "get own.test"), ("docker-credential-store", "store https://index.docker.io/v1/"), ("docker-credential-store", "store https://kept.test"), (setup.ConfigFile, "me")],
            found.Select(login => (login.Source!, login.Username!)));
        Assert.Empty(setup.Warnings);
    }

    [Theory]
    [InlineData("""{"credsStore": "absent"}""", "docker-credential-absent, which is not installed")]
    [InlineData("""{"credsStore": "broken"}""", "docker-credential-broken failed")]
    [InlineData("""{"auths": {"HOST": {"auth": "hunter2!"}}}""", "is not base64 of user:password")]
    [InlineData("{\"auths\":\n hunter2}", "is not valid JSON (line 2, column 2)")]
    [InlineData("""{"auths": ["hunter2"]}""", "is not a Docker configuration")]
    public async Task A_broken_source_leaves_public_images_working_and_is_named_for_private_ones(string config, string cause)
    {
        await using var registry = await StandInRegistry.StartAsync(StandInLogin.Bearer);
        setup.WriteProgram("docker-credential-broken", "echo hunter2; exit 3");
        setup.Write(setup.ConfigFile, config.Replace("HOST", registry.Host, StringComparison.Ordinal));

        Assert.Equal(registry.Images.Push("app", "1"), await setup.DigestAsync($"{registry.Host}/app:1"));
        Assert.Contains(cause, setup.Warnings.Single());

        registry.Account = "me:secret";
        var fault = await Setup.FailsAsync(setup.DigestAsync($"{registry.Host}/app:1"), RegistryFault.LoginRefused, cause);
        Assert.DoesNotContain("hunter2", fault + string.Concat(setup.Logged));
    }

    [Fact]
    public async Task A_helper_that_hangs_is_ended()
    {
        setup.WriteProgram("docker-credential-slow", "exec /bin/sleep 600");
        setup.Write(setup.ConfigFile, """{"credsStore": "slow"}""");
        setup.Options = setup.Options with { Timeout = TimeSpan.FromMilliseconds(100) };

        Assert.Equal("docker-credential-slow did not answer within 100 ms.", (await SummaryAsync("r.test")).Trouble?.Cause);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task No_login_and_a_wrong_login_are_told_apart(bool tokens)
    {
        await using var registry = await StandInRegistry.StartAsync(tokens ? StandInLogin.Bearer : StandInLogin.Basic);
        registry.Account = "me:secret";
        await Setup.FailsAsync(setup.DigestAsync($"{registry.Host}/app:1"), RegistryFault.LoginRequired, $"docker login {registry.Host}");

        setup.LogIn(registry.Host, "me:hunter2");
        var fault = await Setup.FailsAsync(setup.DigestAsync($"{registry.Host}/app:1"), RegistryFault.LoginRefused, setup.ConfigFile, "docker login");

        Assert.DoesNotContain("hunter2", fault + string.Concat(setup.Logged));
        Assert.Single(registry.Requests, request => request.Authorization.Length > 0);
    }

    [Fact]
    public async Task A_token_too_weak_for_the_repository_is_a_denial()
    {
        await using var registry = await StandInRegistry.StartAsync(StandInLogin.Bearer);
        registry.On(request => request.Path == "/token", 200, """{"token": "weak"}""");
        setup.LogIn(registry.Host, "me:secret");

        await Setup.FailsAsync(setup.DigestAsync($"{registry.Host}/app:1"), RegistryFault.AccessDenied, "may not read there");
        Assert.Equal(3, registry.Requests.Count);
    }

    [Fact]
    public async Task An_identity_token_is_posted_and_falls_back_to_GET()
    {
        await using var registry = await StandInRegistry.StartAsync(StandInLogin.Bearer);
        var pushed = registry.Images.Push("app", "1");
        registry.Account = "<token>:a+b&c";
        registry.On(request => request.Method == "POST", async response =>
        {
            var form = await response.HttpContext.Request.ReadFormAsync();
            Assert.Equal(("refresh_token", "a+b&c", "stand-in"), ($"{form["grant_type"]}", $"{form["refresh_token"]}", $"{form["service"]}"));
            await response.WriteAsJsonAsync(new { access_token = registry.IssueToken(form["scope"]!) });
        });
        setup.SaveLogin(registry.Host, new { identitytoken = "a+b&c" });

        Assert.Equal(pushed, await setup.DigestAsync($"{registry.Host}/app:1"));
        Assert.Equal(["HEAD", "POST", "HEAD"], registry.Requests.Select(request => request.Method));
        Assert.Equal("a+b&c", (string?)(await ForEngineAsync(registry.Host))!["identitytoken"]);

        registry.On(request => request.Method == "POST", 404);
        Assert.Equal(pushed, await setup.DigestAsync($"{registry.Host}/app:1"));

        await using var other = await StandInRegistry.StartAsync();
        registry.On(request => request.Method == "POST", 307, "", ("Location", $"http://{other.Host}/token"));
        await Setup.FailsAsync(setup.DigestAsync($"{registry.Host}/app:1"), RegistryFault.BadAnswer, "a login would go along");
        Assert.Empty(other.Requests);
    }

    [Fact]
    public async Task A_registry_token_is_sent_as_it_is()
    {
        await using var registry = await StandInRegistry.StartAsync(StandInLogin.Bearer);
        setup.SaveLogin(registry.Host, new { registrytoken = registry.IssueToken("repository:app:pull") });

        Assert.Equal(registry.Images.Push("app", "1"), await setup.DigestAsync($"{registry.Host}/app:1"));
        Assert.Equal(2, registry.Requests.Count);
    }

    [Fact]
    public void Any_password_reaches_the_engine_whole_in_padded_URL_safe_base64() => Gen.String[Gen.Char['!', 'ÿ'], 0, 40].ForAll(password =>
    {
        var header = Credential.Decode(Setup.Encode("me:" + password))!.ForEngine("r.test");

        Assert.Matches("^([A-Za-z0-9_=-]{4})+$", header);
        Assert.Equal(password, (string?)Decode(header)["password"]);
    });

    [Fact]
    public void A_challenge_gives_its_service_whatever_stands_around_it() => Gen.Select(Gen.String[Gen.Char["ab,= \"\\"], 0, 12], Gen.String[Gen.Char["ab,= \"\\"], 0, 12]).ForAll(texts =>
    {
        static string Quoted(string text) => '"' + text.Replace(@"\", @"\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal) + '"';
        var realm = new Uri("https://r.test/token");

        Assert.Equal(new Challenge(realm, texts.Item2), Challenge.Parse($"Basic realm={Quoted(texts.Item1)}, Bearer scope={Quoted(texts.Item1)},realm=\"{realm}\",service={Quoted(texts.Item2)}", realm));
        Assert.Null(Challenge.Parse(texts.Item1 + texts.Item2, realm));
    });

    private static JsonNode Decode(string header) => JsonNode.Parse(Convert.FromBase64String(header.Replace('-', '+').Replace('_', '/')))!;

    private Task<LoginSummary> SummaryAsync(string registry) => setup.RunAsync(client => client.LoginAsync(registry, default));

    private async Task<JsonNode?> ForEngineAsync(string registry) =>
        await setup.RunAsync(client => client.PullCredentialsAsync(new Repository(registry, "app"), default)) is { } header ? Decode(header) : null;
}
