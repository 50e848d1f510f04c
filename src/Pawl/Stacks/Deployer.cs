using Pawl.Engine;
using Pawl.Policies;
using Pawl.Registries;
using Pawl.Settings;
using Pawl.Store;
using Pawl.Text;
using Pawl.Updates.Planning;
using Pawl.Updates.Swaps;

namespace Pawl.Stacks;

/// <param name="Outcome"><c>applied</c>, <c>unchanged</c>, <c>planned</c>, <c>skipped</c>, <c>rolled-back</c> or <c>failed</c>.</param>
/// <param name="Running">The revision that is deployed afterwards.</param>
internal sealed record StackResult(string Outcome, string Reason, StackPlan? Plan, Revision? Running)
{
    public string? Output { get; init; }

    public bool IsFailure => Outcome is "rolled-back" or "failed";
}

/// <summary>Plan, apply, rollback and recovery of one project, the same for the commands and the server.</summary>
internal sealed class Deployer
{
    public const string Action = "stack";

    private readonly SwapTools tools;
    private readonly StackHome home;
    private readonly StackShell shell;
    private readonly Health health;

    public Deployer(SwapTools tools, string project, Func<PolicyResolver> policies)
    {
        (this.tools, home, health) = (tools, new StackHome(tools.State.Folder, project), new Health(tools, policies));
        shell = new StackShell(tools, home);
    }

    /// <summary>Gets the plan before anything changes. False ends the work there.</summary>
    public Func<StackPlan, Task<bool>> Approves { get; init; } = _ => Task.FromResult(true);

    /// <summary>It only plans, and so does not recover either.</summary>
    public bool IsDry { get; init; }

    /// <summary>For the server: a revision that was rejected is not tried again.</summary>
    public bool Follows { get; init; }

    /// <summary>False leaves the containers as they are while the source stays the same: someone may have stopped one.</summary>
    public bool Repairs { get; init; } = true;

    /// <summary>Whether Pawl's files and locks are those of this engine's host.</summary>
    public static bool IsHere(SwapTools tools) => !tools.Engine.Info.Address.IsRemote || tools.Self.Container is not null;

    /// <summary>Settles the applies of this engine whose Pawl has died.</summary>
    public static async Task<List<(string Project, StackResult Result)>> RecoverAllAsync(SwapTools tools, Func<PolicyResolver> policies, CancellationToken ct)
    {
        List<(string, StackResult)> results = [];
        foreach (var home in StackHome.All(tools.State.Folder).Where(home => home.IsUnsettled && IsHere(tools)))
        {
            try
            {
                using var held = Turn.TryForSource(tools.State.Folder, home.Project);
                var deployer = new Deployer(tools, home.Project, policies);
                results.AddRange(held is not null && home.Read() is { } known && deployer.Owns(known) && await deployer.RecoverAsync(known, ct) is { } result ? [(home.Project, result)] : []);
            }
            catch (Exception cause) when (cause is ProblemException or IOException or UnauthorizedAccessException)
            {
                results.Add((home.Project, new StackResult("failed", cause.Message, null, null)));
            }
        }

        return results;
    }

    /// <exception cref="ProblemException">It stopped before anything was changed.</exception>
    public Task<StackResult> ApplyAsync(Wish wish, Func<RegistryClient> registry, CancellationToken ct) => InTurnAsync(async deployment =>
    {
        var drafter = new Drafter(tools, home, shell, registry, await tools.FindAsync(tools.Self.Container));
        try
        {
            var (draft, current) = (await drafter.DraftAsync(wish, deployment, ct), deployment.Current);
            var rejection = Follows && deployment.Rejected?.Fingerprint == draft.Revision.Fingerprint && (current is not null || !Repairs) ? deployment.Rejected : null;
            if (rejection is null && current?.Fingerprint != draft.Revision.Fingerprint)
            {
                deployment.Source = wish.Source.Exact;
                return await DeployAsync(deployment, await drafter.ForeseeAsync(draft, deployment.Current, ct), drafter, rejected: null, ct);
            }

            if (!IsDry && rejection is null && (deployment.Rejected is not null || deployment.Source != wish.Source.Exact))
            {
                (deployment.Rejected, deployment.Source) = (null, wish.Source.Exact);
                home.Save(deployment);
            }

            var result = Repairs && current is not null ? await DeployAsync(deployment, Stored(current), drafter, rejection, ct) : Unchanged(null, current);
            return rejection is null || result.IsFailure ? result : result with { Outcome = rejection.IsFailure ? "failed" : "skipped", Reason = rejection.Reason };
        }
        finally
        {
            FileTree.Remove(drafter.Incoming.Path);
        }
    }, ct);

