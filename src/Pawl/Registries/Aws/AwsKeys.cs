using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Pawl.Images;
using Pawl.Registries.Wire;

namespace Pawl.Registries.Aws;

/// <param name="Source">Where they came from, for messages.</param>
internal sealed record AwsKeys(string Id, string Secret, string? SessionToken, string Source)
{
    /// <summary>Reads the JSON that AWS's credential programs and services share.</summary>
    public static AwsKeys? From(JsonElement answer, string source) => (answer.Text("AccessKeyId"), answer.Text("SecretAccessKey")) is ({ } id, { } secret)
        ? new AwsKeys(id, secret, answer.Text("SessionToken") ?? answer.Text("Token"), source)
        : null;

    /// <summary>Signature Version 4, for a call with no query.</summary>
    public Call Sign(Call call, string region, string service, DateTimeOffset now)
    {
        var moment = now.UtcDateTime.ToString("yyyyMMdd'T'HHmmss'Z'", CultureInfo.InvariantCulture);
        (string Name, string Value)[] sent = [.. call.Headers, ("X-Amz-Date", moment), .. SessionToken is null ? [] : new[] { ("X-Amz-Security-Token", SessionToken) }];
        var signed = sent.Concat<(string Name, string Value)>([("Host", call.Url.Authority), ("Content-Type", call.Body?.Type ?? "")])
            .Where(header => header.Value.Length > 0)
            .Select(header => (Name: header.Name.ToLowerInvariant(), header.Value))
            .OrderBy(header => header.Name, StringComparer.Ordinal)
            .ToList();
        var names = string.Join(';', signed.Select(header => header.Name));
        var request = $"{call.Method}\n{call.Url.AbsolutePath}\n\n{string.Concat(signed.Select(header => $"{header.Name}:{header.Value}\n"))}\n{names}\n{Hash(call.Body?.Text ?? "")}";

        string[] scope = [moment[..8], region, service, "aws4_request"];
        var signature = scope.Append($"AWS4-HMAC-SHA256\n{moment}\n{string.Join('/', scope)}\n{Hash(request)}")
            .Aggregate(Encoding.UTF8.GetBytes("AWS4" + Secret), (key, part) => HMACSHA256.HashData(key, Encoding.UTF8.GetBytes(part)));
        return call with
        {
            Headers = sent,
            Authorization = $"AWS4-HMAC-SHA256 Credential={Id}/{string.Join('/', scope)}, SignedHeaders={names}, Signature={Convert.ToHexStringLower(signature)}",
        };
    }

    public override string ToString() => Source;

    private static string Hash(string text) => Digest.Of(Encoding.UTF8.GetBytes(text)).Hex;
}
