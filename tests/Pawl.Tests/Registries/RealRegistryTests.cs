using System.Net;
using System.Net.Http.Headers;
using System.Net.Sockets;
using Pawl.Images;
using Pawl.Registries;

namespace Pawl.Tests.Registries;

/// <summary>Against the real <c>docker-registry</c>.</summary>
public sealed class RealRegistryTests : IAsyncDisposable
{
    private readonly Setup setup = new();
    private readonly Internet internet;
    private readonly List<Running> servers = [];

    public RealRegistryTests() => internet = new Internet(setup);

    public async ValueTask DisposeAsync()
    {
        servers.ForEach(server => server.Dispose());
        await internet.DisposeAsync();
    }

    [Fact]
    public async Task An_OCI_index_gives_its_own_digest_and_the_config_for_a_platform()
    {
        var (port, index) = await StartFilledAsync();
        var app = new Repository($"localhost:{port}", "team/app");
        using var client = setup.Client();

        Assert.Equal(index, await client.DigestAsync(app, "1.0", default));
        Assert.Equal(["1.0"], await client.TagsAsync(app, default));
        var child = await client.ManifestForAsync(app, index, Platform.Parse("linux/aarch64"), default);
        Assert.Equal("linux/arm64", (await client.ConfigAsync(app, child!, default)).Platform?.ToString());
        await Setup.FailsAsync(client.DigestAsync(app, "2.0", default), RegistryFault.NotFound);
    }

    [Fact]
    public async Task A_password_over_TLS_with_an_own_authority()
    {
        var (_, index) = await StartFilledAsync();
        var passwords = setup.Write("htpasswd", await new Launch("htpasswd", "-Bbn", "me", "secret").OutputAsync());
        var port = internet.Proxy.Routes["registry.test:443"] = await StartAsync(Tls(), $"auth: {{htpasswd: {{realm: test, path: {passwords}}}}}");

        await Setup.FailsAsync(setup.DigestAsync("registry.test/team/app:1.0"), RegistryFault.Unreachable, "unknown authority");
        internet.Trust("registry.test");
        await Setup.FailsAsync(setup.DigestAsync("registry.test/team/app:1.0"), RegistryFault.LoginRequired);
        setup.LogIn("registry.test", "me:wrong");
        await Setup.FailsAsync(setup.DigestAsync("registry.test/team/app:1.0"), RegistryFault.LoginRefused);
        setup.LogIn("registry.test", "me:secret");
        Assert.Equal(index, await setup.DigestAsync("registry.test/team/app:1.0"));
        setup.LogIn($"localhost:{port}", "me:secret");
        Assert.Equal(index, await setup.DigestAsync($"localhost:{port}/team/app:1.0"));
    }

    [Fact]
    public async Task A_client_certificate()
    {
        var (_, index) = await StartFilledAsync();
        var port = internet.Proxy.Routes["registry.test:443"] = await StartAsync(Tls($", clientcas: [{setup.Write("clients.crt", internet.Authority.Pem)}]"));
        internet.Trust("registry.test");
        await Setup.FailsAsync(setup.DigestAsync("registry.test/team/app:1.0"), RegistryFault.Unreachable, "client certificate", "client.cert");
        await Setup.FailsAsync(setup.DigestAsync($"localhost:{port}/team/app:1.0"), RegistryFault.Unreachable, "client certificate", "client.cert");

        var pair = internet.Authority.Issue(["client"]);
        setup.Write("certs/registry.test/client.cert", pair.ExportCertificatePem());
        setup.Write("certs/registry.test/client.key", Authority.KeyOf(pair));
        setup.Options = setup.Options with { CertificateFolders = [Path.Combine(setup.Home, "certs")] };

        Assert.Equal(index, await setup.DigestAsync("registry.test/team/app:1.0"));
    }

    private string Tls(string more = "")
    {
        var issued = internet.Authority.Issue(["registry.test"]);
        return $", tls: {{certificate: {setup.Write("server.crt", issued.ExportCertificatePem())}, key: {setup.Write("server.key", Authority.KeyOf(issued))}{more}}}";
    }

    /// <summary>Every registry of a test serves the same storage.</summary>
    private async Task<int> StartAsync(string tls = "", string auth = "")
    {
        using var free = new TcpListener(IPAddress.Loopback, 0);
        free.Start();
        var port = ((IPEndPoint)free.LocalEndpoint).Port;
        free.Stop();
        var config = setup.Write($"{port}.yml", $"version: 0.1\nlog: {{level: error}}\nhttp: {{addr: '127.0.0.1:{port}'{tls}}}\nstorage: {{filesystem: {{rootdirectory: {setup.Home}/storage}}}}\n{auth}\n");
        servers.Add(new Launch("docker-registry", "serve", config).Start());
        await Rig.EventuallyAsync("the registry listens", async () =>
        {
            using var probe = new TcpClient();
            await probe.ConnectAsync(IPAddress.Loopback, port).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            return probe.Connected;
        });
        return port;
    }

    private async Task<(int Port, Digest Index)> StartFilledAsync()
    {
        var (port, images) = (await StartAsync(), new StandInImages());
        var index = images.PushIndex("team/app", "1.0", ("linux/amd64", "1"), ("linux/arm64/v8", "1"));
        using var http = new HttpClient { BaseAddress = new Uri($"http://127.0.0.1:{port}/v2/team/app/") };
        foreach (var (digest, (type, bytes)) in images.Content.OrderBy(entry => Array.IndexOf([StandInImages.ManifestType, StandInImages.IndexType], entry.Value.Type)))
        {
            var target = type == "application/octet-stream"
                ? $"{(await http.PostAsync("blobs/uploads/", null)).Headers.Location}&digest={digest}"
                : $"manifests/{(digest == index ? "1.0" : digest)}";
            (await http.PutAsync(target, new ByteArrayContent(bytes) { Headers = { ContentType = new MediaTypeHeaderValue(type) } })).EnsureSuccessStatusCode();
        }

        return (port, index);
    }
}