    public Task<StackResult> RollBackAsync(CancellationToken ct) => InTurnAsync(deployment => deployment.Good is [var current, var previous, ..]
        ? DeployAsync(deployment, Stored(previous), null, new Rejection(current.Fingerprint, current.Version, $"{current.Title} was rolled back by {tools.Self.Actor}, and waits for a change or for 'pawl stack apply'", IsFailure: false), ct)
        : throw new ProblemException(deployment.Current is { } only ? $"The project {home.Project} has no revision before {only.Title}." : $"Pawl has deployed no project {home.Project}.", "Apply the source that you want."), ct);

    private static StackResult Unchanged(StackPlan? plan, Revision? current) => new("unchanged", $"the host matches {current?.Title}", plan, current);

    private Draft Stored(Revision revision) => new(revision, home.Of(revision), home.Of(revision).ReadVariables(), IsStored: true);

    // An engine that was set up anew has another key at the same address.
    private bool Owns(Deployment deployment) => deployment.Engine == tools.Engine.Info.Key || deployment.EngineAddress == tools.Engine.Info.Address.ToString();

    private async Task<StackResult> InTurnAsync(Func<Deployment, Task<StackResult>> work, CancellationToken ct)
    {
        if (!IsHere(tools))
        {
            throw new ProblemException($"{tools.Engine.Info.Address.Place} is another machine's engine, and a stack's configs and scripts belong on its host.", "Run this command there.");
        }

        using var held = await Turn.ForSourceAsync(tools, home.Project, ct);
        try
        {
            Folders.CreatePrivate(home.Folder);
            var known = home.Read();
            var deployment = known is null ? new Deployment(home.Project, tools.Engine.Info.Key, tools.Engine.Info.Address.ToString())
                : Owns(known) ? known with { Engine = tools.Engine.Info.Key }
                : throw new ProblemException($"The project {home.Project} was deployed to the engine at {Printable.Line(known.EngineAddress)}.", "Name that one with --host, or choose another name with --project.");
            if (!IsDry && await RecoverAsync(deployment, ct) is { } recovered)
            {
                tools.Log.Warn($"An earlier apply had not ended. Now: {recovered.Reason}");
            }

            return await work(deployment);
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            throw new ProblemException($"A file of the project {home.Project} cannot be read or written: {cause.Message.TrimEnd('.')}.", "Check its permissions, and the room on its disk.", cause);
        }
    }

    private async Task<StackResult?> RecoverAsync(Deployment deployment, CancellationToken ct)
    {
        if (deployment.Pending is not { } attempt)
        {
            File.Delete(Path.Combine(home.Folder, ProjectLock.Unsettled));
            return null;
        }

        shell.DemandPlaceOf(attempt.Revision);
        using var alone = await Turn.ForComposeAsync(tools, home.Project, alone: true, ct);
        await Turn.OutliveComposeAsync(home, tools.Time, ct);
        var changeover = new Changeover(tools, home, shell, health, deployment);
        if (!attempt.IsCommitted)
        {
            await shell.ProgramAsync(ct);
            return await UndoAsync(changeover, deployment, null, $"the apply of {attempt.Revision.Title} was interrupted", null);
        }

        await changeover.FinishAsync();
        return Record(new StackResult("applied", $"{attempt.Revision.Title} is deployed, and was finished after an interruption", null, deployment.Current), null, attempt.Revision);
    }

