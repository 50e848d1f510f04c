using System.Text.Json;
using Pawl.Images;
using Pawl.Registries.Logins;
using Pawl.Registries.Wire;

namespace Pawl.Registries;

/// <summary>One run's look-ups. Callers share each answer and each failure, so a new run needs a new client.</summary>
internal sealed class RegistryClient : IDisposable
{
    private readonly RegistryConnections connections;
    private readonly bool ownsConnections;
    private readonly Keychain keychain;
    private readonly PushTimes pushTimes;
    private readonly CancellationTokenSource run = new();
    private readonly Dictionary<string, Registry> registries = [];
    private readonly Shared<(Repository, string), Digest> digests = new();
    private readonly Shared<Repository, IReadOnlyList<string>> tags = new();
    private readonly Shared<(Repository, Digest), byte[]> contents = new();
    private int warnedOfMirror;

    public RegistryClient(RegistryOptions options, Log log, TimeProvider time) : this(new RegistryConnections(options, log, time)) => ownsConnections = true;

    /// <summary>For a server, which keeps <paramref name="connections"/> between runs.</summary>
    public RegistryClient(RegistryConnections connections)
    {
        this.connections = connections;
        keychain = new Keychain(connections, run.Token);
        pushTimes = new PushTimes(connections, keychain, RegistryAt, run.Token);
    }

    /// <summary>The last word of each registry that counts pulls.</summary>
    public IReadOnlyList<Quota> Quotas => [.. connections.Quotas.Values.OrderBy(quota => quota.Registry, StringComparer.Ordinal)];

    /// <summary>What the tag points at now. Always asked, never read from the cache.</summary>
    public Task<Digest> DigestAsync(Repository repository, string tag, CancellationToken ct) => digests.GetAsync((repository, tag), async () =>
    {
        var (digest, manifest) = await AskAsync(repository, connections.Options.MirrorsFirst, registry => Lookups.DigestAsync(registry, repository.Path, tag));
        if (manifest is not null)
        {
            _ = contents.GetAsync((repository, digest), () => Task.FromResult(Keep(digest, manifest)), run.Token);
        }

        return digest;
    }, ct);

    /// <summary>Every tag, in no particular order.</summary>
    public Task<IReadOnlyList<string>> TagsAsync(Repository repository, CancellationToken ct) =>
        tags.GetAsync(repository, () => AskAsync(repository, connections.Options.MirrorsFirst, registry => TagList.ReadAsync(registry, repository.Path)), ct);

    /// <summary>An index's child for the platform, or null if it has none. A plain manifest gives its own digest.</summary>
    public async Task<Digest?> ManifestForAsync(Repository repository, Digest digest, Platform platform, CancellationToken ct)
    {
        var manifest = await ManifestAsync(repository, digest, ct);
        return manifest.Children is null ? digest : manifest.ChildFor(platform);
    }

    /// <summary>The manifests of an index's images. Empty for a plain manifest.</summary>
    public async Task<IReadOnlyList<Digest>> ChildrenAsync(Repository repository, Digest digest, CancellationToken ct) =>
        [.. ((await ManifestAsync(repository, digest, ct)).Children ?? []).Select(child => child.Digest)];

    /// <summary>OCI lets a manifest leave its type out, and Docker's formats do not.</summary>
    public async Task<string> MediaTypeAsync(Repository repository, Digest digest, CancellationToken ct) =>
        (LooseJson.Parse(await ContentAsync(repository, "manifests", digest, ct)) ?? default).Text("mediaType")
        ?? $"application/vnd.oci.image.{((await ManifestAsync(repository, digest, ct)).Children is null ? "manifest" : "index")}.v1+json";

    /// <summary>The image's id in the engine's classic store.</summary>
    public async Task<Digest> ConfigDigestAsync(Repository repository, Digest manifest, CancellationToken ct) =>
        (await ManifestAsync(repository, manifest, ct)).Config ?? throw Lookups.Unreadable(repository.Registry, $"{repository.Path}@{manifest}");

    public async Task<ImageConfig> ConfigAsync(Repository repository, Digest manifest, CancellationToken ct) =>
        LooseJson.Parse(await ContentAsync(repository, "blobs", await ConfigDigestAsync(repository, manifest, ct), ct)) is { ValueKind: JsonValueKind.Object } document
            ? ImageConfig.From(document)
            : throw Lookups.Unreadable(repository.Registry, $"{repository.Path}@{manifest}");

