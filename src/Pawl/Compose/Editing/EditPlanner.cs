using Pawl.Images;
using Pawl.Text;
using Pawl.Yaml;

namespace Pawl.Compose.Editing;

/// <summary>Another image that is written in the same place, and so moves too. Nothing has checked that <paramref name="To"/> exists.</summary>
/// <param name="IsBase">Whether it is a FROM of the service's build.</param>
internal sealed record SharedMove(string Project, string Service, ImageReference From, ImageReference To, bool IsActive, bool IsBase);

/// <param name="Notes">Harmless effects that the user may want to hear of.</param>
internal sealed record EditPlan(FileEdit Edit, IReadOnlyList<SharedMove> AlsoMoves, IReadOnlyList<string> Notes);

/// <summary>Plans the smallest edit that gives a service another image, and proves it by reading the project again. It writes nothing.</summary>
internal static class EditPlanner
{
    /// <param name="from">The service's image, or one of its base images, as it runs or was checked.</param>
    /// <param name="to">Its digest is written if it has one. The file keeps its own spelling of the repository.</param>
    /// <param name="neighbours">Other projects, which may share a file with this one.</param>
    /// <exception cref="ProblemException">With the reason why there is no safe edit.</exception>
    public static EditPlan Plan(ComposeProject project, string service, ImageReference from, ImageReference to, IEnumerable<ComposeProject>? neighbours = null)
    {
        var targets = FindTargets(project, service, from, to);
        if (targets.Count == 0)
        {
            return new EditPlan(new FileEdit([]), [], []);
        }

        var wanted = targets.ToDictionary(target => target, target => Spell(target, to));
        var splices = wanted.SelectMany(target => Splices(target.Key, target.Value)).DistinctBy(splice => splice with { Variable = null }).ToList();
        List<TextChange> changes = [];
        Dictionary<string, string> edited = [];
        foreach (var inFile in splices.GroupBy(splice => splice.At.File))
        {
            var made = Describe(inFile.Key, project.Loader.Files.SyntaxOf(inFile.Key), [.. inFile]);
            var rewritten = FileWords.Rewrite(inFile.Key, made);
            if (FileWords.Rewrite(rewritten, [.. made.Select(change => change.Reversed())]) != inFile.Key)
            {
                throw TooEntangled(targets[0], to);
            }

            edited[Posix.RealPath(inFile.Key.Path)] = rewritten.Content;
            changes.AddRange(made);
        }

        var effects = new EditEffects(edited);
        var after = effects.Compare(project, service, targets.Select(target => target.Position).ToHashSet());
        if (wanted.Any(target => after.Find(service)?.AllImages.ElementAtOrDefault(project.Find(service)!.AllImages.ToList().IndexOf(target.Key))?.Reference != target.Value))
        {
            throw TooEntangled(targets[0], to);
        }

        effects.Notes.AddRange(
            from splice in splices
            where splice.Variable is not null && project.Loader.Files.SyntaxOf(splice.At.File) == FileSyntax.Yaml
                && Posix.Facts(splice.At.File.Path) is { IsMountPoint: true } && !project.Loader.Files.Exists(Path.Combine(project.Folder, ".env"))
            select $"{splice.At.File.Path} is mounted alone. If a .env beside it on the host sets {splice.Variable}, that overrules this edit: mount the folder instead.");
        foreach (var neighbour in (neighbours ?? []).Where(neighbour => !neighbour.Files.SequenceEqual(project.Files)))
        {
            effects.Compare(neighbour, null, []);
        }

        return effects.Refusals.Count > 0 ? throw new ProblemException([.. effects.Refusals.Distinct()]) : new EditPlan(new FileEdit(changes), effects.Moves, [.. effects.Notes.Distinct()]);
    }

    private static bool Same(ImageReference one, ImageReference other) => (one.Repository, one.FollowedTag, one.Digest) == (other.Repository, other.FollowedTag, other.Digest);

