using Pawl.Engine;
using Pawl.Text;
using Pawl.Updates.Swaps;

namespace Pawl.Stacks;

/// <summary>Takes a project from one revision to another, under its lock. A failure and a recovery share the way back.</summary>
internal sealed class Changeover(SwapTools tools, StackHome home, StackShell shell, Health health, Deployment deployment)
{
    private const int RevisionsKept = 5;
    private const string DroppedSuffix = ".pawl-dropped";

    private static readonly string[] Up = ["up", "--detach", "--no-color", "--quiet-pull"];

    /// <summary>From here on, the record shows an attempt until <see cref="FinishAsync"/> or <see cref="UndoAsync"/> has ended.</summary>
    public IReadOnlyList<Placement> Begin(StackPlan plan, IReadOnlyList<Container> before)
    {
        var (revision, folder) = (plan.Revision, home.Of(plan.Revision));
        List<Placement> files =
        [
            .. plan.Current?.Places.Work == revision.Places.Work ? Overlay.Between(revision.Places.Work, home.Of(plan.Current).Repository, folder.Repository) : Overlay.Onto(revision.Places.Work, folder.Repository),
            .. Overlay.Onto(revision.Places.Configs, folder.Configs),
        ];
        var occupants = before.Select(container => new Occupant(container.Id, container.Name, container.ServiceName(), container.Slot(), container.Image, container.ImageId, container.IsRunning));
        deployment.Good = plan.Current is null ? [] : [plan.Current, .. deployment.Good.Skip(1)];
        deployment.LastNumber = Math.Max(deployment.LastNumber, revision.Number);
        deployment.Pending = new Attempt(revision, [.. occupants], Overlay.SetAside(files, home.Replaced)) { Dropped = [.. plan.Dropped.Select(container => container.Id)] };
        home.Save(deployment);
        return files;
    }

    /// <summary>Returns once the revision is healthy and recorded as the current one.</summary>
    /// <param name="rejected">What following shall pass over from then on.</param>
    public async Task AdvanceAsync(StackPlan plan, IReadOnlyList<Container> before, IReadOnlyList<Placement> files, Rejection? rejected, CancellationToken ct)
    {
        var revision = plan.Revision;
        Overlay.Lay(files);
        StackShell.KeepImages(revision);
        if (revision.Services.Where(service => service.IsBuilt && NeedsBuild(service, plan)).Select(service => service.Name).ToList() is [_, ..] built)
        {
            tools.Log.Info($"Building {Printable.Line(string.Join(", ", built))}");
            await shell.ChangeAsync(revision, ["build", "--", .. built], ct);
        }

        // They give up their ports and names now, and are removed only once the rest is healthy.
        await Task.WhenAll(plan.Dropped.Select(container => tools.Containers.StopAsync(container)));
        foreach (var container in plan.Dropped.Where(container => revision.Services.Any(service => service.ContainerName == container.Name)))
        {
            await tools.Containers.RenameAsync(container.Id, container.Name + DroppedSuffix);
        }

        if (plan.NeedsCompose)
        {
            tools.Log.Info($"Starting {revision.Title}");
            await shell.ChangeAsync(revision, Up, ct);
            tools.Log.Info("Waiting for its services to become healthy");
        }

        await health.DemandAsync(revision, home.Project, before, home.Of(revision).ReadVariables(), ct);
        List<Revision> good = [await ObservedAsync(revision), .. deployment.Good.Where(old => old.Number < revision.Number).Take(RevisionsKept - 1)];
        var committed = deployment with { Good = good, Rejected = rejected, Pending = deployment.Pending! with { IsCommitted = true } };
        home.Save(committed);
        (deployment.Good, deployment.Rejected, deployment.Pending) = (committed.Good, committed.Rejected, committed.Pending);
    }

    /// <summary>It can be repeated.</summary>
    public async Task FinishAsync()
    {
        foreach (var id in deployment.Pending!.Dropped)
        {
            await RetireAsync(await tools.Containers.InspectAsync(id, CancellationToken.None));
        }

        await CloseAsync();
    }

    /// <summary>It can be repeated, and nothing cuts it short.</summary>
    /// <returns>Null where the host is as it was; or else what is not.</returns>
    /// <exception cref="EngineException">The engine is away, so the attempt stays open.</exception>
    public async Task<string?> UndoAsync()
    {
        var (attempt, ct) = (deployment.Pending!, CancellationToken.None);
        List<string> faults = [];
        async Task TryAsync(Func<Task> step)
        {
            try
            {
                await step();
            }
            catch (Exception cause) when (cause is IOException or UnauthorizedAccessException or (ProblemException and not EngineException { IsOutage: true }))
            {
                faults.Add(cause.Message.TrimEnd('.'));
            }
        }

        await TryAsync(() => Task.Run(() => Overlay.TakeOff(attempt.Added, home.Replaced), ct));
        await TryAsync(() => TidyAsync(attempt));
        var before = await Occupants.OfAsync(tools, home.Project, ct);
        if (deployment.Current is { } current)
        {
            tools.Log.Info($"Putting {current.Title} back");
            await TryAsync(() => Task.Run(() => shell.Furnish(current), ct));

            // The other revision's scripts may have written to the configs' folder.
            await TryAsync(() => current.Number == attempt.Revision.Number ? Task.CompletedTask : shell.PreStartAsync(current.Host, current.Places, home.Of(current).Repository, home.Of(current).ReadVariables(), ct));
            await TryAsync(() => current.Services.Any(service => service.IsActive) ? UpAgainAsync(current) : Task.CompletedTask);
            await TryAsync(() => health.DemandAsync(current, home.Project, before, home.Of(current).ReadVariables(), ct));
            deployment.Good = [await ObservedAsync(current), .. deployment.Good.Skip(1)];
        }
        else
        {
            foreach (var old in attempt.Before)
            {
                await TryAsync(() => before.Exists(container => container.Id == old.Id) ? old.WasRunning ? tools.Containers.StartAsync(old.Id) : Task.CompletedTask
                    : throw new ProblemException($"{old.Service} keeps its new settings, since Pawl did not deploy the old ones", ""));
            }
        }

        await CloseAsync();
        return faults.Count == 0 ? null : string.Join("; ", faults);
    }

