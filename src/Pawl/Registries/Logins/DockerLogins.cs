using System.Text.Json;
using Pawl.Images;
using Pawl.Text;

namespace Pawl.Registries.Logins;

/// <summary>The logins in a Docker <c>config.json</c>.</summary>
internal sealed class DockerLogins(string source, JsonElement document)
{
    private const string HubKey = "https://index.docker.io/v1/";

    public string Source => source;

    public static DockerLogins Parse(string source, string text)
    {
        try
        {
            var document = JsonElement.Parse(string.IsNullOrWhiteSpace(text) ? "{}" : text, new JsonDocumentOptions { AllowTrailingCommas = true, CommentHandling = JsonCommentHandling.Skip });
            return document.ValueKind == JsonValueKind.Object && document.Member("auths").ValueKind is JsonValueKind.Object or JsonValueKind.Undefined or JsonValueKind.Null
                ? new DockerLogins(source, document)
                : throw new ProblemException($"{source} is not a Docker configuration.", """It should look like {"auths": {"registry.example.com": {"auth": "…"}}}.""");
        }
        catch (JsonException cause)
        {
            // The parser's own message quotes the text, which may be a password.
            throw new ProblemException($"{source} is not valid JSON (line {cause.LineNumber + 1}, column {cause.BytePositionInLine + 1}).", "Correct it, or remove it and run 'docker login' again.");
        }
    }

    /// <summary>The name that <c>docker login</c> files a registry under.</summary>
    public static string ServerOf(string registry) => registry == Repository.DockerHub ? HubKey : registry;

    /// <summary>The credential helper for a registry, and the name to ask it for.</summary>
    public (string Helper, string Server)? HelperFor(string registry)
    {
        var own = Entries("credHelpers", registry).FirstOrDefault();
        var helper = own.Name is null ? document.Text("credsStore") : own.Value.Text();
        return helper is null ? null : (helper.Trim(), Entries("auths", registry).FirstOrDefault().Name?.Trim() ?? ServerOf(registry));
    }

    public Credential? Find(string registry) => Entries("auths", registry).Select(entry => Read(registry, entry.Value)).FirstOrDefault(found => found is not null);

    private static string? RegistryOf(string key)
    {
        key = key.Trim().ToLowerInvariant();
        if (key.EndsWith("/v1/access-token", StringComparison.Ordinal) || key.EndsWith("/v1/refresh-token", StringComparison.Ordinal))
        {
            return null; // Docker Hub's browser login keeps its own tokens under these.
        }

        var host = key.Split("://", 2)[^1].Split('/')[0];
        return host is "index.docker.io" or "registry-1.docker.io" ? Repository.DockerHub : host;
    }

    private IEnumerable<(string Name, JsonElement Value)> Entries(string section, string registry) =>
        document.Member(section).Members().Where(entry => RegistryOf(entry.Name) == registry).OrderBy(entry => entry.Name != ServerOf(registry));

    private Credential? Read(string registry, JsonElement entry)
    {
        if (entry.Text("registrytoken") is { } ready)
        {
            return new Credential(CredentialKind.RegistryToken, "", ready.Trim());
        }

        var pair = entry.Text("auth") is { } encoded
            ? Credential.Decode(encoded) ?? throw new ProblemException(
                $"The login for {Printable.Line(registry)} in {source} is not base64 of user:password.", $"Run 'docker login {registry}' to write it again.")
            : entry.Text("username") is { } user ? new Credential(CredentialKind.Password, user, entry.Text("password") ?? "") : null;
        return entry.Text("identitytoken") is { } identity ? new Credential(CredentialKind.IdentityToken, pair?.Username ?? "<token>", identity.Trim()) : pair;
    }
}
