using System.Security.Cryptography;
using Pawl.Images;
using Pawl.Registries.Wire;

namespace Pawl.Registries;

/// <summary>The requests for manifests and configs.</summary>
internal static class Lookups
{
    /// <summary>Gives the manifest too, where it had to be downloaded.</summary>
    public static async Task<(Digest Digest, byte[]? Manifest)> DigestAsync(Registry registry, string path, string tag)
    {
        Task<Reply> AskAsync(HttpMethod method) => registry.SendAsync(path, "manifests/" + tag, url => new Call(method, url) { Accept = Manifest.Accept });

        var head = await AskAsync(HttpMethod.Head);
        if (head.IsSuccess && !head.IsWebPage && StatedDigest(head) is { } stated)
        {
            return (stated, null);
        }

        // Some servers and proxies refuse HEAD alone, and its errors have no body to explain them. Docker Hub is not one, and counts each GET.
        var reply = head.Status is >= 500 and not 501 || (registry.IsDockerHub && !head.IsSuccess) ? head : await AskAsync(HttpMethod.Get);
        var document = reply.IsSuccess ? reply.ReadJson() : default;
        if (document.Member("schemaVersion").Number() == 1)
        {
            // A signed manifest's digest is not the hash of its bytes.
            return (StatedDigest(reply) ?? throw Unreadable(registry.Name, $"{path}:{tag}"), null);
        }

        return Manifest.From(document) is null
            ? throw Refusals.Of(registry.Name, $"{path}:{tag}", reply)
            : (StatedDigest(reply) is { } named && Matches(named, reply.Body) ? named : Digest.Of(reply.Body), reply.Body);
    }

    /// <param name="kind"><c>manifests</c> or <c>blobs</c>.</param>
    public static async Task<byte[]> ContentAsync(Registry registry, string path, string kind, Digest digest)
    {
        var reply = await registry.SendAsync(path, $"{kind}/{digest}", url => new Call(HttpMethod.Get, url) { Accept = kind == "blobs" ? "*/*" : Manifest.Accept });
        var thing = $"{path}@{digest}";
        return reply.IsSuccess && Matches(digest, reply.Body) ? reply.Body
            : !reply.IsSuccess || reply.IsWebPage ? throw Refusals.Of(registry.Name, thing, reply)
            : reply.ReadJson().Member("schemaVersion").Number() == 1 ? throw Unreadable(registry.Name, thing)
            : throw new RegistryException(RegistryFault.BadAnswer, $"What {registry.Name} sent for {thing} does not have that digest.", "Check the registry's storage, and any cache in front of it.");
    }

    public static RegistryException Unreadable(string registry, string thing) =>
        new(RegistryFault.BadAnswer, $"{thing} on {registry} is not an image in the OCI or Docker schema 2 format.", "Check the name. An image in the retired schema 1 has to be pushed again.");

    private static bool Matches(Digest digest, byte[] content) => digest.Hex == Convert.ToHexStringLower(digest.Hex.Length switch
    {
        64 => SHA256.HashData(content),
        96 => SHA384.HashData(content),
        _ => SHA512.HashData(content),
    });

    private static Digest? StatedDigest(Reply reply)
    {
        if (Digest.TryParse(reply.Header("Docker-Content-Digest")?.Split(',')[0].Trim(), out var digest) || Digest.TryParse(reply.Header("Content-Digest"), out digest))
        {
            return digest;
        }

        // RFC 9530 writes sha-256=:base64:, and to the letter it makes that the hash of nothing for a HEAD.
        var hash = new byte[32];
        return reply.Header("Content-Digest")?.Split("sha-256=:") is [_, var rest] && Convert.TryFromBase64String(rest.Split(':')[0], hash, out var count) && count == hash.Length
            && Digest.Parse("sha256:" + Convert.ToHexStringLower(hash)) is var standard && standard != Digest.Of([])
            ? standard
            : null;
    }
}
