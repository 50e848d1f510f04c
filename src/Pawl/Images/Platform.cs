namespace Pawl.Images;

/// <summary>An operating system and processor, under the one spelling that image indexes are compared by.</summary>
/// <param name="Variant">Empty for the base level of amd64 and arm64.</param>
internal sealed record Platform(string Os, string Architecture, string Variant)
{
    public static Platform Of(string os, string architecture, string? variant = null)
    {
        variant = variant?.ToLowerInvariant() ?? "";
        variant = variant is [var digit] && char.IsAsciiDigit(digit) ? "v" + variant : variant;
        (architecture, variant) = (architecture.ToLowerInvariant(), variant) switch
        {
            ("x86_64" or "x86-64" or "amd64", var level) => ("amd64", level == "v1" ? "" : level),
            ("aarch64" or "arm64", var level) => ("arm64", level == "v8" ? "" : level),
            ("i386" or "i686", _) => ("386", ""),
            ("armhf" or "armv7l", _) or ("arm", "") => ("arm", "v7"),
            ("armel" or "armv6l", _) => ("arm", "v6"),
            var other => other,
        };
        return new Platform(os.ToLowerInvariant(), architecture, variant);
    }

    /// <summary>Reads <c>linux/arm64/v8</c>, <c>linux/amd64</c> or <c>arm64</c>.</summary>
    public static Platform Parse(string text) => text.Trim().Split('/') switch
    {
        [{ Length: > 0 } architecture] => Of("linux", architecture),
        [{ Length: > 0 } os, { Length: > 0 } architecture] => Of(os, architecture),
        [{ Length: > 0 } os, { Length: > 0 } architecture, var variant] => Of(os, architecture, variant),
        _ => throw new ProblemException($"'{Text.Printable.Line(text)}' is not a platform.", "Write it as linux/amd64 or linux/arm/v7."),
    };

    /// <summary>This platform and the others that it can run, best first.</summary>
    public IEnumerable<Platform> Runnable()
    {
        var level = Variant is ['v', var digit] && char.IsAsciiDigit(digit) ? digit - '0' : 0;
        IEnumerable<Platform> Levels(string architecture, int highest, int lowest) =>
            Enumerable.Range(lowest, Math.Max(0, highest - lowest + 1)).Reverse().Select(lower => Of(Os, architecture, $"v{lower}"));

        IEnumerable<Platform> others = Architecture switch
        {
            "amd64" => [.. Levels("amd64", Math.Max(level, 1), 1), Of(Os, "386")],
            "arm64" => [Of(Os, "arm64"), .. Levels("arm", 8, 5)],
            "arm" => Levels("arm", level, 5),
            _ => [],
        };
        return others.Prepend(this).Distinct();
    }

    public override string ToString() => Variant.Length == 0 ? $"{Os}/{Architecture}" : $"{Os}/{Architecture}/{Variant}";
}
