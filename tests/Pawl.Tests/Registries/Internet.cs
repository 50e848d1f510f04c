namespace Pawl.Tests.Registries;

/// <summary>Stand-ins under public names, with real TLS, which a <see cref="Setup"/> reaches through its proxy variables.</summary>
internal sealed class Internet : IAsyncDisposable
{
    private readonly List<StandInRegistry> started = [];
    private readonly Setup setup;

    public Internet(Setup setup)
    {
        this.setup = setup;
        setup.Variables["HTTPS_PROXY"] = setup.Variables["HTTP_PROXY"] = Proxy.Host;
    }

    public StandInProxy Proxy { get; } = new();

    public Authority Authority { get; } = new();

    /// <summary>One stand-in answers for all the names, and is trusted as the first.</summary>
    public async Task<StandInRegistry> HostAsync(StandInLogin login, params string[] names)
    {
        var registry = await StandInRegistry.StartAsync(login, Authority.Issue(names));
        started.Add(registry);
        Array.ForEach(names, name => Proxy.Routes[name + ":443"] = registry.Port);
        Trust(names[0]);
        return registry;
    }

    public async Task<StandInRegistry> DockerHubAsync()
    {
        var hub = await HostAsync(StandInLogin.Bearer, "docker.io", "registry-1.docker.io", "auth.docker.io");
        hub.Realm = "https://auth.docker.io/token";
        return hub;
    }

    public void Trust(string registry) => setup.Write($".config/docker/certs.d/{registry}/ca.crt", Authority.Pem);

    public async ValueTask DisposeAsync()
    {
        Proxy.Dispose();
        foreach (var registry in started)
        {
            await registry.DisposeAsync();
        }
    }
}
