using System.Collections;
using System.Text.Json;
using System.Text.Json.Nodes;
using Pawl.Engine;
using Pawl.Events;
using Pawl.Text;
using Pawl.Updates.Helpers;
using Pawl.Updates.Snapshots;
using Pawl.Updates.Swaps;

namespace Pawl.Updates.SelfUpdate;

/// <summary>Pawl cannot watch a swap that stops Pawl. So it starts an updater: a container on its present image, with its way to the engine and its state.</summary>
/// <param name="flags">The command's flags that the updater needs too.</param>
internal sealed class Delegation(SwapTools tools, IReadOnlyList<string> flags)
{
    private static readonly TimeSpan LongestStart = TimeSpan.FromMinutes(3);

    private static readonly string[] SharedHostSettings = ["NetworkMode", "ExtraHosts", "Dns", "DnsSearch", "DnsOptions", "GroupAdd", "SecurityOpt", "Privileged", "UsernsMode"];

    private static IDisposable? untilExit;

    public async Task<IReadOnlyList<UpdateResult>> HandOverAsync(IReadOnlyList<Prepared> unit, CancellationToken ct)
    {
        var own = unit.Select(each => each.Change.Container).First(container => container.Id == tools.Self.Container);
        if (!own.Mounts.Any(mount => mount.Type is "volume" or "bind" && Paths.IsIn(tools.State.Folder, mount.Destination)))
        {
            throw new ProblemException($"Pawl's state ({tools.State.Folder}) is on no volume, and would go with its container.", "Mount a volume there.");
        }

        untilExit ??= SwapLock.TryTake(tools.State.Folder, Order.Lock);
        var name = own.Name + HelperContainers.UpdaterSuffix;
        var id = await CreateAsync(name, Settings(own, OrderFor(unit)), ct);
        try
        {
            await StartAsync(id, own, ct);
        }
        catch
        {
            await tools.Containers.RemoveAsync(id);
            throw;
        }

        return
        [
            .. unit.Select(each => each.Change).Select(change => new UpdateResult(
                change.Name, change.Container.Image, change.To, Outcome.HandedOver, $"{name} now replaces Pawl's own container, and goes back if that fails; 'pawl history' will have the outcome")),
        ];
    }

    private Order OrderFor(IReadOnlyList<Prepared> unit) => new(
        tools.Self.Actor,
        tools.Time.GetUtcNow().ToUnixTimeMilliseconds(),
        unit.Any(each => each.Change.Role == Role.Rollback),
        unit.Any(each => each.Change.Rewind is not null),
        [
            .. unit.Select(each => new OrderLine(
                each.Change.Name, each.Change.Container.Id, each.Change.Policy, each.Change.Target?.Reference.ToString(), each.Change.Target?.Digest?.ToString(), each.Image?.Id)),
        ]);

    // The fixed name is what keeps updaters from piling up.
    private async Task<string> CreateAsync(string name, JsonObject settings, CancellationToken ct)
    {
        if (await tools.Containers.InspectAsync(name, ct) is { IsRunning: false, StartedAt: not null } ended && HelperContainers.IsUpdater(ended.Name, ended.Labels))
        {
            await tools.Containers.RemoveAsync(ended.Id);
        }

        try
        {
            return await tools.Containers.CreateAsync(name, settings);
        }
        catch (EngineException cause) when (cause.IsNameTaken)
        {
            throw new SwapFailure(FailureKind.PutOff, $"{name} is already at work on it");
        }
    }

    private async Task StartAsync(string id, Container own, CancellationToken ct)
    {
        // It may reach the engine through a proxy on any of them.
        var joined = (await tools.Containers.InspectAsync(id, ct))?.Networks.Select(network => network.Key).ToList() ?? [];
        foreach (var network in own.Networks.Select(network => network.Key).Except(joined))
        {
            await tools.Containers.ConnectAsync(id, network, null);
        }

        using var listening = CancellationTokenSource.CreateLinkedTokenSource(ct);
        var (output, attached, began) = (new OutputTail(), new TaskCompletionSource(), tools.Time.GetTimestamp());
        var talk = tools.Containers.AttachAsync(id, output, attached.SetResult, listening.Token);
        try
        {
            await await Task.WhenAny(attached.Task, talk);
            await tools.Containers.StartAsync(id);
            for (var ended = false; !output.Text.Contains(Order.Ready, StringComparison.Ordinal); ended = talk.IsCompleted)
            {
                if (ended || tools.Time.GetElapsedTime(began) > LongestStart)
                {
                    var said = Printable.Line(Secrets.MaskOutput(output.Text, own.Config.Strings("Env")), 400).TrimEnd('.');
                    throw new ProblemException($"The container that was to update Pawl did not get going{(said.Length > 0 ? $": {said}" : "")}.", "");
                }

                // From its start on it may be stopping this container, so a signal must not cut this short.
                await Task.Delay(TimeSpan.FromMilliseconds(100), tools.Time, CancellationToken.None);
            }
        }
        finally
        {
            await listening.CancelAsync();
            await ((Task)talk).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private JsonObject Settings(Container own, Order order)
    {
        var variables = Environment.GetEnvironmentVariables().Cast<DictionaryEntry>().ToDictionary(entry => (string)entry.Key, entry => entry.Value as string);
        variables.Remove("HOSTNAME");
        variables["PAWL_STATE_DIR"] = tools.State.Folder;
        variables[Order.Variable] = JsonSerializer.Serialize(order, OrderJson.Default.Order);

        var host = new JsonObject(SharedHostSettings.Select(key => KeyValuePair.Create(key, own.HostConfig.At(key)?.DeepClone())))
        {
            ["VolumesFrom"] = new JsonArray(own.Id),
            ["Links"] = own.HostConfig.Strings("Links").Select(link => $"{link.Split(':')[0]}:{link.Split('/')[^1]}").ToJsonArray(),

            // While the old Pawl is parked, nothing else would recover from a crash or a reboot.
            ["RestartPolicy"] = new RestartPolicy("unless-stopped").ToJson(),
        };
        return new JsonObject
        {
            ["Image"] = own.ImageId,
            ["Entrypoint"] = new JsonArray(Environment.ProcessPath),
            ["Cmd"] = flags.Prepend("take-over").ToJsonArray(),
            ["Env"] = variables.Select(variable => $"{variable.Key}={variable.Value}").ToJsonArray(),
            ["User"] = own.Config.String("User"),
            ["WorkingDir"] = Environment.CurrentDirectory,
            ["Healthcheck"] = new JsonObject { ["Test"] = new JsonArray("NONE") },
            ["Labels"] = new JsonObject { [HelperContainers.OwnerLabel] = HelperSweep.LabelFor(tools.Self, tools.Time) },
            ["HostConfig"] = host,
        };
    }
}
