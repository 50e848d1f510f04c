using System.Text.RegularExpressions;
using Microsoft.Extensions.FileSystemGlobbing;
using Pawl.Checks;
using Pawl.Compose;
using Pawl.Images;
using Pawl.Text;
using Pawl.Yaml;

namespace Pawl.Dialects.Diun;

/// <summary>The Dockerfile provider: the images of <c>FROM</c>, <c>COPY --from</c> and <c>RUN --mount</c>, with the <c># diun.*</c> comments above them as labels.</summary>
internal static partial class BuiltOnImages
{
    /// <exception cref="ProblemException">With the file and the place.</exception>
    public static IEnumerable<Workload> Read(Setup setup, IEnumerable<string> patterns) => patterns.SelectMany(Paths).Distinct().Select(setup.Read).OfType<TextFile>().SelectMany(Of);

    public static IEnumerable<Workload> Of(TextFile file)
    {
        // Each other image becomes a FROM at the end, so that stages and arguments count as they do there.
        var text = file.Content.ReplaceLineEndings("\n").TrimEnd().TrimEnd('\\');
        var lines = text.Split('\n');
        var others = Instruction().Matches(text).SelectMany(each => Source().Matches(each.Value), (each, source) => (Line: text.AsSpan(0, each.Index).Count('\n'), Image: source.Groups[1].Value))
            .Where(each => !each.Image.All(char.IsAsciiDigit)).ToList();
        var (whole, findings) = (file with { Content = text + string.Concat(others.Select(each => $"\nFROM {each.Image}")) }, new Findings([]));
        var images = new Dockerfile(Traced.Of(whole), new Position(whole, 0), findings).BaseImages([], [], null);
        return findings.Problems.Count > 0 ? throw new ProblemException(findings.Problems) : images.Select(image =>
        {
            var line = image.Position.Line - 1 < lines.Length ? image.Position.Line - 1 : others[image.Position.Line - 1 - lines.Length].Line;
            var labels = lines.Take(line).Reverse().TakeWhile(above => above.TrimStart().StartsWith('#')).Select(above => Annotation().Match(above)).Where(match => match.Success)
                .DistinctBy(match => match.Groups[1].Value).ToDictionary(match => match.Groups[1].Value, match => match.Groups[2].Value.Trim());
            return ListedImages.Watched("dockerfile", image.Reference.ToString(), labels, labels.Remove("diun.platform", out var platform) ? Platform.Parse(platform) : image.Platform);
        });
    }

    private static IEnumerable<string> Paths(string pattern)
    {
        var parts = Path.GetFullPath(pattern).Split('/');
        var plain = Math.Min(parts.TakeWhile(part => !part.Contains('*')).Count(), parts.Length - 1);
        var found = new Matcher(StringComparison.Ordinal).AddInclude(string.Join('/', parts[plain..])).GetResultsInFullPath(string.Join('/', parts[..plain]) + "/").Order(StringComparer.Ordinal).ToList();
        return found.Count > 0 ? found : throw new ProblemException($"No file matches {Printable.Line(pattern)}.", "Mount it, or mend the pattern, which takes * and **.");
    }

    [GeneratedRegex(@"^[ \t]*(COPY|RUN)(([ \t]|\\[ \t]*\n)+--[^\s\\]+)+", RegexOptions.Multiline | RegexOptions.IgnoreCase)]
    private static partial Regex Instruction();

    [GeneratedRegex("""(?:--|[=,])from=["']?([^\s,"']+)""")]
    private static partial Regex Source();

    [GeneratedRegex(@"^\s*#\s*(diun\.[^=\s]+)\s*=(.*)")]
    private static partial Regex Annotation();
}