    private static bool NeedsBuild(StackService service, StackPlan plan) => service.IsActive
        ? plan.Current?.Find(service.Name)?.Settings.GetValueOrDefault("build") != service.Settings.GetValueOrDefault("build")
        : plan.Revision.Number != plan.Current?.Number && plan.Revision.Host.Crons.Any(cron => cron.Service == service.Name);

    // A request of the Compose that was killed may still have been under way the first time.
    private async Task UpAgainAsync(Revision revision)
    {
        if (await tools.AttemptAsync(() => shell.ChangeAsync(revision, Up, CancellationToken.None)) is not null)
        {
            await TidyAsync(deployment.Pending!);
            await shell.ChangeAsync(revision, Up, CancellationToken.None);
        }
    }

    /// <summary>Clears away what the attempt added, and what Compose leaves when it is cut off: twins, and names with an id in front.</summary>
    private async Task TidyAsync(Attempt attempt)
    {
        var now = await Occupants.OfAsync(tools, home.Project, CancellationToken.None);
        Occupant? Forerunner(Container container) => attempt.Before.FirstOrDefault(old => old.Id == container.Id) ?? attempt.Before.FirstOrDefault(old => (old.Service, old.Slot) == (container.ServiceName(), container.Slot()));
        var extra = now.FindAll(container => Forerunner(container) is not { } old || (old.Id != container.Id && now.Exists(other => other.Id == old.Id)));
        await Task.WhenAll(extra.Select(RetireAsync));
        foreach (var container in now.Except(extra).Where(container => Forerunner(container)!.Name is var name && container.Name != name && container.Name.Contains(name, StringComparison.Ordinal)))
        {
            await tools.AttemptAsync(() => tools.Containers.RenameAsync(container.Id, Forerunner(container)!.Name));
        }

        // A build or a pull may have moved their tags.
        foreach (var old in attempt.Before.DistinctBy(old => old.Image))
        {
            await tools.AttemptAsync(() => tools.Tags.PointAsync(old.Image, old.ImageId));
        }
    }

    private async Task RetireAsync(Container? container)
    {
        if (container is not null)
        {
            await tools.AttemptAsync(() => tools.Containers.StopAsync(container));
            await tools.Containers.RemoveAsync(container.Id);
        }
    }

    private async Task<Revision> ObservedAsync(Revision revision)
    {
        var its = (await Occupants.OfAsync(tools, home.Project, CancellationToken.None)).ToLookup(container => container.ServiceName());
        return revision with
        {
            Services = [.. revision.Services.Select(service => its[service.Name].FirstOrDefault() is not { } one ? service
                : service with { ComposeHash = one.ComposeHash(), IsTask = Health.IsDone(one) })],
        };
    }

    private async Task CloseAsync()
    {
        deployment.Pending = null;
        home.Save(deployment);
        FileTree.Remove(home.Replaced);
        Directory.GetDirectories(Directory.CreateDirectory(home.Revisions).FullName).Except(deployment.Good.Select(revision => home.Of(revision).Path)).ToList().ForEach(FileTree.Remove);
        await tools.AttemptAsync(RemoveNetworksAsync);
    }

    /// <summary>Those of the project that it no longer has. The engine would let one go that only stopped containers are on.</summary>
    private async Task RemoveNetworksAsync()
    {
        var (connection, ct) = (tools.Engine.Connection, CancellationToken.None);
        var used = (await tools.Containers.ListAsync(includeStopped: true, ct)).SelectMany(container => container.Raw.Members("NetworkSettings", "Networks")).Select(network => network.Key).ToHashSet();
        List<string> declared = deployment.Current is { Services.Count: > 0 } current ? ["default", .. current.Networks] : [];
        var filter = EngineRequest.Escape($$"""{"label":["{{Checks.ContainerWorkload.ProjectLabel}}={{home.Project}}"]}""");
        foreach (var network in (await connection.JsonAsync(EngineRequest.Get($"networks?filters={filter}", "list networks"), ct)).Objects().Where(network =>
            network.String("Labels", Checks.ContainerWorkload.ProjectLabel) == home.Project && !used.Contains(network.String("Name")) && !declared.Contains(network.String("Labels", "com.docker.compose.network"))))
        {
            await tools.AttemptAsync(() => connection.SendAsync(EngineRequest.Delete($"networks/{network.String("Id")}", "remove a network"), ct));
        }
    }
}