    private static List<WrittenImage> FindTargets(ComposeProject project, string name, ImageReference from, ImageReference to)
    {
        var service = project.Find(name) ?? throw new ProblemException($"{project.Files[0]} has no service '{Printable.Line(name)}'.", "If it was renamed or removed, run 'docker compose up -d --remove-orphans'.");
        var targets = service.AllImages.Where(image => Same(image.Reference, from) && !Same(image.Reference, to)).ToList();
        if (targets.Count > 0 || service.AllImages.Any(image => Same(image.Reference, to)))
        {
            return targets;
        }

        var nearest = service.AllImages.FirstOrDefault(image => image.Reference.Repository == from.Repository) ?? service.Image;
        throw service.Problems.Count > 0 ? new ProblemException(service.Problems) : new ProblemException((nearest?.Position ?? service.Position).Problem(
            $"the files give '{Printable.Line(name)}' {(nearest is null ? "no such image" : $"the image {nearest.Reference}")}, not {from}.",
            "Either they have changed since Compose ran, or it took a variable from its shell. Run 'docker compose up -d', or put the variable in .env."));
    }

    private static ImageReference Spell(WrittenImage target, ImageReference to) => target.Reference switch
    {
        { Digest: not null } when to.Digest is null => throw new ProblemException(target.Position.Problem($"the image is pinned by digest, but {to} has none.", "Give the new digest too.")),
        var present when present.Repository == to.Repository => present with { Tag = to.FollowedTag == present.FollowedTag ? present.Tag ?? to.Tag : to.Tag, Digest = to.Digest },
        _ => to,
    };

    private static IEnumerable<Splice> Splices(WrittenImage target, ImageReference wanted) =>
        (Alignment.Find(target.Source, wanted.ToString()) ?? throw TooEntangled(target, wanted)).Select(change => change.Run.Origin switch
        {
            { Position: null, Variable: var variable } => throw new ProblemException(target.Position.Problem(
                $"the version comes from {variable} in the environment, which no file holds.", $"Set {variable} in .env, and not in the shell.")),
            { Position: { } at, IsVerbatim: false } => throw new ProblemException(at.Problem(
                "the version is written with an escape, or as a number that YAML respells.", "Write it plainly, in quotes.")),
            var origin => new Splice(origin.Position!.Value, change.Run.Length, change.Text, origin.Variable),
        });

    private static List<TextChange> Describe(TextFile file, FileSyntax syntax, List<Splice> splices)
    {
        var words = FileWords.Of(file, syntax);
        Word WordOf(Splice splice) => words.Find(word => word.Start <= splice.At.Offset && splice.At.Offset + splice.Length <= word.End
                && !splices.Exists(other => other != splice && other.At.Offset >= splice.At.Offset && other.At.Offset < splice.At.Offset + splice.Length))
            ?? throw new ProblemException(splice.At.Problem("this value would have to change in two ways at once, or is no value of its own.", "Edit it by hand."));

        return [.. splices.GroupBy(WordOf).Select(inWord =>
        {
            var word = inWord.Key;
            var after = inWord.OrderByDescending(splice => splice.At.Offset)
                .Aggregate(word.Text, (text, splice) => text.Remove(splice.At.Offset - word.Start, splice.Length).Insert(splice.At.Offset - word.Start, splice.Text));
            var like = words.Like(word.Keys, word.Text, after);
            return new TextChange(file.Path, syntax, word.Keys, like.IndexOf(word), like.Count, word.Text, after, new Position(file, word.Start).Line);
        })];
    }

    private static ProblemException TooEntangled(WrittenImage target, ImageReference to) => new(target.Position.Problem(
        $"{target.Reference} is put together from parts, and no edit of them spells {to}.", "Edit it by hand, or keep the whole tag in one place."));

    private sealed record Splice(Position At, int Length, string Text, string? Variable);
}
