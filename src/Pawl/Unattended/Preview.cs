using System.Text.Json.Nodes;
using Pawl.Checks;
using Pawl.Compose.Editing;
using Pawl.Engine;
using Pawl.Events;
using Pawl.Text;
using Pawl.Updates.Swaps;

namespace Pawl.Unattended;

/// <summary>What would happen to one container.</summary>
/// <param name="Role"><c>update</c>, <c>rollback</c>, <c>recreate</c> or <c>restart</c>.</param>
/// <param name="Digest">What would be pulled.</param>
/// <param name="Edits">To its Compose files.</param>
internal sealed record PreviewedChange(string Name, string Role, string From, string To, string? Digest, IReadOnlyList<string> Notes, IReadOnlyList<TextChange> Edits, IReadOnlyList<SettingChange> Settings);

/// <summary>Exactly what an update or a rollback would change. Making it pulls nothing and runs no hook.</summary>
/// <param name="PassedOver">The containers that would stay as they are, and why.</param>
internal sealed record Preview(IReadOnlyList<PreviewedChange> Changes, IReadOnlyList<UpdateResult> PassedOver)
{
    public static async Task<Preview> OfAsync(Round round, Request request, CancellationToken ct)
    {
        if (round.Dispatch is { } agent)
        {
            return await agent.PreviewAsync(request, await round.FindAsync(request, withHooks: false, ct), ct);
        }

        var (found, plan) = await round.PlanAsync(request, withHooks: false, ct);
        List<PreviewedChange> changes = [];
        foreach (var change in plan.Changes)
        {
            var veil = new Veil(change.Container);
            var image = change.Target is null ? null : await ImageAsync(round, change, found.FirstOrDefault(result => result.Workload.Name == change.Name), ct);
            IEnumerable<string> doubts = change.Target is not null && image is null ? ["the settings of that image could not be read, so more may change than is shown"] : [];
            changes.Add(new PreviewedChange(
                change.Name,
                change.Role.ToString().ToLowerInvariant(),
                change.Container.Image,
                change.To,
                change.Target?.Digest?.ToString(),
                [.. change.Notes.Concat(change.Hooks.Select(hook => $"has {hook.Title}")).Concat(doubts).Select(veil.Text)],
                change.Edit?.Changes ?? [],
                image is null || change.Container.Service is not null ? [] : SettingChange.Between(change.Original, image)));
        }

        return new Preview(changes, plan.PassedOver);
    }

    private static async Task<LocalImage?> ImageAsync(Round round, Change change, CheckResult? result, CancellationToken ct)
    {
        var target = change.Target!;
        try
        {
            if (target.ImageId is { } id && await round.Tools.Engine.Images.InspectAsync(id, ct) is { } local)
            {
                return local;
            }

            var images = new RegistryImages(round.Registry, result?.Repository ?? target.Reference.Repository, result?.Workload.Platform ?? change.Original.Image?.Platform, ct);
            return target.Digest is { } digest && await images.ConfigAsync(digest) is { } config
                ? new LocalImage(new JsonObject { ["Id"] = change.Container.ImageId, ["Config"] = Json.TryParse(config.Settings) })
                : null;
        }
        catch (ProblemException cause) when (cause is not EngineException)
        {
            round.Tools.Log.Debug(cause.Message);
            return null;
        }
    }
}
