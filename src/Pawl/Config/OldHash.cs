using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;

namespace Pawl.Config;

#pragma warning disable CA5350, CA5351 // These are the formats' own algorithms. Pawl only reads such hashes.

/// <summary>The hashes of <c>htpasswd</c> and <c>openssl passwd</c>: <c>$apr1$</c>, <c>$1$</c> and <c>{SHA}</c>.</summary>
internal static partial class OldHash
{
    private const string Letters = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

    public static bool Is(string text) => Shape().IsMatch(text);

    public static bool Matches(string hash, string password)
    {
        var secret = Encoding.UTF8.GetBytes(password);
        var made = hash.Split('$') is [_, var kind, var salt, _] ? $"${kind}${salt}${Crypt(secret, Encoding.ASCII.GetBytes($"${kind}$"), Encoding.ASCII.GetBytes(salt))}" : "{SHA}" + Convert.ToBase64String(SHA1.HashData(secret));
        return CryptographicOperations.FixedTimeEquals(Encoding.ASCII.GetBytes(made), Encoding.ASCII.GetBytes(hash));
    }

    private static string Crypt(byte[] secret, byte[] magic, byte[] salt)
    {
        var sum = MD5.HashData([.. secret, .. salt, .. secret]);
        List<byte> start = [.. secret, .. magic, .. salt, .. secret.Select((_, i) => sum[i % 16])];
        for (var bits = secret.Length; bits > 0; bits >>= 1)
        {
            start.Add(bits % 2 == 1 ? default : secret[0]);
        }

        sum = MD5.HashData([.. start]);
        for (var round = 0; round < 1000; round++)
        {
            var (first, last) = round % 2 == 1 ? (secret, sum) : (sum, secret);
            sum = MD5.HashData([.. first, .. round % 3 == 0 ? [] : salt, .. round % 7 == 0 ? [] : secret, .. last]);
        }

        int[][] groups = [[0, 6, 12], [1, 7, 13], [2, 8, 14], [3, 9, 15], [4, 10, 5], [11]];
        return string.Concat(groups.SelectMany(group => Enumerable.Range(0, group.Length + 1).Select(place => Letters[(group.Aggregate(0, (value, i) => (value << 8) | sum[i]) >> (6 * place)) & 63])));
    }

    [GeneratedRegex(@"^(\$(apr1|1)\$[!-#%-~]{0,8}\$[./0-9A-Za-z]{22}|\{SHA\}[A-Za-z0-9+/]{27}=)\z")]
    private static partial Regex Shape();
}
