using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;

namespace Pawl.Config;

#pragma warning disable CA5350, CA5351 // These are the formats' own algorithms. Pawl only reads such hashes.

/// <summary>The hashes of <c>htpasswd</c> and <c>openssl passwd</c>: bcrypt, <c>$apr1$</c>, <c>$1$</c>, <c>$5$</c>, <c>$6$</c>, <c>{SHA}</c>, and DES behind <c>{CRYPT}</c>.</summary>
internal static partial class OldHash
{
    /// <summary>Without it, a DES hash could not be told from a password of 13 letters.</summary>
    public const string Des = "{CRYPT}";

    private const string Letters = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

    /// <exception cref="ProblemException">It is one, and cannot be checked here.</exception>
    public static bool Is(string text) => Shape().IsMatch(text) && (!IsSystems(text) || SystemCrypt.Hash("", Setting(text) is ['$', var kind, ..] ? $"${kind}$rounds=1000$a" : "aa") is not null
        ? true
        : throw new ProblemException("This system's libcrypt is missing, or lacks this kind of hash.", "Make a new hash with 'pawl user hash'."));

    /// <summary>For a password that another tool's settings hold as it is.</summary>
    public static string OfPlain(string password) => "{SHA}" + Convert.ToBase64String(SHA1.HashData(Encoding.UTF8.GetBytes(password)));

    public static bool Matches(string hash, string password)
    {
        var made = hash.Split('$') switch
        {
            _ when password.Contains('\0', StringComparison.Ordinal) => "",
            [_, ['2', _], ..] => BCrypt.Net.BCrypt.Verify(password, hash) ? hash : "",
            _ when IsSystems(hash) => SystemCrypt.Hash(password, Setting(hash)) ?? "",
            [_, var kind, var salt, _] => $"${kind}${salt}${Crypt(Encoding.UTF8.GetBytes(password), Encoding.ASCII.GetBytes($"${kind}$"), Encoding.ASCII.GetBytes(salt))}",
            _ => OfPlain(password),
        };
        return CryptographicOperations.FixedTimeEquals(Encoding.ASCII.GetBytes(made), Encoding.ASCII.GetBytes(Setting(hash)));
    }

    private static bool IsSystems(string hash) => hash is ['$', '5' or '6', ..] or ['{', 'C', ..];

    private static string Setting(string hash) => hash.Replace(Des, "", StringComparison.Ordinal);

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

    [GeneratedRegex(@"^(\$(apr1|1)\$[!-#%-~]{0,8}\$[./0-9A-Za-z]{22}|\$2[aby]\$(0[4-9]|1[0-5])\$[./0-9A-Za-z]{53}|\$[56]\$(rounds=[1-9][0-9]{3,5}\$)?[./0-9A-Za-z]{1,16}\$([./0-9A-Za-z]{43}){1,2}|\{CRYPT\}[./0-9A-Za-z]{13}|\{SHA\}[A-Za-z0-9+/]{27}=)\z")]
    private static partial Regex Shape();
}
