using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Pawl.Backups;
using Pawl.Engine;
using Pawl.Jobs;
using Pawl.Server.Access;
using Pawl.Stacks;
using Pawl.Unattended;

namespace Pawl.Server.Api;

/// <param name="State"><c>running</c>, <c>partial</c>, <c>stopped</c>, <c>idle</c>, <c>invalid</c>, or <c>unknown</c> while the engine is away.</param>
/// <param name="Place">Its folder, or the source that it was deployed from.</param>
internal sealed record StackView(string Name, string Project, string State, string Place, IReadOnlyList<string> Services, IReadOnlyList<string>? Running, int? Revision, string? Version, DateTimeOffset? DeployedAt, string? Remark)
{
    public static StackView Of(StackStatus stack) =>
        new(stack.Name, stack.Project, stack.State, stack.Place, stack.Services, stack.Running, stack.Revision?.Number, stack.Revision?.Version, stack.Revision?.At, stack.Remark);
}

/// <param name="Kind"><c>configs</c>, <c>secrets</c> or <c>data</c>.</param>
/// <param name="Sealed">It has checksums. Only a verification says whether they hold.</param>
/// <param name="LeftOut">The stacks that it should have held, and does not.</param>
internal sealed record HostBackupView(string Name, string Kind, DateTimeOffset TakenAt, long? Bytes, bool Sealed, IReadOnlyList<string> Stacks, IReadOnlyList<string> Volumes, IReadOnlyList<string> LeftOut)
{
    public static HostBackupView Of(Backup backup) => new(backup.Name, backup.Word, backup.TakenAt, backup.Bytes, backup.IsSealed, backup.Stacks, [.. backup.Volumes.Select(volume => volume.Name)], backup.LeftOut);
}

/// <summary>The jobs, stacks and backups of the server's own machine.</summary>
internal sealed class CareRoutes(Fleet fleet)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(5);

    public static async Task<IReadOnlyList<StackView>> StacksAsync(Fleet fleet, CancellationToken ct) =>
        [.. StackOverview.Read(StackFolders.FromVariables(), fleet.State.Folder, await ContainersHereAsync(fleet, ct)).Select(StackView.Of)];

    /// <summary>Newest first.</summary>
    public static IReadOnlyList<HostBackupView> BackupsOf(Fleet fleet) => [.. new BackupShelf(fleet.Config.Backup).List().Select(HostBackupView.Of)];

    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/jobs", ([AsParameters] Paging paging) => paging.Of(fleet.Jobs.Views())).Needs(Role.Viewer).WithSummary("List the scheduled jobs, with the last and the next run of each");
        api.MapGet("/jobs/{name}", (string name) => Find(name)).Needs(Role.Viewer).WithSummary("Show a job");
        api.MapPost("/jobs/{name}/run", RunAsync).Needs(Role.Operator).Produces<JobView>(200).Produces<JobView>(202).WithSummary("Run a job now, or once more after the run that is under way");
        api.MapGet("/stacks", async ([AsParameters] Paging paging, CancellationToken ct) => paging.Of(await StacksAsync(fleet, ct))).Needs(Role.Viewer).WithSummary("List the stacks of the server's machine");
        api.MapGet("/backups", ([AsParameters] Paging paging) => paging.Of(BackupsOf(fleet))).Needs(Role.Viewer).WithSummary("List the backups in BACKUP_ROOT, newest first");
    }

    /// <summary>Null where no engine of this machine answers.</summary>
    private static async Task<IReadOnlyList<ListedContainer>?> ContainersHereAsync(Fleet fleet, CancellationToken ct)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(ct);
        patience.CancelAfter(Patience);
        try
        {
            using var round = (fleet.Find(Checks.Workload.ThisHost) ?? fleet.Hosts.Find(steward => !steward.Charter.Engine.IsRemote))?.OpenRound();
            return round is null ? null : await round.Tools.Containers.ListAsync(includeStopped: true, patience.Token);
        }
        catch (Exception cause) when (cause is ProblemException || (cause is OperationCanceledException && !ct.IsCancellationRequested))
        {
            return null;
        }
    }

    // Routing leaves an escaped slash as it is.
    private JobView Find(string name) => fleet.Jobs.Views().FirstOrDefault(job => job.Name.Equals(name.Replace("%2F", "/", StringComparison.OrdinalIgnoreCase), StringComparison.OrdinalIgnoreCase))
        ?? throw Faults.Missing("job", name, "jobs");

    private async Task<IResult> RunAsync(string name, string? wait, HttpContext context)
    {
        var (job, waits) = (Find(name), Input.Switch("wait", wait) == true);
        var run = fleet.Jobs.RunNow(job.Name, context.Caller().Name) ?? throw Faults.Missing("job", name, "jobs");
        if (!waits)
        {
            return TypedResults.Accepted($"{context.Request.PathBase}/api/v1/jobs/{Uri.EscapeDataString(job.Name)}", job);
        }

        // With no run of its own, the last one is someone else's.
        var (result, after) = (await run.WaitAsync(context.RequestAborted), Find(name));
        return after.LastRun != job.LastRun ? TypedResults.Ok(after) : throw new ProblemException(result.Reason, "");
    }
}