    /// <summary>When the registry itself says that it received this digest. Any doubt or fault gives null; only <paramref name="ct"/> makes it throw.</summary>
    public Task<DateTimeOffset?> PushedAsync(Repository repository, string tag, Digest digest, CancellationToken ct) => pushTimes.FindAsync(repository, tag, digest).WaitAsync(ct);

    /// <summary>The value for the engine's X-Registry-Auth header, or null to pull anonymously.</summary>
    public async Task<string?> PullCredentialsAsync(Repository repository, CancellationToken ct) =>
        (await keychain.FindAsync(repository.Registry, repository.Path).WaitAsync(ct)).Credential?.ForEngine(DockerLogins.ServerOf(repository.Registry));

    public async Task<RegistryAccess> AccessAsync(string registry, CancellationToken ct)
    {
        var endpoint = connections.EndpointFor(registry);
        var (authorities, client) = Certificates.FilesFor(registry, connections.Options, Log.Silent);
        var isLocalHttp = Addresses.IsLoopback(endpoint.Root) && endpoint.Root.Scheme == "http";
        return new RegistryAccess((await keychain.FindAsync(registry).WaitAsync(ct)).Credential, endpoint.IsInsecure && !isLocalHttp, authorities, client);
    }

    /// <summary>Which login a registry would get. Only a look-up shows whether it is accepted.</summary>
    public async Task<LoginSummary> LoginAsync(string registry, CancellationToken ct)
    {
        var login = await keychain.FindAsync(registry).WaitAsync(ct);

        // Some services take the token as the user name, with no password or a fixed one.
        var user = login.Credential is { Kind: CredentialKind.Password, Secret: not ("" or "x-oauth-basic") } pair ? Text.Printable.Line(pair.Username) : null;
        return new LoginSummary(registry, login.Source, user, login.Trouble);
    }

    public void Dispose()
    {
        run.Cancel();
        lock (registries)
        {
            foreach (var registry in registries.Values)
            {
                registry.Dispose();
            }
        }

        if (ownsConnections)
        {
            connections.Dispose();
        }
    }

    private async Task<Manifest> ManifestAsync(Repository repository, Digest digest, CancellationToken ct) =>
        Manifest.From(LooseJson.Parse(await ContentAsync(repository, "manifests", digest, ct)) ?? default)
        ?? throw Lookups.Unreadable(repository.Registry, $"{repository.Path}@{digest}");

    // Content is checked against its digest, so neither the cache nor a mirror can make it stale.
    private Task<byte[]> ContentAsync(Repository repository, string kind, Digest digest, CancellationToken ct) => contents.GetAsync(
        (repository, digest),
        async () => Cached(digest)
            ?? Keep(digest, await AskAsync(repository, mirrorsFirst: true, registry => Lookups.ContentAsync(registry, repository.Path, kind, digest))),
        ct);

    private byte[]? Cached(Digest digest)
    {
        var content = connections.Cache.Read(digest.ToString());
        Meter.ContentCache.Add(content is null ? "miss" : "hit");
        return content;
    }

    private byte[] Keep(Digest digest, byte[] content)
    {
        connections.Cache.Write(digest.ToString(), content);
        return content;
    }

    private async Task<T> AskAsync<T>(Repository repository, bool mirrorsFirst, Func<Registry, Task<T>> ask)
    {
        var mirrors = repository.IsOnDockerHub ? connections.Options.Mirrors : [];
        RegistryException? fault = null;
        foreach (var address in mirrorsFirst ? mirrors.Append(repository.Registry) : mirrors.Prepend(repository.Registry))
        {
            try
            {
                var registry = RegistryAt(address);
                var answer = await ask(registry);
                if (fault is not null && Interlocked.Exchange(ref warnedOfMirror, 1) == 0)
                {
                    connections.Log.Warn($"{fault.Problems[0].Cause} The mirror {registry.Name} answered instead, and may be behind.");
                }

                return answer;
            }
            catch (RegistryException cause) when (address == repository.Registry && cause.Kind is RegistryFault.Unreachable or RegistryFault.RateLimited or RegistryFault.BadAnswer)
            {
                fault = cause;
            }
            catch (ProblemException cause) when (address != repository.Registry)
            {
                connections.Log.Debug($"A mirror was passed over: {cause.Problems[0].Cause}");
            }
        }

        throw fault!;
    }

    private Registry RegistryAt(string address)
    {
        lock (registries)
        {
            var endpoint = connections.EndpointFor(address);
            return registries.TryGetValue(address, out var known) ? known : registries[address] = new Registry(
                new Lane(endpoint, endpoint.Options, quota => connections.Quotas[quota.Registry] = quota, connections.Log, connections.Time, run.Token),
                keychain,
                connections);
        }
    }
}
