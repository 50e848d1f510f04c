using Pawl.Engine;

namespace Pawl.Updates.Swaps;

/// <summary>Takes an old container out of service without removing it, and puts it back. Every step can be repeated.</summary>
internal static class Parking
{
    /// <summary>Frees the name. The container runs on.</summary>
    public static async Task ParkAsync(this SwapTools tools, Member member)
    {
        if (member.Old is not { } old)
        {
            return;
        }

        member.WasDisturbed = true;
        await tools.RenameAsync(old, member.Standby is null ? member.Mark.Parked : SwapNames.Leaving(member.Name));

        // Or an engine that restarts would run both versions.
        await tools.SetRestartPolicyAsync(old, RestartPolicy.No);
        member.Old = await tools.FindAsync(old.Id);
    }

    public static async Task StopOldAsync(this SwapTools tools, Member member)
    {
        if (member.Old is { IsRunning: true } old)
        {
            member.MayBeStopping = true;
            await tools.StopAsync(old, member.Original is { } original ? StopSettings.Of(original.Labels) : null);
            member.MayBeStopping = false;
        }
    }

    public static async Task StopAsync(this SwapTools tools, Container container, StopSettings? settings = null)
    {
        try
        {
            var grace = settings?.Grace;
            if (settings?.Signal is { } signal && !container.IsRestarting && await tools.AttemptAsync(() => tools.Containers.SignalAsync(container.Id, signal)) is null)
            {
                var patience = grace ?? container.StopTimeout;
                await tools.Containers.WaitAsync(container.Id, patience < TimeSpan.Zero ? Timeout.InfiniteTimeSpan : patience, CancellationToken.None);
                grace = TimeSpan.Zero;
            }

            await tools.Containers.StopAsync(container, grace);
        }
        catch (EngineException cause) when (cause.IsNotFound && container.RemovesItself)
        {
            // It stopped, and went.
        }
    }

    /// <summary>Gives the old container its restart policy, name and state back.</summary>
    /// <param name="startFirst">With no replacement left to show that work remains, the parked name has to show it to the last.</param>
    public static async Task UnparkAsync(this SwapTools tools, Member member, bool startFirst)
    {
        var old = member.Fallback!;
        Func<Task> start = () => member.Mark.WasRunning ? tools.Containers.StartAsync(old.Id) : Task.CompletedTask;
        Func<Task> restore = async () =>
        {
            await tools.SetRestartPolicyAsync(old, member.Mark.Restart);
            await tools.RenameAsync(old, member.Name);
        };

        // Whichever of the two the engine refuses, the other is still worth having.
        var faults = new[] { await tools.AttemptAsync(startFirst ? start : restore), await tools.AttemptAsync(startFirst ? restore : start) };
        if (faults.OfType<string>().FirstOrDefault() is { } fault)
        {
            throw new ProblemException(fault, "");
        }
    }

    public static async Task RenameAsync(this SwapTools tools, Container container, string name)
    {
        try
        {
            await (container.Name == name ? Task.CompletedTask : tools.Containers.RenameAsync(container.Id, name));
        }
        catch (EngineException cause) when (cause.Message.Contains(": sandbox ", StringComparison.Ordinal))
        {
            // Between two restarts the engine takes a container for running, and misses its network.
            await tools.StopAsync(container);
            await tools.Containers.RenameAsync(container.Id, name);
        }
    }

    public static async Task SetRestartPolicyAsync(this SwapTools tools, Container container, RestartPolicy policy)
    {
        // An older Podman has no daemon either that would start a stopped container again.
        if (container.RestartPolicy != policy && tools.Engine.CanChangeRestartPolicies)
        {
            await tools.Containers.SetRestartPolicyAsync(container.Id, policy);
        }
    }
}
