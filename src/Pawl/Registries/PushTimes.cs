using System.Text.Json;
using Pawl.Images;
using Pawl.Registries.Logins;
using Pawl.Registries.Wire;

namespace Pawl.Registries;

/// <summary>When a registry says that it received a digest. The distribution API has no such time, so each service is asked in its own way.</summary>
internal sealed class PushTimes(RegistryConnections connections, Keychain keychain, Func<string, Registry> registryAt, CancellationToken run)
{
    private const int PageSize = 100;
    private const int MostPages = 3;

    private static readonly DateTimeOffset BeforeDocker = new(2013, 1, 1, 0, 0, 0, TimeSpan.Zero);
    private static readonly TimeSpan ClockSkew = TimeSpan.FromMinutes(5);

    private readonly VendorApis apis = new(connections, run);
    private readonly Shared<Repository, Dictionary<string, DateTimeOffset?>> uploads = new();

    public async Task<DateTimeOffset?> FindAsync(Repository repository, string tag, Digest digest)
    {
        try
        {
            var host = repository.Registry;
            var time = await (host switch
            {
                Repository.DockerHub => DockerHubAsync(repository, tag, digest.ToString()),
                "ghcr.io" or "lscr.io" => GitHubAsync(repository, digest.ToString()),
                "quay.io" => QuayAsync(repository, tag, digest.ToString()),
                "gcr.io" or "registry.k8s.io" => GoogleAsync(repository, digest.ToString()),
                _ when host.EndsWith(".gcr.io", StringComparison.Ordinal) || host.EndsWith(".pkg.dev", StringComparison.Ordinal) => GoogleAsync(repository, digest.ToString()),
                _ => HarborAsync(repository, digest.ToString()),
            });

            // Zero stands for "not known", and must not make an image old.
            return time > BeforeDocker && time < connections.Time.GetUtcNow() + ClockSkew ? time : null;
        }
        catch (Exception cause) when (cause is ProblemException or OperationCanceledException)
        {
            connections.Log.Debug($"No push time for {repository}:{tag}. {cause.Message}");
            return null;
        }
    }

    private static DateTimeOffset? FromUnix(double? milliseconds) => milliseconds is > 0 and < 1e14 ? DateTimeOffset.FromUnixTimeMilliseconds((long)milliseconds) : null;

    private async Task<DateTimeOffset?> DockerHubAsync(Repository repository, string tag, string digest)
    {
        var api = connections.Options.Variable("PAWL_DOCKER_HUB_API_URL") ?? "https://hub.docker.com";
        var answer = await apis.JsonAsync(api, $"v2/repositories/{repository.Path}/tags/{Uri.EscapeDataString(tag)}");

        // A tag with no index may name its digest only in its one image.
        var stated = answer.Text("digest") ?? (answer.Member("images").Items().ToList() is [var only] ? only.Text("digest") : null);
        return stated == digest ? answer.Member("tag_last_pushed").Time() : null;
    }

    private async Task<DateTimeOffset?> GitHubAsync(Repository repository, string digest)
    {
        if (repository.Path.Split('/', 2) is not [var owner, var name] || await GitHubTokenAsync() is not { } token)
        {
            return null;
        }

        foreach (var kind in (string[])["orgs", "users"])
        {
            for (var page = 1; page <= MostPages; page++)
            {
                var versions = await apis.JsonAsync(
                    "https://api.github.com", $"{kind}/{owner}/packages/container/{Uri.EscapeDataString(name)}/versions?per_page={PageSize}&page={page}", "Bearer " + token);
                if (versions.ValueKind != JsonValueKind.Array)
                {
                    break;
                }

                var found = versions.Items().FirstOrDefault(version => version.Text("name") == digest);
                if (found.ValueKind == JsonValueKind.Object || versions.GetArrayLength() < PageSize || page == MostPages)
                {
                    return found.Member("updated_at").Time();
                }
            }
        }

        return null;
    }

    // GHCR's password is a GitHub token. One that is set for another API address belongs to that server.
    private async Task<string?> GitHubTokenAsync()
    {
        var options = connections.Options;
        string? Secret(string name) => Settings.Variables.Secret(name, each => options.Variable(each));

        return (await keychain.FindAsync("ghcr.io")).Credential is { Kind: CredentialKind.Password, Secret: { Length: > 0 } password } ? password
            : options.Variable("PAWL_GITHUB_API_URL", "GITHUB_API_URL")?.TrimEnd('/') is null or "https://api.github.com" ? Secret("PAWL_GITHUB_TOKEN") ?? Secret("GITHUB_TOKEN")
            : null;
    }

    private async Task<DateTimeOffset?> QuayAsync(Repository repository, string tag, string digest) =>
        (await apis.JsonAsync(repository.Registry, $"api/v1/repository/{repository.Path}/tag/?onlyActiveTags=true&specificTag={Uri.EscapeDataString(tag)}"))
        .Member("tags").Items().Where(entry => entry.Text("manifest_digest") == digest).Max(entry => FromUnix(entry.Member("start_ts").Number() * 1000));

    private async Task<DateTimeOffset?> GoogleAsync(Repository repository, string digest) => (await uploads.GetAsync(repository, async () =>
    {
        var reply = await registryAt(repository.Registry).SendAsync(repository.Path, "tags/list", url => new Call(HttpMethod.Get, url) { Limit = 64 * Call.MiB });
        return (reply.IsSuccess ? reply.ReadJson() : default).Member("manifest").Members().DistinctBy(entry => entry.Name).ToDictionary(
            entry => entry.Name, entry => FromUnix(long.TryParse(entry.Value.Text("timeUploadedMs"), out var milliseconds) ? milliseconds : null));
    }, run)).GetValueOrDefault(digest);

    private async Task<DateTimeOffset?> HarborAsync(Repository repository, string digest)
    {
        if (repository.Path.Split('/', 2) is not [var project, var name]
            || await apis.GetAsync(repository.Registry, "api/v2.0/ping") is not { } pong || !pong.Body.AsSpan().Trim("\"\r\n "u8).SequenceEqual("Pong"u8))
        {
            return null;
        }

        // Harbor wants a slash in the name escaped twice.
        var login = (await keychain.FindAsync(repository.Registry)).Credential is { Kind: CredentialKind.Password } pair ? pair.Basic : null;
        var artifact = await apis.JsonAsync(repository.Registry, $"api/v2.0/projects/{project}/repositories/{Uri.EscapeDataString(Uri.EscapeDataString(name))}/artifacts/{digest}", login);
        return artifact.Text("digest") == digest ? artifact.Member("push_time").Time() : null;
    }
}
