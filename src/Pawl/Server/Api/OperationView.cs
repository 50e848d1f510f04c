using Microsoft.AspNetCore.Http;
using Pawl.Events;
using Pawl.Server.Access;
using Pawl.Store;
using Pawl.Unattended;

namespace Pawl.Server.Api;

/// <param name="Kind"><c>check</c>, <c>update</c>, <c>rollback</c> or <c>scan</c>.</param>
/// <param name="Status"><c>queued</c>, <c>in-progress</c>, <c>succeeded</c>, <c>rolled-back</c> or <c>failed</c>.</param>
/// <param name="Phase">The step under way, or else the status.</param>
internal sealed record OperationView(
    string Id, string Kind, string Status, string Phase, bool Done, IReadOnlyList<string> Names, string Actor, DateTimeOffset CreatedAt, DateTimeOffset UpdatedAt,
    IReadOnlyList<OperationStep> Steps, IReadOnlyList<OutcomeView> Results, string? Error)
{
    public string? Host { get; init; }

    public string? ContainerName => Names is [var only] ? only : null;

    public string? FromVersion => AuditEntry.TagOf(Own?.From);

    public string? ToVersion => AuditEntry.TagOf(Own?.To);

    public string? TargetImage => Own?.To;

    private OutcomeView? Own => Results.FirstOrDefault(result => result.Name == ContainerName);

    public static OperationView Of(Steward steward, Operation operation)
    {
        var (status, request, steps) = (StatusOf(operation), operation.Request, operation.Steps);
        return new OperationView(
            operation.Id, request.Kind.ToString().ToLowerInvariant(), status, PhaseOf(operation), status is not ("queued" or "in-progress"), request.Names, request.Actor,
            operation.Created, operation.EndedAt ?? (steps is [.., var last] ? last.At : operation.Created), steps, [.. operation.Results.Select(OutcomeView.Of)], ErrorOf(operation))
        {
            Host = steward.Host,
        };
    }

    /// <summary>One that an earlier run of the server, or a command, carried out.</summary>
    public static OperationView Of(HistoryEntry entry)
    {
        var at = DateTimeOffset.FromUnixTimeMilliseconds(entry.At);
        var status = (entry.Action, entry.Outcome) switch { (_, "updated" or "handed-over") or ("rollback", "rolled-back") => "succeeded", (_, "rolled-back") => "rolled-back", _ => "failed" };
        return new OperationView(
            $"history-{entry.Id}", entry.Action, status, status, true, [entry.Name], entry.Actor, at, at, [], [new(entry.Name, entry.FromImage, entry.ToImage, entry.Outcome, entry.Reason)], status == "succeeded" ? null : entry.Reason)
        {
            Host = entry.Host ?? Checks.Workload.ThisHost,
        };
    }

    public static string StatusOf(Operation operation) => operation.Status switch
    {
        OperationStatus.Running => "in-progress",
        OperationStatus.Failed when operation.Request.Kind == OperationKind.Update && operation.Results.Any(result => result.Outcome == Outcome.RolledBack) => "rolled-back",
        var other => other.ToString().ToLowerInvariant(),
    };

    public static string PhaseOf(Operation operation) => operation is { Status: OperationStatus.Running, Steps: [.., var last] } ? last.Doing : StatusOf(operation);

    /// <summary>Waits for its end, and refuses where it has failed. It goes on if the client leaves.</summary>
    public static async Task SucceedAsync(Operation operation, HttpContext context)
    {
        await operation.Ended.WaitAsync(context.RequestAborted);
        if (ErrorOf(operation) is { } error)
        {
            throw new Refusal(StatusCodes.Status500InternalServerError, error, $"GET /api/v1/operations/{operation.Id} has the steps.");
        }
    }

    private static string? ErrorOf(Operation operation) => operation.Status != OperationStatus.Failed ? null : string.Join(' ', operation.Problems.Select(problem => problem.ToString())
        .Concat(operation.Results.Where(result => result.Outcome != Outcome.Updated).Select(result => $"{result.Name}: {result.Word}: {result.Reason.TrimEnd('.')}.")).Take(20));
}

/// <summary>A row of <c>pawl update --json</c>.</summary>
internal sealed record OutcomeView(string Name, string? From, string? To, string Outcome, string Reason)
{
    public static OutcomeView Of(UpdateResult result) => new(result.Name, result.From, result.To, result.Word, result.Reason);
}

/// <summary>Work has been taken on.</summary>
internal sealed record Receipt(string Message, string OperationId)
{
    /// <summary>One for each host, where there are several.</summary>
    public IReadOnlyList<string>? OperationIds { get; init; }

    public static IReadOnlyList<string>? IdsOf(IReadOnlyList<Operation> operations) => operations.Count > 1 ? [.. operations.Select(operation => operation.Id)] : null;

    public static IResult Of(string message, Operation operation, HttpContext context) => Of(message, [operation], context);

    public static IResult Of(string message, IReadOnlyList<Operation> operations, HttpContext context) =>
        TypedResults.Accepted($"{context.Request.PathBase}/api/v1/operations/{operations[0].Id}", new Receipt(message, operations[0].Id) { OperationIds = IdsOf(operations) });
}
