using System.Text.Json.Nodes;
using Pawl.Engine;
using Pawl.Text;
using Pawl.Updates;
using Pawl.Updates.Swaps;

namespace Pawl.Care;

/// <summary>What a prune job removes beyond Pawl's own leftovers.</summary>
/// <param name="Unused">How long a container must have been stopped, and a network have existed.</param>
internal sealed record SweepOptions(IReadOnlyList<string> Kinds, TimeSpan Unused)
{
    public const string Dangling = "dangling-images", Images = "unused-images", Containers = "stopped-containers", Networks = "unused-networks", BuildCache = "build-cache";

    public static IReadOnlyList<string> AllKinds { get; } = [Dangling, Images, Containers, Networks, BuildCache];
}

/// <summary>Reaches as far as <c>docker system prune</c>, but spares what a restore point needs, takes no volume, and never runs beside an update.</summary>
internal sealed class Sweep(SwapTools tools, SweepOptions options)
{
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(2), Patience = TimeSpan.FromHours(1);

    /// <summary>Such as <c>("image", "nginx:1.25")</c>.</summary>
    public List<(string Kind, string Name)> Removed { get; } = [];

    /// <summary>What the engine would not remove.</summary>
    public List<string> Refusals { get; } = [];

    public long CacheBytes { get; private set; }

    public async Task<Sweep> RunAsync(CancellationToken ct)
    {
        using (await QuietAsync(ct))
        {
            var pruner = new Pruner(tools, keep: null, olderThan: null);
            foreach (var leftover in await pruner.FindAsync(ct))
            {
                await RemoveAsync(leftover.Kind.Replace('-', ' '), leftover.Name, leftover.RemoveAsync, ct);
            }

            await (options.Kinds.Contains(SweepOptions.Containers) ? ContainersAsync(ct) : Task.CompletedTask);
            await (options.Kinds.Contains(SweepOptions.Networks) ? NetworksAsync(ct) : Task.CompletedTask);
            if (options.Kinds.Contains(SweepOptions.Images) || options.Kinds.Contains(SweepOptions.Dangling))
            {
                Removed.AddRange((await ImageSweep.RunAsync(tools, options.Kinds.Contains(SweepOptions.Images), ct)).Select(name => ("image", name)));
            }
        }

        // It can take long, and no update needs it. Podman keeps none.
        if (options.Kinds.Contains(SweepOptions.BuildCache) && !tools.Engine.Info.IsPodman)
        {
            CacheBytes = (await tools.Engine.Connection.JsonAsync(EngineRequest.Post("build/prune", "remove the build cache") with { Timeout = Patience }, ct)).Number("SpaceReclaimed") ?? 0;
        }

        return this;
    }

    private static IEnumerable<string> NetworksOf(JsonNode? container) =>
        container.Members("NetworkSettings", "Networks").SelectMany(network => new[] { network.Key, network.Value.String("NetworkID") }).Append(container.String("HostConfig", "NetworkMode"));

    /// <summary>The lock tells of updates that share this state, and the engine of all others.</summary>
    private async Task<IDisposable> QuietAsync(CancellationToken ct)
    {
        for (var (began, hasSaid) = (tools.Time.GetUtcNow(), false); tools.Time.GetUtcNow() - began < Patience; hasSaid = true)
        {
            var held = PruneLock.TryTake(tools);
            try
            {
                if (held is not null && OpenSwaps.Find(tools, await tools.Containers.ListAsync(includeStopped: true, ct)).Count == 0
                    && Stacks.StackHome.All(tools.State.Folder).All(home => home.Read()?.Pending is null))
                {
                    return Interlocked.Exchange(ref held, null);
                }
            }
            finally
            {
                held?.Dispose();
            }

            (hasSaid ? tools.Log.Debug : (Action<string>)tools.Log.Info)("Waiting for an update to end.");
            await Task.Delay(Pause, tools.Time, ct);
        }

        throw new ProblemException("Nothing was pruned, since an update or a stack's apply has been under way for an hour.", "If none is running, 'pawl recover' or 'pawl stack apply' finishes or undoes it.");
    }

