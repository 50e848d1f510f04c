using System.Net;
using System.Net.Sockets;
using System.Security.Cryptography.X509Certificates;
using Pawl.Config;

namespace Pawl.Tests.Access;

/// <summary>TLS, reverse proxies, and the settings for both.</summary>
public sealed class ReachTests
{
    [Theory]
    [InlineData("", "127.0.0.1", "https /tools/pawl /page 127.0.0.9")]
    [InlineData("http-request replace-path /tools/pawl/?(.*) /\\1", "127.0.0.0/31", "https /tools/pawl /page 127.0.0.9")]
    [InlineData("", "10.0.0.0/8", "http /tools/pawl /page 127.0.0.1")]
    public async Task It_lives_under_a_base_path_behind_haproxy_and_believes_only_a_named_one(string strip, string trusted, string seen)
    {
        var (authority, port, folder) = (new Authority(), Door.FreePort(), Rig.NewFolder());
        var site = $"https://localhost:{port}";
        await using var door = await Door.OpenAsync($"public_url: {site}/tools/pawl/\ntrusted_proxies: [{trusted}]", GuardTests.Routes);
        Issue(authority, folder, "site.pem", "site.pem.key");
        await File.WriteAllTextAsync($"{folder}/haproxy.cfg", $$"""
            global
              maxconn 50
            listen site
              mode http
              timeout connect 10s
              timeout client 1m
              timeout server 1m
              bind 127.0.0.1:{{port}} ssl crt {{folder}}/site.pem
              option forwardfor
              http-request deny unless { path_beg /tools/pawl }
              http-request set-header X-Forwarded-Proto https
              {{strip}}
              server pawl {{new Uri(door.Url).Authority}}

            """);
        using var proxy = new Launch("haproxy", "-f", $"{folder}/haproxy.cfg").Start();
        await Door.ListensAsync(port);

        var browser = new Visitor(site + "/tools/pawl") { Setup = Trusting(authority) }.With("Origin", site).With("X-Forwarded-For", "10.1.1.1");
        Assert.Equal("/tools/pawl/login?next=%2Ftools%2Fpawl%2F", (await browser.GetAsync(browser.Url)).Is(302).Header("Location"));
        var token = door.Log.Split($"{site}/tools/pawl/setup#")[1][..43];
        Assert.EndsWith("; path=/tools/pawl; secure; samesite=lax; httponly", (await browser.PostAsync("/auth/setup", new { token, username = "root", password = Door.Password })).Is(200).Header("Set-Cookie"));
        Assert.Equal(seen, (await browser.GetAsync("/page")).Is(200).Text);
        (await browser.PostAsync("/api/change")).Is(200);
        (await browser.PostAsync("/auth/logout")).Is(200);
        Assert.Empty(browser.Jar.GetAllCookies());
    }

    [Fact]
    public async Task A_renewed_certificate_is_taken_up_and_a_broken_one_is_not()
    {
        var (old, renewed, folder) = (new Authority(), new Authority(), Rig.NewFolder());
        Issue(old, folder);
        await using var door = await Door.OpenAsync($"tls: {{certificate: {folder}/site.crt, key: {folder}/site.key}}");
        Task<Heard> AskAsync(Authority authority)
        {
            door.Clock.Advance(TimeSpan.FromSeconds(1));
            return new Visitor(door.Url.Replace("127.0.0.1", "localhost")) { Setup = Trusting(authority) }.GetAsync("/health");
        }

        (await AskAsync(old)).Is(200);
        Issue(renewed, folder, key: "elsewhere.key");
        (await AskAsync(old)).Is(200);
        Assert.Contains("are not a certificate and its key", door.Log);
        Issue(renewed, folder);
        (await AskAsync(renewed)).Is(200);
    }

    [Theory]
    [InlineData("tls: {key: a.pem}", "both a certificate and a key")]
    [InlineData("base_path: /api", "cannot be the base path")]
    [InlineData("base_path: /a/../b", "cannot be the base path")]
    [InlineData("trusted_proxies: [traefik]", "no address or range")]
    [InlineData("trusted_proxies: [10]", "no address or range")]
    [InlineData("cors_origins: home.test", "not a site's origin")]
    [InlineData("cors_origins: '*'\nauth: {anonymous: viewer}", "every site")]
    [InlineData("auth: {anonymous: true}", "viewer")]
    [InlineData("api_token: hunter2é", "no HTTP header")]
    [InlineData("auth: {users: {root: {password_hash: hunter2}}}", "no Argon2id hash")]
    [InlineData("auth: {users: {root: {password_hash: '$argon2id$v=19$m=9999999,t=3,p=4$c29tZSBzYWx0$c29tZSBzYWx0c29tZSBzYWx0'}}}", "256 MiB")]
    [InlineData("auth: {users: {root: }}", "no password_hash")]
    [InlineData("auth: {oidc: {issuer: 'https://id.test', client_id: a, client_secret: hunter2}}", "anyone to let in")]
    [InlineData("auth: {oidc: {issuer: 'http://id.test', client_id: a, admins: '*'}}", "plain HTTP")]
    [InlineData("auth: {oidc: {issuer: 'https://id.test', client_id: a, admins: boss}}", "names nobody")]
    public void A_bad_setting_is_refused_with_its_place_and_no_secret(string yaml, string phrase)
    {
        var file = Path.Combine(Rig.NewFolder(), "pawl.yml");
        File.WriteAllText(file, yaml);
        var message = Assert.Throws<ProblemException>(() => new ConfigFile(file, _ => null).Load()).Message;
        Assert.Contains(phrase, message);
        Assert.Contains("pawl.yml:1:", message);
        Assert.DoesNotContain("hunter2", message);
    }

    internal static void Issue(Authority authority, string folder, string certificate = "site.crt", string key = "site.key")
    {
        var issued = authority.Issue(["localhost"]);
        File.WriteAllText(Path.Combine(folder, certificate), issued.ExportCertificatePem() + "\n");
        File.WriteAllText(Path.Combine(folder, key), Authority.KeyOf(issued) + "\n");
    }

    /// <summary>It also comes from an address that is not the proxy's.</summary>
    internal static Action<SocketsHttpHandler> Trusting(Authority authority) => handler =>
    {
        handler.SslOptions.CertificateChainPolicy = new() { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck, CustomTrustStore = { authority.Certificate } };
        handler.ConnectCallback = async (context, ct) =>
        {
            var client = new TcpClient(new IPEndPoint(IPAddress.Parse("127.0.0.9"), 0));
            await client.ConnectAsync(IPAddress.Loopback, context.DnsEndPoint.Port, ct);
            return client.GetStream();
        };
    };
}