    private async Task<StackResult> DeployAsync(Deployment deployment, Draft draft, Drafter? drafter, Rejection? rejected, CancellationToken ct)
    {
        shell.DemandPlaceOf(draft.Revision);
        var (plan, _) = await PlanAsync(deployment, draft, ct);
        if (plan.ChangesNothing)
        {
            return Unchanged(plan, deployment.Current);
        }

        if (IsDry || !await Approves(plan))
        {
            return new StackResult(IsDry ? "planned" : "skipped", "nothing was changed", plan, deployment.Current);
        }

        try
        {
            draft = await PrepareAsync(draft, drafter, ct);
        }
        catch (ProblemException cause)
        {
            var failure = new StackResult("failed", cause.Message, plan, deployment.Current);
            _ = Follows && tools.State.History.Last(home.Project)?.Reason == failure.Reason ? failure : Record(failure, deployment.Current, draft.Revision);
            throw;
        }

        // The plan may be minutes old, and an update may have had its turn.
        using var alone = await Turn.ForComposeAsync(tools, home.Project, alone: true, ct);
        (plan, var before) = await PlanAsync(deployment, draft, ct);
        plan = plan with { Revision = draft.IsStored ? plan.Revision : plan.Revision with { At = tools.Time.GetUtcNow(), Actor = tools.Self.Actor } };
        if (plan.Current is { Places.IsInImage: true } current)
        {
            shell.Furnish(current);
        }

        var changeover = new Changeover(tools, home, shell, health, deployment);
        var files = changeover.Begin(plan, before);
        try
        {
            await changeover.AdvanceAsync(plan, before, files, rejected, ct);
        }
        catch (Exception cause)
        {
            var fault = ct.IsCancellationRequested ? "the apply was interrupted" : draft.Variables.Mask(cause.Message).TrimEnd('.');
            if (cause is ProblemException and not EngineException && !draft.IsStored && !ct.IsCancellationRequested)
            {
                deployment.Rejected = new Rejection(draft.Revision.Fingerprint, draft.Revision.Version, $"{draft.Revision.Title} failed, and waits for a change or for 'pawl stack apply': {fault}", IsFailure: true);
            }

            return await UndoAsync(changeover, deployment, plan, fault, (cause as UnfitException)?.LogLines);
        }

        await changeover.FinishAsync();
        var steps = string.Join(", ", plan.Steps.Where(step => step.Kind == StackPlan.Service).Select(step => $"{step.Action} {step.Name}").DefaultIfEmpty("no service changed"));
        return Record(new StackResult("applied", $"{plan.Revision.Title} of {plan.Revision.Source} is deployed: {steps}", plan, deployment.Current), plan.Current, plan.Revision);
    }

    /// <summary>All that can fail while the old revision still serves.</summary>
    private async Task<Draft> PrepareAsync(Draft draft, Drafter? drafter, CancellationToken ct)
    {
        var revision = draft.Revision;
        await shell.PreStartAsync(revision.Host, revision.Places, draft.Folder.Repository, draft.Variables, ct);
        draft = draft.IsStored || revision.Host.PreStart.Count == 0 ? draft : await drafter!.RenderAsync(draft, ct);
        var wanted = draft.Revision.Services.Where(service => service is { IsActive: true, IsBuilt: false, KeptImage: null, Image: not null }).ToList();
        var present = await TaggedAsync(wanted.Select(service => service.Image!), ct);
        if (wanted.FindAll(service => !present.ContainsKey(service.Image!)).ConvertAll(service => service.Name) is [_, ..] missing)
        {
            tools.Log.Info($"Pulling for {Printable.Line(string.Join(", ", missing))}");
            var call = await shell.InCopyAsync(draft.Folder.Repository, revision.Files, draft.Variables, ["pull", "--quiet", "--", .. missing], ct);
            if (await call.RunAsync(tools.Time, ct) is { Succeeded: false } result)
            {
                throw new ProblemException($"Compose could not pull: {result.Complaint}.", "No container was changed. Check the image's name, and 'docker login' for a private one.");
            }
        }

        if (!draft.IsStored)
        {
            draft.Folder.Save(draft.Variables);
            FileTree.Flush(draft.Folder.Path);
            FileTree.Remove(home.Of(revision).Path);
            Directory.CreateDirectory(home.Revisions);
            Directory.Move(draft.Folder.Path, home.Of(revision).Path);
            Compose.Posix.FlushFolder(home.Revisions);
        }

        return draft with { Folder = home.Of(revision) };
    }

