using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.IdentityModel.JsonWebTokens;
using Microsoft.IdentityModel.Tokens;
using Pawl.Server.Access;

namespace Pawl.Tests.Access;

/// <summary>The real <c>oidc-provider</c>, which insists on PKCE.</summary>
public sealed class RealProvider : IAsyncLifetime
{
    private readonly int port = Door.FreePort();
    private Running? node;

    /// <summary>Where the provider expects Pawl. Both are outside the range of free ports, so no other test takes them meanwhile.</summary>
    public static int PawlPort => 3101;

    public static int ProgramPort => 3102;

    public string Issuer => $"http://127.0.0.1:{port}";

    public async ValueTask InitializeAsync()
    {
        node = new Launch("node", $"{Rig.ProjectRoot}/artifacts/oidc/provider.js", $"{port}", $"http://127.0.0.1:{PawlPort}/pawl/auth/oidc/callback", $"http://127.0.0.1:{ProgramPort}/auth/oidc/callback").Start();
        await Door.ListensAsync(port);
    }

    public ValueTask DisposeAsync()
    {
        node?.Dispose();
        return ValueTask.CompletedTask;
    }
}

public sealed class OidcTests(RealProvider provider) : IClassFixture<RealProvider>
{
    private const string Grants = "admins: boss@example.com, operators: ['group:ops'], viewers: ['*@example.com', 'sub:guest']";

    [Fact]
    public async Task People_get_the_role_that_the_settings_give_them_and_no_other()
    {
        await using var door = await OpenAsync(Settings());
        Assert.DoesNotContain("setup", door.Log);
        (await door.Stranger().GetAsync("/auth/strategies")).Is(200, """[{"type":"oidc","name":"127.0.0.1"}]""");
        Dictionary<string, Visitor> people = [];
        foreach (var (name, role) in new[] { ("boss", "admin"), ("ops", "operator"), ("staff", "viewer"), ("guest", "viewer"), ("unverified", null), ("<b>", null) })
        {
            var visitor = people[name] = new Visitor(door.Url + "/pawl").With("Accept", "text/html");
            var back = await visitor.GetAsync(await AtProviderAsync(visitor, name, "/pawl/history?a=1"));
            Assert.Equal(role is null ? (403, null, "401") : (302, "/pawl/history?a=1", $"oidc:{name} {role}"), (back.Status, back.Header("Location"), await visitor.WhoAsync()));
            Assert.DoesNotContain("<b>", back.Text);
        }

        Assert.Contains("login user:oidc:boss accepted by oidc:boss", door.History());
        (await people["guest"].PostAsync("/auth/remember", new { remember = true })).Is(409);
        Assert.Equal($"{provider.Issuer}/session/end?client_id=pawl", (string?)(await people["guest"].PostAsync("/auth/logout")).Json["logoutUrl"]);
        door.Edit(Settings(grants: "viewers: ['group:ops']"));
        Assert.Equal(["401", "oidc:ops viewer"], await Task.WhenAll(people["boss"].WhoAsync(), people["ops"].WhoAsync()));
    }

    [Fact]
    public async Task An_answer_counts_once_and_only_in_the_browser_and_login_that_asked_for_it()
    {
        await using var door = await OpenAsync(Settings());
        var (first, second) = (new Visitor(door.Url + "/pawl"), new Visitor(door.Url + "/pawl"));
        var (one, two, three) = (await AtProviderAsync(first, "boss", "//other.test"), await AtProviderAsync(second, "guest"), await AtProviderAsync(first, "boss"));
        (await second.GetAsync(one)).Is(400, "not begun in this browser");
        (await second.GetAsync(two.Replace(Code(two), Code(three)))).Is(502, "invalid_grant");
        Assert.Equal("401", await second.WhoAsync());
        Assert.Equal("/pawl/", (await first.GetAsync(one)).Is(302).Header("Location"));
        (await first.GetAsync(one)).Is(400);
        (await first.GetAsync(three.Replace("code=", "error=access_denied&x="))).Is(403, "access_denied");

        static string Code(string url) => System.Web.HttpUtility.ParseQueryString(new Uri(url).Query)["code"]!;
    }

    [Fact]
    public async Task Wrong_settings_and_a_provider_that_is_down_are_explained()
    {
        await using var door = await OpenAsync(Settings().Replace("100%+", "wrong"));
        var visitor = new Visitor(door.Url + "/pawl");
        Assert.DoesNotContain("a secret", (await visitor.GetAsync(await AtProviderAsync(visitor, "boss"))).Is(502, "invalid_client").Text);
        door.Edit(Settings().Replace(provider.Issuer, $"http://127.0.0.1:{Door.FreePort()}"));
        (await visitor.GetAsync("/auth/oidc/start")).Is(502, "cannot be reached");
        door.Edit(Settings().Replace(provider.Issuer, provider.Issuer + "/elsewhere"));
        (await visitor.GetAsync("/auth/oidc/start")).Is(502, "404");
        door.Edit("public_url: https://pawl.test/pawl\n" + Settings());
        var start = (await visitor.GetAsync("/auth/oidc/start")).Is(302);
        Assert.Contains("redirect_uri=" + Uri.EscapeDataString("https://pawl.test/pawl/auth/oidc/callback"), start.Header("Location"));
        Assert.Contains("; secure;", start.Header("Set-Cookie"));
    }

