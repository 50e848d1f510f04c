using System.Text.RegularExpressions;

namespace Pawl.Registries.Logins;

/// <summary>How a registry wants callers to log in. The scope that it offers is left out: several offer a placeholder.</summary>
/// <param name="Realm">The token service, or null for Basic.</param>
internal sealed partial record Challenge(Uri? Realm, string? Service)
{
    /// <summary>Reads WWW-Authenticate, preferring Bearer where both are offered.</summary>
    public static Challenge? Parse(string? header, Uri from)
    {
        var (scheme, offersBasic) = ("", false);
        var bearer = new Dictionary<string, string>(StringComparer.OrdinalIgnoreCase);
        foreach (Match part in Part().Matches(header ?? ""))
        {
            if (!part.Groups["value"].Success)
            {
                scheme = part.Groups["name"].Value.ToLowerInvariant();
                offersBasic |= scheme == "basic";
            }
            else if (scheme == "bearer")
            {
                bearer.TryAdd(part.Groups["name"].Value, Escape().Replace(part.Groups["value"].Value, "$1"));
            }
        }

        return bearer.GetValueOrDefault("realm") is { Length: > 0 } realm && Uri.TryCreate(from, realm, out var url)
            ? new Challenge(url, bearer.GetValueOrDefault("service"))
            : offersBasic ? new Challenge(null, null) : null;
    }

    [GeneratedRegex("""(?<name>[A-Za-z0-9_-]+)(?: ?= ?(?:"(?<value>(?>[^"\\]|\\.)*)"|(?<value>[^,\s]*)))?""")]
    private static partial Regex Part();

    [GeneratedRegex(@"\\(.)")]
    private static partial Regex Escape();
}
