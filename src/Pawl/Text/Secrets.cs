using System.Text.RegularExpressions;

namespace Pawl.Text;

/// <summary>Programs print their own passwords, and Pawl quotes what they print.</summary>
internal static partial class Secrets
{
    public const string Masked = "***";

    /// <summary>Hides passwords in URLs, and the secrets of an environment.</summary>
    public static string Mask(string text, IEnumerable<string> environment) => UrlPassword().Replace(Hide(text, In(environment)), "${user}" + Masked + "@");

    /// <summary>For what a container or a hook has printed, which may hold secrets from anywhere.</summary>
    public static string MaskOutput(string text, IEnumerable<string> environment) => MaskInline(Hide(text, In(environment)));

    /// <summary>Longest first: the value of each <c>NAME=value</c> whose name suggests a secret, line by line as a log shows it, and each URL's password.</summary>
    public static string[] In(IEnumerable<string> environment) => [.. environment.Select(entry => entry.Split('=', 2)).Where(parts => parts.Length == 2)
        .SelectMany(parts => PasswordIn(parts[1]).Concat(IsSecretName(parts[0]) ? parts[1].Split('\n', StringSplitOptions.TrimEntries) : []))
        .Where(secret => secret.Length >= 4).Distinct().OrderByDescending(secret => secret.Length)];

    public static string Hide(string text, IEnumerable<string> secrets) => secrets.Aggregate(text, (masked, secret) => masked.Replace(secret, Masked, StringComparison.Ordinal));

    public static bool IsSecretName(string name) => SecretName().IsMatch(name);

    /// <summary>For a label or a command line: hides passwords in URLs, password hashes, the link that creates an administrator, and what follows <c>token=</c>, <c>--password</c> or <c>Bearer</c>.</summary>
    public static string MaskInline(string text) => Inline().Replace(Mask(text, []), "${lead}" + Masked);

    private static IEnumerable<string> PasswordIn(string value) =>
        value.Contains('@', StringComparison.Ordinal) && Uri.TryCreate(value, UriKind.Absolute, out var url) && url.UserInfo.Split(':', 2) is [_, var password] ? [password, Uri.UnescapeDataString(password)] : [];

    [GeneratedRegex(@"(?<lead>(?:pass(?:word|wd)?|secret|token|key|signature)[""']?[=:] ?[""']?|--?[a-z-]{0,20}(?:pass(?:word)?|secret|token|key) |\b(?:Bearer|Basic) |/setup#|\$(?:apr1|2[aby]|argon2id?|[156])\$)[^\s&""']+", RegexOptions.IgnoreCase)]
    private static partial Regex Inline();

    [GeneratedRegex("PASS|SECRET|TOKEN|KEY|CREDENTIAL|AUTH|DSN|_PWD|_PW$|NOTIFY_URL|WEBHOOK", RegexOptions.IgnoreCase)]
    private static partial Regex SecretName();

    [GeneratedRegex(@"(?<user>://[^/\s:@]{0,256}:)[^/\s]{1,1024}@")]
    private static partial Regex UrlPassword();
}
