using System.Text.RegularExpressions;

namespace Pawl.Text;

/// <summary>Programs print their own passwords, and Pawl quotes what they print.</summary>
internal static partial class Secrets
{
    public const string Masked = "***";

    /// <summary>Hides passwords in URLs, and the value of each <c>NAME=value</c> whose name suggests a secret.</summary>
    public static string Mask(string text, IEnumerable<string> environment) => environment
        .Select(entry => entry.Split('=', 2))
        .Where(parts => parts is [var name, { Length: >= 4 }] && SecretName().IsMatch(name))
        .OrderByDescending(parts => parts[1].Length)
        .Aggregate(UrlPassword().Replace(text, "${user}" + Masked + "@"), (masked, parts) => masked.Replace(parts[1], Masked, StringComparison.Ordinal));

    public static bool IsSecretName(string name) => SecretName().IsMatch(name);

    /// <summary>For a label or a command line: hides passwords in URLs, password hashes, the link that creates an administrator, and what follows <c>token=</c>, <c>--password</c> or <c>Bearer</c>.</summary>
    public static string MaskInline(string text) => Inline().Replace(Mask(text, []), "${lead}" + Masked);

    [GeneratedRegex(@"(?<lead>(?:pass(?:word|wd)?|secret|token|key|signature)[""']?[=:] ?[""']?|--?[a-z-]{0,20}(?:pass(?:word)?|secret|token|key) |\b(?:Bearer|Basic) |/setup#|\$(?:apr1|2[aby]|argon2id?|[156])\$)[^\s&""']+", RegexOptions.IgnoreCase)]
    private static partial Regex Inline();

    [GeneratedRegex("PASS|SECRET|TOKEN|KEY|CREDENTIAL|AUTH|DSN|_PWD|_PW$|NOTIFY_URL|WEBHOOK", RegexOptions.IgnoreCase)]
    private static partial Regex SecretName();

    [GeneratedRegex(@"(?<user>://[^/\s:@]{0,256}:)[^/\s]{1,1024}@")]
    private static partial Regex UrlPassword();
}
