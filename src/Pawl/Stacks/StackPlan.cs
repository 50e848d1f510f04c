using Pawl.Engine;

namespace Pawl.Stacks;

/// <param name="Action"><c>create</c>, <c>change</c>, <c>start</c> or <c>remove</c>.</param>
/// <param name="Kind"><c>service</c>, <c>config</c> or <c>cron</c>.</param>
/// <param name="Reason">It names settings, and never their values.</param>
internal sealed record StackStep(string Action, string Kind, string Name, string Reason);

/// <summary>What an apply would do. Pure.</summary>
/// <param name="Revision">With the tags that updates have chosen and that it keeps.</param>
/// <param name="Current">With those tags as the containers have them now.</param>
/// <param name="Dropped">The containers that go.</param>
internal sealed record StackPlan(Revision Revision, Revision? Current, IReadOnlyList<StackStep> Steps, IReadOnlyList<Container> Dropped)
{
    public const string Service = "service";

    private const string RunsAgain = "it has ended, and Compose runs it again";

    public IReadOnlyList<string> Notes { get; init; } = [];

    public bool NeedsCompose => Steps.Any(step => step is { Kind: Service, Action: not "remove" });

    public bool ChangesNothing => Steps.Count == 0 && Revision.Number == Current?.Number;

    /// <param name="tagged">The id of the image that each reference names on the engine, where it names one.</param>
    /// <param name="isFirstCompose">Version 1 recreates more than later ones.</param>
    public static StackPlan Of(Revision wanted, Revision? deployed, IReadOnlyList<Container> containers, IReadOnlyList<Placement> configs, IReadOnlyDictionary<string, string> tagged, bool isFirstCompose)
    {
        var its = containers.Where(container => !container.IsInSwap()).ToLookup(container => container.ServiceName());
        var current = deployed is null ? null : deployed with { Services = [.. deployed.Services.Select(service => service with { KeptImage = Kept(service, its[service.Name].FirstOrDefault()) })] };
        var revision = wanted with { Services = [.. wanted.Services.Select(service => current?.Find(service.Name) is { } old && old.Image == service.Image ? service with { KeptImage = old.KeptImage } : service)] };

        List<StackService> active = [.. revision.Services.Where(service => service.IsActive)];
        List<StackStep> steps = [.. active.Select(service => StepFor(service, current, [.. its[service.Name]])).OfType<StackStep>()];
        if (steps.Count > 0)
        {
            // Once Compose runs, it also acts on these.
            steps.AddRange([.. active.Where(service => its[service.Name].Any() && !steps.Exists(step => step.Name == service.Name)).Select(service => (service.Name, Reason: its[service.Name].First() switch
            {
                var one when tagged.GetValueOrDefault(one.Image, one.ImageId) != one.ImageId => "its tag names another image on this host by now",
                var one when one.WasSwapped() && (isFirstCompose || service.KeptImage != deployed?.Find(service.Name)?.KeptImage) => $"Compose recreates it once after an update; it stays on {one.Image}",
                { IsRunning: false } => RunsAgain,
                _ => null,
            })).Where(each => each.Reason is not null).Select(each => new StackStep(each.Reason == RunsAgain ? "start" : "change", Service, each.Name, each.Reason!))]);
        }

        var followers = active.Where(service => !steps.Exists(step => step.Name == service.Name) && steps.Exists(step => step.Action != "start" && service.DependsOn.Contains(step.Name))).Select(service => service.Name).ToList();

        // One that a profile has always kept out was started by hand.
        List<Container> dropped = [.. its.SelectMany(some => some).Where(container => revision.Find(container.ServiceName()) is not { } service || (!service.IsActive && current?.Find(service.Name)?.IsActive == true))];
        steps.AddRange(dropped.Select(container => container.ServiceName()).Distinct().Select(service => new StackStep("remove", Service, service, "its volumes stay")));
        steps.AddRange(configs.Where(file => !FileTree.IsFolder(file.From!)).Select(file => new StackStep(file.IsNew ? "create" : "change", "config", file.Path, "")));
        steps.AddRange((current?.Host.Crons ?? []).Except(revision.Host.Crons).Select(cron => new StackStep("remove", "cron", cron.Service, cron.Schedule)));
        steps.AddRange(revision.Host.Crons.Except(current?.Host.Crons ?? []).Select(cron => new StackStep("create", "cron", cron.Service, cron.Schedule)));
        return new StackPlan(revision, current, steps, dropped) { Notes = followers.Count == 0 ? [] : [$"Compose may also restart or recreate what depends on these: {string.Join(", ", followers)}."] };
    }

    private static string? Kept(StackService service, Container? container) => container is null ? service.KeptImage
        : service is { Image: not null, IsBuilt: false } && container.Image != service.Image && (container.WasSwapped() || container.Image == service.KeptImage) ? container.Image
        : null;

    private static StackStep? StepFor(StackService service, Revision? current, List<Container> its)
    {
        var (old, image) = (current?.Find(service.Name), service.KeptImage ?? service.Image);
        var keys = old is not { IsActive: true } ? [] : service.Settings.Keys.Union(old.Settings.Keys).Where(key => service.Settings.GetValueOrDefault(key) != old.Settings.GetValueOrDefault(key))
            .Order(StringComparer.Ordinal).Select(key => key == "image" ? $"image ({old.KeptImage ?? old.Image} → {image})" : key).ToList();
        var (action, reason) = its switch
        {
            [] => (service.IsIdle ? null : "create", image ?? "built here"),
            _ when old is not { IsActive: true } => ("change", "Pawl takes it over, and Compose recreates it if it differs"),
            _ when keys.Count > 0 => ("change", string.Join(", ", keys)),
            _ when its.Exists(container => container.ComposeHash() != old.ComposeHash) => ("change", "someone has recreated it with other settings"),
            _ when its.Exists(container => !container.IsRunning && !(old.IsTask && container.ExitCode == 0)) => ("start", "it is stopped"),
            _ => (null, ""),
        };
        return action is null ? null : new StackStep(action, Service, service.Name, reason);
    }
}
