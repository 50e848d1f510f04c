using System.Text;
using System.Text.Json.Nodes;

namespace Pawl.Engine;

/// <param name="Path">Without the version prefix, and with its query.</param>
/// <param name="Purpose">Completes "the engine could not …".</param>
internal sealed record EngineRequest(HttpMethod Method, string Path, string Purpose)
{
    public HttpContent? Content { get; init; }

    public string? RegistryAuth { get; init; }

    public bool Upgrades { get; init; }

    /// <summary>Instead of the negotiated one: Podman's own routes go by Podman's version.</summary>
    public string? Version { get; init; }

    /// <summary>For the whole answer; for a stream, for its headers and then for each read.</summary>
    public TimeSpan Timeout { get; init; } = Method == HttpMethod.Get ? TimeSpan.FromSeconds(60) : TimeSpan.FromMinutes(5);

    /// <summary>Such as <c>POST containers/start</c>: with no name or id.</summary>
    public string Kind => Path.Split('?')[0].Split('/') is var parts && (parts.Length == 1 || Method == HttpMethod.Delete) ? $"{Method} {parts[0]}"
        : $"{Method} {parts[0]}/{(parts.Length > 2 ? parts[^1].Replace("json", "inspect", StringComparison.Ordinal) : parts[1] is "json" or "create" ? parts[1] : "inspect")}";

    public static EngineRequest Get(string path, string purpose) => new(HttpMethod.Get, path, purpose);

    public static EngineRequest Delete(string path, string purpose) => new(HttpMethod.Delete, path, purpose);

    public static EngineRequest Post(string path, string purpose, JsonNode? body = null) => new(HttpMethod.Post, path, purpose)
    {
        // Without a charset: Podman and older engines compare the type letter for letter.
        Content = body is null ? null : new ByteArrayContent(Encoding.UTF8.GetBytes(body.ToJsonString())) { Headers = { ContentType = new("application/json") } },
    };

    public static string Escape(string text) => Uri.EscapeDataString(text);
}