    private async Task ContainersAsync(CancellationToken ct)
    {
        var all = await tools.Containers.InspectAllAsync((await tools.Containers.ListAsync(includeStopped: true, ct)).Select(listed => listed.Id), ct);
        var points = tools.State.RestorePoints.Of(null);

        // One that lends its volumes or its namespaces, and the finished step of a stack that runs, are in use though stopped.
        var lent = all.Concat(points.Select(point => Json.TryParse(point.Container)).OfType<JsonObject>().Select(raw => new Container(raw)))
            .SelectMany(each => Updates.Recreation.References.NamespaceOwners(each).Concat(Updates.Recreation.References.VolumeSources(each))).ToHashSet();
        var projects = all.Where(each => each.IsRunning).Select(each => each.Labels.GetValueOrDefault(Checks.ContainerWorkload.ProjectLabel)).OfType<string>().ToHashSet();
        foreach (var container in all.Where(each => each.State is "exited" or "created" && IsOld(each.State == "exited" ? each.Raw.Time("State", "FinishedAt") : each.Raw.Time("Created"))
            && !each.Name.Contains(".pawl-", StringComparison.Ordinal) && points.All(point => point.Name != each.Name) && !each.Labels.ContainsKey("com.docker.swarm.task.id")
            && !lent.Any(name => name == each.Name || (name.Length >= 12 && each.Id.StartsWith(name, StringComparison.Ordinal)))
            && (Checks.ContainerWorkload.IsOneOff(each.Labels) || !projects.Contains(each.Labels.GetValueOrDefault(Checks.ContainerWorkload.ProjectLabel, "")))))
        {
            // Not by force, so that one which has been started meanwhile stays.
            await RemoveAsync("container", container.Name, () => tools.Engine.Connection.SendAsync(EngineRequest.Delete($"containers/{container.Id}", $"remove the container {container.Name}"), CancellationToken.None), ct);
        }
    }

    // Docker's own prune also takes the networks of stopped containers, which then cannot start.
    private async Task NetworksAsync(CancellationToken ct)
    {
        var networks = await tools.Engine.Connection.JsonAsync(EngineRequest.Get("networks", "list the networks"), ct);
        var needed = (await tools.Containers.ListAsync(includeStopped: true, ct)).Select(JsonNode? (listed) => listed.Raw)
            .Concat(tools.State.RestorePoints.Of(null).Select(point => Json.TryParse(point.Container))).SelectMany(NetworksOf)
            .Concat(networks.Objects().Select(network => network.String("ConfigFrom", "Network"))).ToHashSet();
        foreach (var network in networks.Objects().Where(each => each.String("Name") is not ("bridge" or "host" or "none" or "podman" or "docker_gwbridge") && each.String("Scope") == "local"
            && !each.Flag("ConfigOnly") && IsOld(each.Time("Created")) && !needed.Contains(each.String("Name")) && !needed.Contains(each.String("Id"))))
        {
            var name = Printable.Line(network.String("Name"), 80);
            await RemoveAsync("network", name, () => tools.Engine.Connection.SendAsync(EngineRequest.Delete($"networks/{network.String("Id")}", $"remove the network {name}"), CancellationToken.None), ct);
        }
    }

    private bool IsOld(DateTimeOffset? since) => tools.Time.GetUtcNow() - since >= options.Unused;

    private async Task RemoveAsync(string kind, string name, Func<Task> remove, CancellationToken ct)
    {
        ct.ThrowIfCancellationRequested();
        if (await tools.AttemptAsync(remove) is { } fault)
        {
            Refusals.Add(fault);
        }
        else
        {
            Removed.Add((kind, name));
        }
    }
}
