using System.Text.Json.Nodes;
using Pawl.Images;
using Pawl.Text;

namespace Pawl.Server.Webhooks;

/// <summary>A registry's word that something was pushed. It only ever leads to a check, so nothing in it has to be true.</summary>
/// <param name="Paths">The repositories, without a host: a registry seldom knows the name by which engines reach it.</param>
internal sealed record PushEvent(string Provider, IReadOnlyList<string> Paths)
{
    /// <summary>Null for a shape that no registry is known to send. Another event than a push has no paths.</summary>
    public static PushEvent? Parse(JsonNode? body) => (body is JsonArray batch ? batch.Select(One) : [One(body)]).OfType<PushEvent>().ToList() is [var first, ..] all
        ? new PushEvent(first.Provider, [.. all.SelectMany(each => each.Paths).Select(path => path.Trim('/').ToLowerInvariant()).Where(path => path.Length > 0).Distinct()])
        : null;

    public bool Names(Repository repository) => Paths.Contains(repository.Path) || (repository.IsOnDockerHub && Paths.Any(path => "library/" + path == repository.Path));

    private static PushEvent? One(JsonNode? body)
    {
        static PushEvent Of(string provider, bool isPush, string path) => new(provider, isPush ? [path] : []);
        return body switch
        {
            _ when body.At("events") is JsonArray => new("distribution", [.. body.Objects("events").Where(each => each.String("action") == "push").Select(each => each.String("target", "repository"))]),
            _ when body.At("push_data") is not null => Of("dockerhub", true, body.String("repository", "repo_name")),
            _ when (body.At("registry_package") ?? body.At("package")) is { } package =>
                Of("ghcr", true, $"{(package.String("namespace") is { Length: > 0 } owner ? owner : package.String("owner", "login"))}/{package.String("name")}"),
            _ when body.At("zen") is not null => Of("ghcr", false, ""),
            _ when body.At("event_data") is not null => Of("harbor", body.String("type") is "PUSH_ARTIFACT" or "pushImage" or "", body.String("event_data", "repository", "repo_full_name")),
            _ when body.At("updated_tags") is not null => Of("quay", true, body.String("repository")),
            _ when body.At("eventType") is not null => Of("acr", body.String("eventType") == "Microsoft.ContainerRegistry.ImagePushed", body.String("data", "target", "repository")),
            _ when body.At("target") is not null => Of("acr", body.String("action") == "push", body.String("target", "repository")),
            _ when body.String("source") == "aws.ecr" => Of("ecr", (body.String("detail", "action-type"), body.String("detail", "result")) == ("PUSH", "SUCCESS"), body.String("detail", "repository-name")),
            _ => null,
        };
    }
}
