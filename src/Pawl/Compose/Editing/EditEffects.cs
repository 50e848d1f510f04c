using Pawl.Text;
using Pawl.Yaml;

namespace Pawl.Compose.Editing;

/// <summary>Reads projects with and without an edit, and sorts every difference into a move, a note or a refusal.</summary>
/// <param name="edited">New contents by real path.</param>
internal sealed class EditEffects(IReadOnlyDictionary<string, string> edited)
{
    private const string Separate = "Give the image a variable or value of its own.";

    public List<SharedMove> Moves { get; } = [];

    public List<string> Notes { get; } = [];

    public List<Problem> Refusals { get; } = [];

    /// <summary>Gives the project as it would be. The <paramref name="targets"/> of <paramref name="service"/> are meant to move.</summary>
    public ComposeProject Compare(ComposeProject project, string? service, HashSet<Position> targets)
    {
        var before = project.Loader.Load(out var oldModel);
        var loader = project.Loader.With(edited);
        var after = loader.Load(out var newModel);
        if (before.Name != after.Name || !before.Files.SequenceEqual(after.Files) || !before.Services.Select(Outline).SequenceEqual(after.Services.Select(Outline)))
        {
            throw new ProblemException($"The edit would also change the name, files, services or profiles of the project '{before.Name}'.", Separate);
        }

        foreach (var (old, now) in before.Services.Zip(after.Services))
        {
            CompareImages(before.Name, old, now, old.Name == service ? targets : []);
        }

        List<string> newImages = [.. after.Services.SelectMany(one => one.AllImages).Select(image => image.Source.Text)];
        foreach (var (old, now) in before.Services.Zip(after.Services))
        {
            var baseMoves = !old.BaseImages.Select(image => image.Reference).SequenceEqual(now.BaseImages.Select(image => image.Reference));
            foreach (var setting in Changed(Setting.OfService(oldModel.Services[old.Name], project.Loader.Files), Setting.OfService(newModel.Services[old.Name], loader.Files)))
            {
                // Many stacks hand their whole .env to their containers, version and all.
                if (setting is { Keys: ["env_file", var variable], IsFromFile: true } && newImages.Exists(image => image.Contains(setting.Value, StringComparison.Ordinal)))
                {
                    Notes.Add($"'{old.Name}' gets {variable} through env_file, so the next 'docker compose up' recreates it.");
                }
                else if (!(baseMoves && setting.Keys is ["build", "args" or "dockerfile_inline" or "additional_contexts", ..]))
                {
                    Refuse(setting, $" of '{Printable.Line(old.Name)}'");
                }
            }
        }

        foreach (var setting in Changed(oldModel.Documents.SelectMany(Setting.OfProject), newModel.Documents.SelectMany(Setting.OfProject)))
        {
            Refuse(setting, "");
        }

        return after;
    }

    private static (string Name, bool IsActive) Outline(ComposeService service) => (service.Name, service.IsActive);

    private static IEnumerable<Setting> Changed(IEnumerable<Setting> before, IEnumerable<Setting> after) =>
        before.Zip(after).Where(pair => pair.First.Value != pair.Second.Value).Select(pair => pair.Second);

    private void Refuse(Setting setting, string owner) => Refusals.Add(setting.Position.Problem(
        $"the edit would also change {Printable.Line(string.Join('.', setting.Keys.Where(key => key != "-")))}{owner}.", Separate));

    private void CompareImages(string project, ComposeService old, ComposeService now, HashSet<Position> targets)
    {
        if (old.AllImages.Count() != now.AllImages.Count())
        {
            Refusals.Add(old.Position.Problem($"the edit would break an image of '{Printable.Line(old.Name)}'.", Separate));
            return;
        }

        foreach (var (from, to) in old.AllImages.Zip(now.AllImages).Where(pair => pair.First.Reference != pair.Second.Reference && !targets.Contains(pair.First.Position)))
        {
            // Docker pulls by the digest and ignores the tag, so one must not move without the other.
            var isStale = from.Reference.Digest is not null && from.Reference.Digest == to.Reference.Digest;
            if (isStale)
            {
                Refusals.Add(from.Position.Problem($"'{Printable.Line(old.Name)}' shares the tag but is pinned by a digest of its own, which would no longer match.", Separate));
            }

            Moves.Add(new SharedMove(project, old.Name, from.Reference, to.Reference, old.IsActive, !ReferenceEquals(from, old.Image)));
        }
    }
}
