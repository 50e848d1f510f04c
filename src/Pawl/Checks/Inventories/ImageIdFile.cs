using System.Text.RegularExpressions;
using Pawl.Images;
using Pawl.Text;
using Pawl.Yaml;

namespace Pawl.Checks.Inventories;

/// <summary>
/// Reads an <c>ImageId-file</c>: for each image a line <c>NAME TAG NAME@DIGEST RepoId</c> and then a line <c>NAME TAG ID</c>.
/// Either may be missing, and an image with several tags has several pairs on its lines.
/// </summary>
internal static partial class ImageIdFile
{
    private const int MostProblems = 100;
    private const string Forms = "Write NAME TAG IMAGE-ID with all 64 digits, or NAME TAG NAME@DIGEST RepoId, or use 'pawl inventory'.";

    public static List<Workload> Read(TextFile file, List<Problem> problems)
    {
        var entries = new List<Entry>();
        var awaitingId = new Dictionary<string, int>();
        for (var line = Line().Match(file.Content); line.Success && problems.Count < MostProblems; line = line.NextMatch())
        {
            List<(string Text, Position Place)> words = [.. Word().Matches(line.Value).TakeWhile(word => word.Value[0] != '#').Select(word => (word.Value, new Position(file, line.Index + word.Index)))];
            foreach (var entry in words.Count == 0 ? [] : ReadLine(words, problems))
            {
                if (entry.Id is not null && awaitingId.Remove(entry.Image, out var index))
                {
                    entries[index] = entries[index] with { Id = entry.Id };
                    continue;
                }

                if (entry.Id is null)
                {
                    awaitingId[entry.Image] = entries.Count;
                }

                entries.Add(entry);
            }
        }

        problems.AddRange(problems.Count < MostProblems ? [] : [new Problem($"{file.Path} was not read past its first {MostProblems} faults.", "Check that it is the right file.")]);
        return [.. entries.DistinctBy(entry => (entry.Image, entry.Id ?? entry.Digests?.FirstOrDefault())).Select(entry => entry.ToWorkload(Path.GetFileNameWithoutExtension(file.Path)))];
    }

    private static List<Entry> ReadLine(List<(string Text, Position Place)> words, List<Problem> problems)
    {
        var isRepoLine = words[^1].Text.Equals("RepoId", StringComparison.OrdinalIgnoreCase);
        var pairs = words.SkipLast(1).TakeWhile(word => !isRepoLine || !word.Text.Contains('@', StringComparison.Ordinal)).Chunk(2).ToList();
        var digests = (isRepoLine ? words[pairs.Sum(pair => pair.Length)..^1] : words[^1..]).Select(word => (word.Place, Digest: DigestOf(word.Text))).ToList();
        List<Problem> faults = pairs is [] or [.., [_]]
            ? [words[0].Place.Problem("this line is not a name, a tag and an id.", Forms)]
            : [.. digests.Where(each => each.Digest is null).Select(each => each.Place.Problem($"this is not a whole {(isRepoLine ? "digest" : "image id")}.", Forms))];

        List<string> images = [];
        foreach (var pair in faults.Count > 0 ? [] : pairs.Where(pair => !pair.Any(word => word.Text.Equals("<none>", StringComparison.OrdinalIgnoreCase))))
        {
            images.Add($"{pair[0].Text}:{pair[1].Text}");
            faults.AddRange(ImageReference.TryParse(images[^1], out _, out var problem) ? [] : [pair[0].Place.Problem(problem.Cause, problem.Fix)]);
        }

        problems.AddRange(faults);
        return faults.Count > 0 ? [] : images.ConvertAll(image => isRepoLine ? new Entry(image, null, [.. digests.Select(each => each.Digest!)]) : new Entry(image, digests[0].Digest, null));
    }

    private static Digest? DigestOf(string word) =>
        word.Split('@')[^1].ToLowerInvariant() is var text && (Digest.TryParse(text, out var digest) || Digest.TryParse("sha256:" + text, out digest)) ? digest : null;

    [GeneratedRegex(@"[^\r\n]+")]
    private static partial Regex Line();

    // Files that were joined keep their byte-order marks, and DOS ends one with Ctrl-Z.
    [GeneratedRegex(@"[^\s\uFEFF\u200B\x1A]+")]
    private static partial Regex Word();

    /// <param name="Digests">Null where there was no RepoId line. An empty one is that of a local build.</param>
    private sealed record Entry(string Image, Digest? Id, List<Digest>? Digests)
    {
        public Workload ToWorkload(string host) => new(Image, Image)
        {
            Host = host,
            Running = new ImageIdentity(Id, Digests ?? []) { Origin = Digests is null ? Origin.Unknown : Origin.Registry },
            SkipReason = Digests is [] ? ContainerWorkload.LocalBuild : null,
        };
    }
}
