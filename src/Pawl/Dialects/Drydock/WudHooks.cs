using System.Globalization;
using System.Text.RegularExpressions;
using Pawl.Policies;

namespace Pawl.Dialects.Drydock;

/// <summary><c>wud.hook.N.*</c>, as Pawl's numbered hooks.</summary>
internal static partial class WudHooks
{
    public const string Trust = "wud.hooks";

    private const string Variables = """
        export WUD_CONTAINER_NAME="$PAWL_CONTAINER" WUD_CONTAINER_ID="$PAWL_CONTAINER_ID" WUD_IMAGE_OLD="$PAWL_FROM" WUD_IMAGE_NEW="$PAWL_TO" WUD_HOOK_PHASE="${PAWL_HOOK%-update}"
        WUD_IMAGE_OLD_TAG=${PAWL_FROM%@*} WUD_IMAGE_NEW_TAG=${PAWL_TO%@*}
        export WUD_IMAGE_OLD_TAG="${WUD_IMAGE_OLD_TAG##*:}" WUD_IMAGE_NEW_TAG="${WUD_IMAGE_NEW_TAG##*:}"

        """;

    public static IEnumerable<Alias> Read(IReadOnlyDictionary<string, string> labels)
    {
        foreach (var hook in labels.Select(label => (Match: Key().Match(label.Key), label.Value)).Where(each => each.Match.Success).GroupBy(each => int.Parse(each.Match.Groups[1].ValueSpan, CultureInfo.InvariantCulture)))
        {
            string? Value(string key) => hook.FirstOrDefault(each => each.Match.Groups[2].Value == key).Value?.Trim() is { Length: > 0 } text ? text : null;
            var (source, phase) = ($"wud.hook.{hook.Key}.", Value("phase")?.ToLowerInvariant());
            var label = $"pawl.hook.{phase}-update.{hook.Key}";
            if (Value("type")?.ToLowerInvariant() is null or "exec" && phase is "pre" or "post" && Value("command") is { } command)
            {
                yield return new(label, Variables + command, source + "command", Trust);
                yield return new(label + ".timeout", (Value("timeout") ?? "60000") + "ms", source + "timeout", Trust);
                if (Value("target") is { } target and not "self")
                {
                    yield return new(label + ".container", target, source + "target", Trust);
                }
            }
            else if (Value("command") is { } stray)
            {
                // Its phase is missing or mistyped, and Pawl refuses the label.
                yield return new($"pawl.hook.{hook.Key}", stray, source + "command", Trust);
            }
            else if (phase == "pre")
            {
                // It may be the backup.
                yield return new("pawl.grants-except", "*", source + "phase");
            }
        }
    }

    [GeneratedRegex(@"^wud\.hook\.([0-9]{1,6})\.([a-z]+)\z")]
    private static partial Regex Key();
}
