using System.Text.RegularExpressions;

namespace Pawl.Versions;

/// <summary>The version that an image's own labels and variables give.</summary>
internal static partial class StatedVersion
{
    private const string Ending = "_VERSION";

    /// <summary>What images are built on or with. Their versions are not the image's, unless it bears the name.</summary>
    private static readonly string[] Tools =
    [
        "ALPINE", "ASPNET", "BUNDLER", "COMPOSER", "CUDA", "DEBIAN", "DOTNET", "ELIXIR", "GO", "GOLANG", "GOSU", "JAVA", "JDK", "NGINX", "NJS", "NODE", "NPM", "NV", "OPENSSL",
        "OTP", "PERL", "PHP", "PIP", "PNPM", "POETRY", "PYTHON", "RUBY", "RUST", "S6", "TINI", "TOMCAT", "UBUNTU", "UV", "YARN",
    ];

    /// <param name="path">The repository's path, such as <c>library/nginx</c>.</param>
    /// <param name="variables">Each as <c>NAME=value</c>.</param>
    public static string? Find(string path, IReadOnlyDictionary<string, string> labels, IEnumerable<string> variables)
    {
        var names = path.ToUpperInvariant().Split('/', '-', '_', '.').Append(Squeeze(path.Split('/')[^1].ToUpperInvariant())).ToHashSet();
        var versions = variables.Select(variable => variable.Split('=', 2)).Where(pair => pair.Length == 2 && ("_" + pair[0]).EndsWith(Ending, StringComparison.Ordinal))
            .Select(pair => (Name: pair[0][..Math.Max(0, pair[0].Length - Ending.Length)], Value: Clean(pair[1]))).Where(variable => variable.Value is not null).ToList();
        var others = versions.Where(variable => !Tools.Contains(variable.Name.Split('_')[0])).ToList();

        // Ubuntu labels its own release, and every image built on it inherits that.
        var isInherited = labels.GetValueOrDefault("org.opencontainers.image.ref.name") == "ubuntu" && !names.Contains("UBUNTU")
            && UbuntuRelease().IsMatch(labels.GetValueOrDefault("org.opencontainers.image.version", ""));
        return Clean(isInherited ? null : labels.GetValueOrDefault("org.opencontainers.image.version"))
            ?? Clean(labels.GetValueOrDefault("org.label-schema.version"))
            ?? versions.LastOrDefault(variable => names.Contains(Squeeze(variable.Name))).Value
            ?? versions.Find(variable => variable.Name is "" or "APP").Value
            ?? (others is [var only] ? only.Value : null);
    }

    /// <summary>The version in a package's or a tag's spelling of it: 10.11.6 of <c>1:10.11.6+maria~ubu2204</c>.</summary>
    public static string? Clean(string? text) => text is { Length: <= 128 } ? TagVersion.Parse(text.Trim().Split(':')[^1].Split('~', ' ')[0])?.Text : null;

    private static string Squeeze(string name) => string.Concat(name.Where(char.IsAsciiLetterOrDigit));

    [GeneratedRegex(@"^[0-9]{2}\.(?:04|10)\z")]
    private static partial Regex UbuntuRelease();
}
