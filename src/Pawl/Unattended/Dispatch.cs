using System.Text.Json.Serialization;
using Pawl.Agents;
using Pawl.Checks;
using Pawl.Engine;
using Pawl.Events;
using Pawl.Policies;
using Pawl.Text;
using Pawl.Updates;
using Pawl.Updates.Hooks;
using Pawl.Updates.Planning;
using Pawl.Updates.Swaps;

namespace Pawl.Unattended;

/// <summary>Turns one round's decisions into an agent's orders. <see cref="Obedience"/> turns them back.</summary>
internal sealed class Dispatch(Deputy agent, SwapTools tools, PolicyResolver policies, Func<Mandate> mandate)
{
    private readonly long seen = Mirror.CursorOf(agent, tools.State);

    /// <summary>Takes over what the agent has done, and publishes it.</summary>
    public async Task<IReadOnlyList<UpdateResult>> CollectAsync(CancellationToken ct)
    {
        var results = await Mirror.CollectAsync(agent, tools.State, tools.Time, ct);
        results.ToList().ForEach(tools.Events.Publish);
        return results;
    }

    /// <param name="request">Null for what the rules do by themselves.</param>
    public async Task<Course> CourseAsync(Request? request, IReadOnlyList<CheckResult> found, CancellationToken ct)
    {
        var (order, passedOver) = OrderFor(request, found);
        var forecast = order is null ? new Forecast([], []) : await agent.AskAboutAsync(order, "forecast", AgentJson.Default.Forecast, ct);
        return new Course(forecast.Moving, [.. passedOver, .. forecast.PassedOver], async token => forecast.Moving.Count == 0 ? [] : await SendAsync(order!, forecast, token));
    }

    public async Task<Preview> PreviewAsync(Request request, IReadOnlyList<CheckResult> found, CancellationToken ct)
    {
        var (order, passedOver) = OrderFor(request, found);
        var preview = order is null ? new Preview([], []) : await agent.AskAboutAsync(order, "preview", PreviewJson.Default.Preview, ct);
        return preview with { PassedOver = [.. passedOver, .. preview.PassedOver] };
    }

    public async Task<HookFailure?> RunHookAsync(string phase, Container container, IReadOnlyDictionary<string, string> facts, CancellationToken ct) =>
        agent.Facts?.ReportsOnly != true && (await agent.RunHookAsync(new HookOrder(mandate(), container.Id, phase, facts), ct)).Problems is [var failure, ..]
            ? new HookFailure(Printable.Line(failure.Cause), PutsOff: false)
            : null;

    private (Order?, List<UpdateResult>) OrderFor(Request? request, IReadOnlyList<CheckResult> found)
    {
        Order Of(IReadOnlyList<OrderLine> lines) =>
            new(Guid.NewGuid().ToString("N"), tools.Self.Actor, mandate(), seen, request is not null, lines, request?.Kind == OperationKind.Rollback, request?.WithData == true);
        if (request?.Kind == OperationKind.Rollback)
        {
            return (Of([new OrderLine(request.Names[0], "")]), []);
        }

        found = [.. found.Select(Within)];
        List<OrderLine> lines = [.. found.Select(result => (result.Decision, result.Workload) switch
        {
            (Decision.Update update, var workload) => new OrderLine(workload.Name, workload.Container!.Id, update.Reference.ToString(), update.Digest.ToString(), result.Offer?.ImageId, update.IsApproved),
            (var hold, var workload) when Ties.GroupOf(workload.Labels) is not null && (result.Status == Status.Failed || hold is Decision.Hold { Waits: true }) =>
                new OrderLine(workload.Name, workload.Container!.Id, Hold: hold.Reason),
            _ => null,
        }).OfType<OrderLine>()];
        return (lines.Exists(line => line.To is not null) ? Of(lines) : null, [.. found.Select(result => Updater.PassedOver(result, request is not null)).OfType<UpdateResult>()]);
    }

    // An older agent would leave out a safeguard that it has never heard of.
    private CheckResult Within(CheckResult result) => result.Decision is Decision.Update && agent.Facts is { } facts
        && policies.Resolve(result.Workload.Subject).Settings.Keys.FirstOrDefault(key => !facts.Keys.Contains(key.Name)) is { } unknown
            ? result with { Decision = new Decision.Hold($"its agent is Pawl {Printable.Line(facts.Version, 40)}, which does not know the setting {unknown.Key}; update the agent first", Waits: true) }
            : result;

    private async Task<IReadOnlyList<UpdateResult>> SendAsync(Order order, Forecast forecast, CancellationToken ct)
    {
        var report = await agent.OrderAsync(order, tools.Events.Publish, ct);
        await CollectAsync(ct);

        // What went wrong before any swap is in no history.
        List<UpdateResult> refused = [.. forecast.Moving.Where(name => report.Results.All(result => result.Name != name))
            .Select(name => new UpdateResult(name, null, null, Outcome.Failed, report.Problems.Count > 0 ? Printable.Line(string.Join(' ', report.Problems), 2000) : "its agent said nothing of it"))];
        refused.ForEach(result => tools.Record(result, order.IsRollback ? "rollback" : "update"));
        return [.. report.Results.Where(result => forecast.PassedOver.All(passed => passed.Name != result.Name)), .. refused];
    }
}

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.CamelCase, UseStringEnumConverter = true)]
[JsonSerializable(typeof(Preview))]
internal sealed partial class PreviewJson : JsonSerializerContext;
