using Pawl.Processes;
using Pawl.Text;
using Pawl.Updates.Swaps;

namespace Pawl.Stacks;

/// <summary>One run of a service that <c>crons</c> names, in the revision that is deployed.</summary>
internal static class CronRun
{
    /// <returns>Null where the run before is still going, or the revision no longer has it.</returns>
    public static async Task<CallResult?> RunAsync(SwapTools tools, StackHome home, string service, CancellationToken ct)
    {
        // The name is what keeps two runs apart, also across a restart of Pawl.
        var (name, shell) = ($"{home.Project}-cron-{service}", new StackShell(tools, home));
        var held = await Turn.ForComposeAsync(tools, home.Project, alone: false, ct);
        try
        {
            var deployment = home.Read();
            var earlier = await tools.Containers.InspectAsync(name, ct);
            if (deployment?.Pending is not null || (earlier is not null && (earlier.ServiceName() != service || !Checks.ContainerWorkload.IsOneOff(earlier.Labels))))
            {
                throw new ProblemException(deployment?.Pending is not null ? $"An apply of {home.Project} was interrupted." : $"Another container has the name {Printable.Line(name)}.", deployment?.Pending is not null ? "Run 'pawl recover'." : "Rename it.");
            }

            if (deployment?.Current is not { } revision || revision.Find(service) is not { } wanted || earlier is { IsRunning: true })
            {
                return null;
            }

            await (earlier is null ? Task.CompletedTask : tools.Containers.RemoveAsync(earlier.Id));
            shell.Furnish(revision);

            // Left to itself, Compose may recreate what the service depends on. It is let only where that has a profile too, and then no swap runs meanwhile.
            var needsOthers = wanted.DependsOn.Any(other => revision.Find(other)?.IsActive == false);
            var call = await shell.InPlaceAsync(revision, ["run", "--rm", "-T", "--name", name, .. needsOthers ? Array.Empty<string>() : ["--no-deps"], service], ct);
            held.Dispose();
            held = needsOthers ? await Turn.ForComposeAsync(tools, home.Project, alone: true, ct) : held;
            try
            {
                return await (call with { Patience = TimeSpan.FromDays(7) }).RunAsync(tools.Time, ct);
            }
            catch (Exception cause) when (cause is OperationCanceledException or ProblemException)
            {
                await tools.AttemptAsync(() => EndAsync(tools, name));
                throw;
            }
        }
        finally
        {
            held.Dispose();
        }
    }

    private static async Task EndAsync(SwapTools tools, string name)
    {
        if (await tools.Containers.InspectAsync(name, CancellationToken.None) is { } container)
        {
            await tools.AttemptAsync(() => tools.Containers.StopAsync(container));
            await tools.Containers.RemoveAsync(container.Id, withOwnVolumes: true);
        }
    }
}