    [Theory]
    [InlineData("", "cannot be reached")]
    [InlineData(", ca_file: FOLDER/ca.pem", "answered 401")]
    [InlineData(", insecure: true", "answered 401")]
    public async Task The_certificate_of_a_provider_counts_only_if_it_is_trusted(string trust, string phrase)
    {
        var (authority, folder) = (new Authority(), Rig.NewFolder());
        ReachTests.Issue(authority, folder);
        await File.WriteAllTextAsync($"{folder}/ca.pem", authority.Pem);
        await using var site = await Door.OpenAsync($"tls: {{certificate: {folder}/site.crt, key: {folder}/site.key}}", _ => { });
        await using var door = await Door.OpenAsync(Settings(Grants + trust.Replace("FOLDER", folder)).Replace(provider.Issuer, site.Url.Replace("127.0.0.1", "localhost") + "/api"), _ => { });
        (await door.Stranger().GetAsync("/auth/oidc/start")).Is(502, phrase);
    }

    [Fact]
    public async Task The_program_logs_in_as_a_public_client_set_by_variables()
    {
        using var server = Rig.Pawl("serve", "--listen", $"127.0.0.1:{RealProvider.ProgramPort}").With("PAWL_AUTH_OIDC_ISSUER", provider.Issuer + "/.well-known/openid-configuration")
            .With("PAWL_AUTH_OIDC_CLIENT_ID", "public").With("PAWL_AUTH_OIDC_OPERATORS", "*").Start();
        await Door.ListensAsync(RealProvider.ProgramPort);
        var visitor = new Visitor($"http://127.0.0.1:{RealProvider.ProgramPort}");
        (await visitor.GetAsync(await AtProviderAsync(visitor, "anyone"))).Is(302);
        Assert.Equal("oidc:anyone operator", await visitor.WhoAsync());
        await server.SignalAsync("TERM");
        Assert.Contains("Everyone whom the OIDC provider knows is operator", (await server.FinishAsync()).Expect(0).Error);
    }

    // The real provider writes no bad token, so these are made here.
    [Fact]
    public async Task An_id_token_that_is_off_in_any_way_is_refused()
    {
        await using var door = await OpenAsync(Settings());
        var judge = new OidcProvider(door.Logins.Settings.Oidc!, new(), door.Clock);
        var (key, foreign) = (new ECDsaSecurityKey(ECDsa.Create(ECCurve.NamedCurves.nistP256)), new ECDsaSecurityKey(ECDsa.Create(ECCurve.NamedCurves.nistP256)));
        var point = key.ECDsa.ExportParameters(false).Q;
        var keys = JsonSerializer.SerializeToNode(new { keys = new[] { new { kty = "EC", crv = "P-256", x = Base64UrlEncoder.Encode(point.X), y = Base64UrlEncoder.Encode(point.Y) } } })!;
        Task<JsonObject> CheckAsync(SecurityKey? signer, string claim = "sub", JsonNode? value = null)
        {
            var claims = new JsonObject { ["iss"] = "issuer", ["aud"] = "pawl", ["sub"] = "boss", ["nonce"] = "nonce", ["exp"] = door.Clock.GetUtcNow().ToUnixTimeSeconds() + 60 };
            claims[claim] = value ?? claims[claim]!.DeepClone();
            var writer = new JsonWebTokenHandler { SetDefaultTimesOnTokenCreation = false };
            return judge.CheckAsync(signer is null ? writer.CreateToken(claims.ToJsonString()) : writer.CreateToken(claims.ToJsonString(), new SigningCredentials(signer, "ES256")), "issuer", keys, "nonce");
        }

        Assert.Equal("boss", (string?)(await CheckAsync(key))["sub"]);
        await Assert.ThrowsAsync<Refusal>(() => CheckAsync(null));
        await Assert.ThrowsAsync<Refusal>(() => CheckAsync(foreign));
        foreach (var (claim, value) in new (string, JsonNode)[] { ("iss", "other"), ("aud", "other"), ("azp", "other"), ("nonce", "other"), ("sub", ""), ("exp", 1000) })
        {
            await Assert.ThrowsAsync<Refusal>(() => CheckAsync(key, claim, value));
        }
    }

    private static Task<Door> OpenAsync(string yaml) => Door.OpenAsync(yaml, port: RealProvider.PawlPort);

    private string Settings(string grants = Grants) => $"base_path: /pawl\nauth: {{oidc: {{issuer: '{provider.Issuer}', client_id: pawl, client_secret: 'a secret: 100%+', {grants}}}}}";

    /// <summary>Fills in the provider's forms, and gives the address that it sends the browser back to.</summary>
    private async Task<string> AtProviderAsync(Visitor visitor, string name, string next = "")
    {
        var (url, there) = ((await visitor.GetAsync("/auth/oidc/start?next=" + Uri.EscapeDataString(next))).Is(302).Header("Location")!, new Visitor(provider.Issuer));
        while (url.StartsWith('/') || url.StartsWith(provider.Issuer + "/", StringComparison.Ordinal))
        {
            var heard = await there.GetAsync(url);
            url = heard.Header("Location") ?? (await there.PostAsync(url, new FormUrlEncodedContent(
                [new("prompt", heard.Is(200).Text.Contains("name=\"login\"") ? "login" : "consent"), new("login", name), new("password", "any")]))).Is(303).Header("Location")!;
        }

        return url;
    }
}
