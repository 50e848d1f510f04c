using Pawl.Engine;
using Pawl.Text;

namespace Pawl.Checks;

/// <summary>Hides one container's secrets in its labels, its commands and its log.</summary>
internal sealed class Veil(Container container)
{
    /// <summary>Well short of what the engine's reader keeps, so that a secret which that has cut in two is not shown.</summary>
    private const int LongestLine = LogApi.LongestLine / 4;

    private readonly string[] secrets = Secrets.In(container.Config.Strings("Env"));

    public string Text(string text) => Secrets.MaskInline(Secrets.Hide(Printable.Text(text), secrets));

    public string Line(string line) => Text(line) is var shown && shown.Length > LongestLine ? shown[..LongestLine] + "…" : shown;

    /// <summary>A hook is a command line, where a password can stand anywhere.</summary>
    public string Label(string key, string value) =>
        value.Length > 0 && !key.StartsWith("org.opencontainers.", StringComparison.Ordinal) && (Secrets.IsSecretName(key) || IsHook(key, value)) && Switches.Parse(value) is null
            ? Secrets.Masked
            : Text(value);

    private static bool IsHook(string key, string value) =>
        Policies.ForeignLabels.Known.Read(new Dictionary<string, string> { [key] = value }).Select(alias => alias.Label).Append(key).Any(label => label.Contains("hook.", StringComparison.Ordinal));
}
