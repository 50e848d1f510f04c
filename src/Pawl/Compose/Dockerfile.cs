using System.Runtime.InteropServices;
using Pawl.Images;
using Pawl.Yaml;

namespace Pawl.Compose;

/// <summary>Finds the images that a Dockerfile builds on.</summary>
internal sealed class Dockerfile(Traced source, Position start, Findings findings)
{
    private const string ImageScheme = "docker-image://";

    /// <summary><c>Dockerfile</c>, <c>Dockerfile.dev</c>, <c>app.Dockerfile</c>, and the same with <c>Containerfile</c>.</summary>
    public static bool IsNamedSo(string path) =>
        Path.GetFileName(path).ToLowerInvariant().Split('.', '-', '_') is var parts
        && parts[^1] is not ("yml" or "yaml") && parts.Any(part => part is "dockerfile" or "containerfile");

    /// <param name="arguments">Build arguments, which win over an ARG's default.</param>
    /// <param name="contexts">Named build contexts, which stand in for the image of that name.</param>
    public List<WrittenImage> BaseImages(Dictionary<string, Traced> arguments, Dictionary<string, Traced> contexts, Platform? platform)
    {
        var variables = PlatformArguments(platform);
        List<WrittenImage> images = [];
        HashSet<string> stages = new(StringComparer.OrdinalIgnoreCase) { "scratch" };
        var sawFrom = false;
        foreach (var words in DockerfileLines.Instructions(source))
        {
            if (words[0].Text.Equals("ARG", StringComparison.OrdinalIgnoreCase))
            {
                // Only an ARG above the first FROM reaches FROM lines.
                words.Skip(sawFrom ? words.Count : 1).ToList().ForEach(word => Declare(word, arguments, variables));
                continue;
            }

            sawFrom = true;
            var rest = words.Skip(1).SkipWhile(word => word.Text.StartsWith("--", StringComparison.Ordinal)).ToList();
            if (rest.Count is not (1 or 3) || (rest.Count == 3 && !rest[1].Text.Equals("AS", StringComparison.OrdinalIgnoreCase)))
            {
                findings.Problems.Add(At(words[0]).Problem("this FROM is not followed by one image.", "Write FROM [--platform=PLATFORM] IMAGE [AS NAME], with comments on lines of their own."));
                continue;
            }

            var (name, stage) = (Expand(rest[0], variables), rest.Count == 3 ? rest[2].Text : null);
            var written = !contexts.TryGetValue(name.Text, out var context) ? name
                : context.Text.StartsWith(ImageScheme, StringComparison.Ordinal) ? context.Slice(ImageScheme.Length, context.Text.Length) : null;
            if (!stages.Contains(name.Text) && written is not null && findings.Image(WithInlineFlaws(written, rest[0]), PlatformOf(words, variables, platform), At(rest[0])) is { } image)
            {
                images.Add(image with { Stage = stage });
            }

            stages.Add(stage ?? "scratch");
        }

        if (!sawFrom)
        {
            findings.Problems.Add(start.Problem("this Dockerfile has no FROM line.", "Check that it is the right file."));
        }

        return images;
    }

    private static Variables PlatformArguments(Platform? platform)
    {
        var variables = new Variables(_ => null, new Allowance());
        var own = Platform.Of("linux", RuntimeInformation.OSArchitecture switch { Architecture.X64 => "amd64", Architecture.X86 => "386", var other => other.ToString() });
        foreach (var (prefix, value) in new[] { ("BUILD", own), ("TARGET", platform ?? own) })
        {
            foreach (var (suffix, text) in new[] { ("PLATFORM", value.ToString()), ("OS", value.Os), ("ARCH", value.Architecture), ("VARIANT", value.Variant) })
            {
                variables.Set(prefix + suffix, Traced.Of(text, new Origin(null, false, prefix + suffix)));
            }
        }

        return variables;
    }

    // Compose has already expanded an inline Dockerfile. Of what it found amiss, only that on the FROM's own line counts.
    private Traced WithInlineFlaws(Traced image, Traced word) => source.Flaws.Count == 0 ? image : new TracedBuilder().Append(image)
        .Add([.. source.Flaws.Where(flaw => flaw.Problem.Cause.StartsWith($"{At(word).File.Path}:{At(word).Line}:", StringComparison.Ordinal))]).Build();

    private void Declare(Traced word, Dictionary<string, Traced> arguments, Variables variables)
    {
        var sign = word.Text.IndexOf('=', StringComparison.Ordinal);
        var name = sign < 0 ? word.Text : word.Text[..sign];
        if ((arguments.GetValueOrDefault(name) ?? (sign < 0 ? null : Expand(word.Slice(sign + 1, word.Text.Length), variables))) is { } value)
        {
            variables.Set(name, value);
        }
    }

    private Platform? PlatformOf(List<Traced> words, Variables variables, Platform? target) =>
        words.Find(word => word.Text.StartsWith("--platform=", StringComparison.Ordinal)) switch
        {
            null => target,
            var flag when flag.Text.Contains("BUILDPLATFORM", StringComparison.Ordinal) => null,
            var flag when flag.Text.Contains("TARGETPLATFORM", StringComparison.Ordinal) => target,
            var flag => findings.Platform(Expand(flag, variables).Text["--platform=".Length..], At(flag)) ?? target,
        };

    private Traced Expand(Traced word, Variables variables)
    {
        var (unquoted, quote) = (new TracedBuilder(), '\0');
        for (var at = 0; at < word.Text.Length; at++)
        {
            var letter = word.Text[at];
            if (letter == quote || (quote == '\0' && letter is '"' or '\''))
            {
                quote = letter == quote ? '\0' : letter;
                continue;
            }

            unquoted.Append(word, at, at + 1);
            if (letter == '$' && quote == '\'')
            {
                unquoted.Append(word, at, at + 1);
            }
        }

        return Interpolation.Expand(unquoted.Build(), variables, At(word), inDockerfile: true);
    }

    private Position At(Traced word) => word.PositionOf(0) ?? start;
}
