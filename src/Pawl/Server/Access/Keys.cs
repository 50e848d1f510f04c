using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text;

namespace Pawl.Server.Access;

/// <summary>Random secrets. They are too long to guess, so a fast hash protects them.</summary>
internal static class Keys
{
    public static string New() => Base64Url.EncodeToString(RandomNumberGenerator.GetBytes(32));

    public static string Hash(string secret) => Base64Url.EncodeToString(Digest(secret));

    /// <summary>In a time that tells nothing about either.</summary>
    public static bool Match(string? expected, string? given) => expected is { Length: > 0 } && given is not null && CryptographicOperations.FixedTimeEquals(Digest(expected), Digest(given));

    private static byte[] Digest(string secret) => SHA256.HashData(Encoding.UTF8.GetBytes(secret));
}
