using Pawl.Registries;
using Pawl.Settings;

namespace Pawl.ReleaseNotes;

/// <param name="Network">Gives the timeout, the proxy and the cache folder.</param>
internal sealed record NotesOptions(RegistryOptions Network)
{
    public static Uri PublicApi { get; } = new("https://api.github.com/");

    public Uri GitHubApi { get; init; } = PublicApi;

    /// <summary>Sent to <see cref="GitHubApi"/> alone.</summary>
    public string? Token { get; init; }

    public Uri DockerHubApi { get; init; } = new("https://hub.docker.com/");

    /// <summary>Asks nothing, and answers from the cache.</summary>
    public bool Offline { get; init; }

    /// <summary>The host of a GitHub Enterprise. Any other API address is taken to stand in for github.com.</summary>
    public string? EnterpriseHost => GitHubApi.AbsolutePath == "/api/v3/" ? GitHubApi.Authority
        : GitHubApi.Host.Split('.') is ["api", var tenant, "ghe", "com"] ? tenant + ".ghe.com"
        : null;

    public static NotesOptions FromEnvironment(RegistryOptions network, bool offline)
    {
        static Uri? Address(string name) => Variables.Get(name) is not { } text ? null
            : NotesLink.Web(text.TrimEnd('/') + "/") ?? throw new ProblemException($"{name} is not an API's address.", "Give a URL with no login in it, such as https://github.example.com/api/v3.");

        var usual = new NotesOptions(network);
        return usual with
        {
            GitHubApi = Address("PAWL_GITHUB_API_URL") ?? Address("GITHUB_API_URL") ?? usual.GitHubApi,
            DockerHubApi = Address("PAWL_DOCKER_HUB_API_URL") ?? usual.DockerHubApi,
            Token = Variables.Secret("PAWL_GITHUB_TOKEN") ?? Variables.Secret("GITHUB_TOKEN"),
            Offline = offline || Variables.Switch("PAWL_OFFLINE") == true,
        };
    }

    public override string ToString() => nameof(NotesOptions);
}
