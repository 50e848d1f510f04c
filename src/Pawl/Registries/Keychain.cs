using System.Collections.Concurrent;
using Pawl.Registries.Aws;
using Pawl.Registries.Logins;
using Pawl.Text;

namespace Pawl.Registries;

/// <summary>Finds each registry's login, once in a run. A source that fails is passed over with a warning, since public images need none.</summary>
internal sealed class Keychain(RegistryConnections connections, CancellationToken run)
{
    private const string Inline = "DOCKER_AUTH_CONFIG";

    private readonly Shared<string, Login> stored = new();
    private readonly Shared<(EcrHost, Login?), Login> renewals = new();
    private readonly ConcurrentDictionary<Problem, bool> warned = new();
    private readonly ConcurrentDictionary<(string, string), bool> closed = new();
    private readonly Lazy<DockerLogins?> file = new(() => ReadFile(connections.Options));

    /// <summary>The registry's, or the spare one where this repository has asked for it.</summary>
    public Task<Login> FindAsync(string registry, string path) => closed.ContainsKey((registry, path)) ? Task.FromResult(connections.Options.SpareLogin!) : FindAsync(registry);

    /// <summary>The repository has refused anonymous access. Gives whether there is a spare login to try.</summary>
    public bool OfferSpare(string registry, string path) => connections.Options.SpareLogin is not null && (closed[(registry, path)] = true);

    public async Task<Login> FindAsync(string registry)
    {
        var login = await stored.GetAsync(registry, () => SearchAsync(registry), run);
        var soon = connections.Time.GetUtcNow() + Ecr.Margin;
        if (EcrHost.Of(registry) is not { } host || (login.Credential is { } saved && !(Ecr.ExpiryOf(saved) < soon)))
        {
            return login;
        }

        var kept = connections.EcrLogins.GetValueOrDefault(host);
        var renewed = kept?.Expires > soon ? kept : await renewals.GetAsync((host, kept), () => RenewAsync(host), run);
        var stillGood = kept?.Expires > connections.Time.GetUtcNow() ? kept : login;
        return renewed.Credential is null ? stillGood with { Trouble = login.Trouble ?? renewed.Trouble } : renewed;
    }

    /// <summary>Lets the next run get a new ECR password, after a registry has refused the one that was kept.</summary>
    public void Forget(string registry)
    {
        if (EcrHost.Of(registry) is { } host)
        {
            connections.EcrLogins.TryRemove(host, out _);
        }
    }

    private static DockerLogins? ReadFile(RegistryOptions options)
    {
        var path = Path.Combine(options.Variable("DOCKER_CONFIG") ?? Path.Combine(options.Home, ".docker"), "config.json");
        return Path.Exists(path) ? DockerLogins.Parse(path, TextFile.Read(path).Content) : null;
    }

    private async Task<Login> RenewAsync(EcrHost host)
    {
        try
        {
            return connections.EcrLogins[host] = await Ecr.LogInAsync(host, connections.Options, connections.Log, connections.Time, run);
        }
        catch (ProblemException cause)
        {
            return Login.None with { Trouble = cause.Problems[0] };
        }
    }

    private async Task<Login> SearchAsync(string registry)
    {
        var options = connections.Options;
        Func<Task<Login>>[] sources =
        [
            () => Task.FromResult(options.LoginFor(registry) ?? Login.None),
            () => Task.FromResult(options.Variable(Inline) is { } text ? new Login(DockerLogins.Parse(Inline, text).Find(registry), Inline) : Login.None),
            async () => file.Value?.HelperFor(registry) is var (helper, server)
                ? new Login(await HelperProgram.AskDockerHelperAsync(helper, server, options, connections.Time, run), "docker-credential-" + Printable.Line(helper))
                : Login.None,
            () => Task.FromResult(new Login(file.Value?.Find(registry), file.Value?.Source)),
        ];

        Problem? trouble = null;
        foreach (var source in sources)
        {
            try
            {
                if (await source() is { Credential: not null } login)
                {
                    return login with { Trouble = trouble };
                }
            }
            catch (ProblemException cause)
            {
                trouble ??= cause.Problems[0];
                if (warned.TryAdd(cause.Problems[0], true))
                {
                    connections.Log.Warn(cause.Message);
                }
            }
        }

        return Login.None with { Trouble = trouble };
    }
}