    private async Task<(StackPlan Plan, List<Container> Containers)> PlanAsync(Deployment deployment, Draft draft, CancellationToken ct)
    {
        var (revision, containers) = (draft.Revision, await Occupants.OfAsync(tools, home.Project, ct));
        if (containers.Find(container => container.Id == tools.Self.Container) is { } own)
        {
            throw new ProblemException($"Pawl's own container {own.Name} is part of the project {home.Project}, and would be stopped halfway through.", "Start Pawl apart from the stacks that it deploys.");
        }

        if (containers.Find(container => !IsOurs(container)) is { } stranger)
        {
            throw new ProblemException(
                $"{stranger.Name} belongs to another Compose project that is also named {home.Project}, in {Printable.Line(stranger.Labels.GetValueOrDefault(Occupants.FolderLabel, "a folder that it does not name"))}.",
                "Choose another name with --project or stack.project, or take that project down first.");
        }

        var isFirstCompose = containers.Exists(Occupants.WasSwapped) && (await shell.ProgramAsync(ct)).Version.Major == 1;
        var plan = !draft.IsRendered ? new StackPlan(revision, deployment.Current, [], [])
            : StackPlan.Of(revision, deployment.Current, containers, Overlay.Onto(revision.Places.Configs, draft.Folder.Configs), await TaggedAsync(containers.Select(container => container.Image), ct), isFirstCompose);
        IEnumerable<string> notes =
        [
            .. revision.Host.PreStart.Count == 0 || plan.ChangesNothing ? Array.Empty<string>() : [$"First it runs {string.Join(", ", revision.Host.PreStart)}."],
            .. deployment.Pending is null ? Array.Empty<string>() : ["An earlier apply has not ended, and is settled first."],
            .. plan.Notes,
            .. draft.Notes,
        ];
        return (plan with { Steps = [.. plan.Steps.Select(step => step with { Reason = Mask(draft, deployment, step.Reason) })], Notes = [.. notes] }, containers);
    }

    // An image's old name may hold what was a secret then.
    private string Mask(Draft draft, Deployment deployment, string text) => draft.Variables.Mask(deployment.Current is { } current && text.Contains('→', StringComparison.Ordinal) ? Stored(current).Variables.Mask(text) : text);

    /// <summary>Pawl deployed it, or a container that runs Compose on the same layout in <c>/app</c> did.</summary>
    private static bool IsOurs(Container container) => WriteBack.IsDeployed(Labels.OfUser(container.Labels))
        || (container.Labels.GetValueOrDefault(Occupants.FolderLabel) == StackSettings.InImage && container.Labels.GetValueOrDefault(Occupants.FilesLabel, "").Contains("stacks/", StringComparison.Ordinal));

    private async Task<Dictionary<string, string>> TaggedAsync(IEnumerable<string> references, CancellationToken ct)
    {
        var found = await Task.WhenAll(references.Distinct().Select(async reference => (Reference: reference, Image: await tools.Engine.Images.InspectAsync(reference, ct))));
        return found.Where(each => each.Image is not null).ToDictionary(each => each.Reference, each => each.Image!.Id);
    }

    private async Task<StackResult> UndoAsync(Changeover changeover, Deployment deployment, StackPlan? plan, string fault, string? logLines)
    {
        var tried = deployment.Pending!.Revision;
        StackResult result;
        try
        {
            result = await changeover.UndoAsync() is { } rest
                ? new StackResult("failed", $"{fault}; and on the way back: {rest}", plan, deployment.Current)
                : new StackResult("rolled-back", $"{fault}; {(deployment.Current is { } current ? $"{current.Title} is back" : "what it had created is removed, less its volumes")}", plan, deployment.Current);
        }
        catch (EngineException cause)
        {
            result = new StackResult("failed", $"{fault}; {cause.Problems[0].Cause} 'pawl recover' or the next apply puts the last good revision back", plan, null);
        }

        return Record(result with { Output = logLines }, deployment.Current, tried);
    }

    private StackResult Record(StackResult result, Revision? from, Revision to)
    {
        var entry = new HistoryEntry { Name = home.Project, Action = Action, Outcome = result.Outcome, FromImage = from?.Title ?? "nothing", ToImage = to.Title, Reason = result.Reason, Actor = tools.Self.Actor, Output = result.Output };
        tools.Attempt(() => tools.State.History.Add(entry));
        return result;
    }
}
