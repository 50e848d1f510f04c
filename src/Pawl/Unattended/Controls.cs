using Pawl.Engine;
using Pawl.Store;
using Pawl.Text;
using Pawl.Updates.Swaps;

namespace Pawl.Unattended;

internal enum Control
{
    Start,
    Stop,
    Restart,
}

/// <summary>What a person does to a container, other than change its image. Each leaves a row in the history.</summary>
internal sealed class Controls(Steward steward, string actor)
{
    /// <summary>Once the engine has been asked, it runs to its end whoever is still listening.</summary>
    /// <returns>The container as it is afterwards.</returns>
    public async Task<Container> ApplyAsync(Control control, Container container, CancellationToken ct)
    {
        using var round = steward.OpenRound(actor);
        var (tools, verb) = (round.Tools, control.ToString().ToLowerInvariant());
        if (await ObstacleAsync(control, container, tools, ct) is { } obstacle)
        {
            throw new ProblemException(obstacle);
        }

        try
        {
            // The watch after an update would take this for a crash.
            if (control != Control.Start)
            {
                tools.State.Watches.Remove(container.Name, container.Id);
            }

            await (control switch { Control.Start => tools.Containers.StartAsync(container.Id), Control.Stop => tools.Containers.StopAsync(container), _ => tools.Containers.RestartAsync(container) });
        }
        catch (EngineException cause)
        {
            Record(container.Name, verb, "failed", cause.Message);
            throw;
        }

        Record(container.Name, verb, control == Control.Stop ? "stopped" : verb + "ed");
        return await tools.FindAsync(container.Id) ?? container;
    }

    /// <summary>Null where it has no such variable. The row is written first, so that no value leaves unrecorded.</summary>
    public string? Reveal(Container container, string key)
    {
        var value = ContainerDetails.VariablesOf(container).LastOrDefault(variable => variable.Key == key).Value;
        if (value is not null)
        {
            Record(container.Name, "reveal", "revealed", $"the value of {Printable.Line(key, 200)}");
        }

        return value;
    }

    /// <summary>Takes it off the board until the engine is next listed. The container itself is not touched.</summary>
    public void Forget(string name)
    {
        Record(name, "forget", "forgotten", "taken off the list until it is seen again");
        steward.Board.Post([], each => each == name);
    }

    /// <param name="name">Empty for what concerns no one container.</param>
    public void Record(string name, string action, string outcome, string reason = "") =>
        steward.Office.State.History.Add(new HistoryEntry { Name = name, Action = action, Outcome = outcome, Reason = reason, Actor = actor });

    private async Task<Problem?> ObstacleAsync(Control control, Container container, SwapTools tools, CancellationToken ct)
    {
        // Names tell of a swap that another Pawl is making, too.
        var (name, all) = (container.Name, await tools.Containers.ListAsync(includeStopped: true, ct));
        var isInSwap = SwapNames.RealName(name) is not null || all.Any(other => SwapNames.RealName(other.Name) == name)
            || (steward.Operations.Running is { } running && (running.Steps.Any(step => step.Name == name) || (running.Request.Kind != OperationKind.Check && running.Request.Names.Contains(name))));
        return container.Service is not null ? new Problem($"{name} is a Swarm service, whose tasks Swarm starts and stops.", "Use 'docker service scale', or 'docker service update --force' to restart it.")
            : isInSwap ? new Problem($"{name} is being updated or rolled back.", "Try again when that has ended.")
            : control != Control.Start && tools.Self.Container == container.Id ? new Problem($"{name} is the container that this Pawl runs in.", "Use Docker itself for that.")
            : control == Control.Stop && container.RemovesItself ? new Problem($"{name} was started with --rm, so stopping would remove it.", $"If that is what you want, use 'docker stop {name}'.")
            : null;
    }
}
