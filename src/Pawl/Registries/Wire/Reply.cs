using System.Text.Json;

namespace Pawl.Registries.Wire;

/// <summary>An answer, read to its end.</summary>
/// <param name="Url">Where it came from, after any redirects.</param>
internal sealed record Reply(Uri Url, int Status, IReadOnlyDictionary<string, string> Headers, byte[] Body)
{
    public bool IsSuccess => Status is >= 200 and < 300;

    public bool IsWebPage => Header("Content-Type")?.Contains("html", StringComparison.OrdinalIgnoreCase) == true || Body.AsSpan().TrimStart(" \t\r\n"u8) is [(byte)'<', ..];

    public bool IsFromArtifactory => Header("X-JFrog-Version") is not null || Header("X-Artifactory-Id") is not null;

    /// <summary>The target of <c>Link: &lt;…&gt;; rel="next"</c>, as written.</summary>
    public string? NextLink => Header("Link")?.Split('<')
        .Select(link => link.Split('>', 2))
        .FirstOrDefault(parts => parts is [_, var rest] && rest.Replace("\"", "", StringComparison.Ordinal).Contains("rel=next", StringComparison.OrdinalIgnoreCase))?[0];

    /// <summary>A header that came several times is joined by commas.</summary>
    public string? Header(string name) => Headers.GetValueOrDefault(name);

    /// <summary>Undefined unless the body is JSON.</summary>
    public JsonElement ReadJson() => LooseJson.Parse(Body) ?? default;
}
