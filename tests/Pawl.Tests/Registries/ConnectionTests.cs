using System.Net;
using Pawl.Registries;
using Pawl.Registries.Wire;

namespace Pawl.Tests.Registries;

public sealed class ConnectionTests : IAsyncDisposable
{
    private readonly Setup setup = new();
    private readonly Internet internet;

    public ConnectionTests() => internet = new Internet(setup);

    public ValueTask DisposeAsync() => internet.DisposeAsync();

    [Theory]
    [InlineData("other.test", 10, true, "another name")]
    [InlineData("registry.test", -1, true, "expired")]
    [InlineData("registry.test", 10, false, "unknown authority")]
    public async Task A_bad_certificate_is_refused_with_its_fault_unless_the_registry_is_insecure(string name, int daysLeft, bool trusted, string fault)
    {
        await using var registry = await StandInRegistry.StartAsync(certificate: internet.Authority.Issue([name], daysLeft));
        internet.Proxy.Routes["registry.test:443"] = registry.Port;
        internet.Trust(trusted ? "registry.test" : "other.test");

        await Setup.FailsAsync(setup.DigestAsync("registry.test/app:1"), RegistryFault.Unreachable, fault, "certs.d/registry.test");
        Assert.Empty(registry.Requests);

        setup.Options = setup.Options with { InsecureRegistries = ["registry.test"] };
        Assert.Equal(registry.Images.Push("app", "1"), await setup.DigestAsync("registry.test/app:1"));
    }

    [Theory]
    [InlineData("registry.test:5000", "registry.test:5000")]
    [InlineData("192.0.2.7:5000", "192.0.2.0/24")]
    public async Task Plain_HTTP_is_used_only_for_an_insecure_registry(string host, string entry)
    {
        await using var registry = await StandInRegistry.StartAsync(StandInLogin.Bearer);
        internet.Proxy.Routes[host] = registry.Port;
        await Setup.FailsAsync(setup.DigestAsync($"{host}/app:1"), RegistryFault.Unreachable, $"--insecure-registry {host}");

        setup.Options = setup.Options with { InsecureRegistries = [entry] };
        Assert.Equal(registry.Images.Push("app", "1"), await setup.DigestAsync($"{host}/app:1"));
    }

    [Fact]
    public async Task Loopback_needs_no_setting_for_TLS_and_passes_by_the_proxy()
    {
        await using var registry = await StandInRegistry.StartAsync(StandInLogin.Bearer, internet.Authority.Issue(["other.test"]));
        registry.On(_ => registry.Requests.Count == 1, 503); // The second try has to keep to TLS.

        Assert.Equal(registry.Images.Push("app", "1"), await setup.DigestAsync($"localhost:{registry.Port}/app:1"));
    }

    [Fact]
    public async Task A_proxy_gets_its_login_and_a_refusal_does_not_show_it()
    {
        var registry = await internet.HostAsync(StandInLogin.None, "registry.test");
        internet.Proxy.Account = "me:p@ss";

        setup.Variables["HTTPS_PROXY"] = $"http://me:p%40ss@{internet.Proxy.Host}";
        Assert.Equal(registry.Images.Push("app", "1"), await setup.DigestAsync("registry.test/app:1"));

        setup.Variables["HTTPS_PROXY"] = $"http://me:hunter2@{internet.Proxy.Host}";
        Assert.DoesNotContain("hunter2", (await Setup.FailsAsync(setup.DigestAsync("registry.test/app:1"), RegistryFault.Unreachable, "proxy", "407")).Message);

        setup.Variables["HTTPS_PROXY"] = "http://me:hunter2@:x";
        Assert.StartsWith("HTTPS_PROXY (or ALL_PROXY) is not", (await Assert.ThrowsAsync<ProblemException>(() => setup.DigestAsync("registry.test/app:1"))).Message);
    }

    [Theory]
    [InlineData("example.test", "https://example.test", true)]
    [InlineData("a.test, Example.test", "https://registry.example.test:5000", true)]
    [InlineData("example.test", "https://badexample.test", false)]
    [InlineData("*.example.test", "https://a.example.test", true)]
    [InlineData("example.test:5000", "https://example.test", false)]
    [InlineData("example.test:5000", "https://example.test:5000", true)]
    [InlineData("192.0.2.0/24", "https://192.0.2.9", true)]
    [InlineData("*", "https://example.test", true)]
    public void NO_PROXY_reads_as_for_Docker(string list, string url, bool direct)
    {
        setup.Variables["no_proxy"] = list;

        Assert.Equal(direct, ((IWebProxy)new EnvironmentProxy(setup.Options)).IsBypassed(new Uri(url)));
    }

    [Fact]
    public void A_link_local_target_is_objected_to_even_for_an_insecure_registry() =>
        Assert.Equal("it is a link-local address", Addresses.Objection(new Uri("http://localhost:5000"), new Uri("http://169.254.7.7/"), insecure: true));

    [Fact]
    public async Task A_broken_certificate_file_is_named()
    {
        var file = setup.Write(".docker/certs.d/registry.test/ca.crt", "not one");

        Assert.StartsWith($"{file} holds no certificate.", (await Assert.ThrowsAsync<ProblemException>(() => setup.DigestAsync("registry.test/app:1"))).Message);
    }
}
