using Pawl.Engine;
using Pawl.Text;

namespace Pawl.Unattended;

/// <summary>Hides one container's secrets in its labels, its commands and its log.</summary>
internal sealed class Veil(Container container)
{
    /// <summary>Well short of what the engine's reader keeps, so that a secret which that has cut in two is not shown.</summary>
    private const int LongestLine = LogApi.LongestLine / 4;

    // A log shows a key of several lines one line at a time, and a URL's password without the URL.
    private readonly string[] secrets = [.. ContainerDetails.VariablesOf(container)
        .SelectMany(variable => Secrets.IsSecretName(variable.Key) ? variable.Value.Split('\n', StringSplitOptions.TrimEntries).Concat(PasswordIn(variable.Value)) : PasswordIn(variable.Value))
        .Where(secret => secret.Length >= 4).Distinct().OrderByDescending(secret => secret.Length)];

    public string Text(string text) => Secrets.MaskInline(secrets.Aggregate(Printable.Text(text), (masked, secret) => masked.Replace(secret, Secrets.Masked, StringComparison.Ordinal)));

    public string Line(string line) => Text(line) is var shown && shown.Length > LongestLine ? shown[..LongestLine] + "…" : shown;

    /// <summary>A hook is a command line, where a password can stand anywhere.</summary>
    public string Label(string key, string value) =>
        value.Length > 0 && !key.StartsWith("org.opencontainers.", StringComparison.Ordinal) && (Secrets.IsSecretName(key) || IsHook(key, value)) && Switches.Parse(value) is null
            ? Secrets.Masked
            : Text(value);

    private static bool IsHook(string key, string value) =>
        Policies.ForeignLabels.Known.Read(new Dictionary<string, string> { [key] = value }).Select(alias => alias.Label).Append(key).Any(label => label.Contains("hook.", StringComparison.Ordinal));

    private static IEnumerable<string> PasswordIn(string value) =>
        value.Contains('@', StringComparison.Ordinal) && Uri.TryCreate(value, UriKind.Absolute, out var url) && url.UserInfo.Split(':', 2) is [_, var password] ? [password, Uri.UnescapeDataString(password)] : [];
}
