using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Pawl.Agents;
using Pawl.Checks;
using Pawl.Events;
using Pawl.Policies;
using Pawl.Store;
using Pawl.Unattended;
using Pawl.Updates.Hooks;

namespace Pawl.Server.Agents;

/// <summary>What an agent answers on its link. Orders go to its steward, which outlives the link.</summary>
internal sealed class AgentDesk(Steward steward, bool reportsOnly, TimeProvider time)
{
    private const string MandateKey = "agent.mandate";

    private static readonly TimeSpan Glance = TimeSpan.FromMilliseconds(100);

    private readonly Dictionary<string, (Operation Operation, Task Filed)> underWay = [];

    private State State => steward.Office.State;

    /// <summary>The rules of its last order. The watch after an update goes by them, with or without a link.</summary>
    public static Mandate? LastMandate(State state) => state.Preferences.Find(MandateKey) is { } json ? JsonSerializer.Deserialize(json, AgentJson.Default.Mandate) : null;

    public static Task RefuseAsync(HttpContext context, int status, string message)
    {
        (context.Response.StatusCode, context.Response.ContentType) = (status, "application/json");
        return context.Response.WriteAsync(new JsonObject { ["message"] = message }.ToJsonString(), context.RequestAborted);
    }

    public void Map(WebApplication app)
    {
        app.MapGet("/facts", Answer(AgentJson.Default.AgentFacts, _ => Task.FromResult(new AgentFacts(About.Version, reportsOnly, [.. PolicyKey.All.Select(key => key.Name)], steward.Charter.Mandate is null))));
        app.MapGet("/news", Answer(AgentJson.Default.Int64, NewsAsync));
        app.MapGet("/records", Answer(AgentJson.Default.Records, context => Task.FromResult(RecordsAfter(After(context)))));
        app.MapPost("/forecast", Answer(AgentJson.Default.Forecast, context => ConsiderAsync(context, ForecastAsync)));
        app.MapPost("/preview", Answer(PreviewJson.Default.Preview, context => ConsiderAsync(context, Preview.OfAsync)));
        app.MapPost("/hooks", Answer(AgentJson.Default.Report, HookAsync));
        app.MapPost("/orders", Guarded(ObeyAsync));
    }

    private static RequestDelegate Answer<T>(JsonTypeInfo<T> type, Func<HttpContext, Task<T>> work) =>
        Guarded(async context => await context.Response.WriteAsJsonAsync(await work(context), type, cancellationToken: context.RequestAborted));

    private static RequestDelegate Guarded(RequestDelegate work) => async context =>
    {
        try
        {
            await work(context);
        }
        catch (Exception cause) when (!context.Response.HasStarted && !context.RequestAborted.IsCancellationRequested)
        {
            await RefuseAsync(context, StatusCodes.Status409Conflict, cause is ProblemException ? cause.Message : $"Pawl met a fault of its own: {cause.Message}");
        }
    };

    private static long After(HttpContext context) => long.TryParse(context.Request.Query["after"], out var after) ? after : 0;

    private static async Task<Forecast> ForecastAsync(Round round, Request request, CancellationToken ct)
    {
        var (_, course) = await round.CourseAsync(request, ct);
        return new Forecast(course.Moving, course.PassedOver);
    }

    /// <summary>All that could change something is read here.</summary>
    private async Task<T> ReadAsync<T>(HttpContext context, JsonTypeInfo<T> type) => reportsOnly
        ? throw new ProblemException("It only reports, and changes nothing on its host.", "To change that, start it without --report-only.")
        : await JsonSerializer.DeserializeAsync(context.Request.Body, type, context.RequestAborted) ?? throw new ProblemException("The order is empty.", "");

    private async Task<T> ConsiderAsync<T>(HttpContext context, Func<Round, Request, CancellationToken, Task<T>> consider)
    {
        var order = await ReadAsync(context, AgentJson.Default.Order);
        using var round = steward.OpenRound(order.Actor, order.Mandate);
        return await consider(round, Obedience.RequestOf(order), context.RequestAborted);
    }

    /// <summary>Waits until the history ends elsewhere than the controller thinks. A command that is typed on this host counts too.</summary>
    private async Task<long> NewsAsync(HttpContext context)
    {
        while (State.News.EndOfHistory() == After(context))
        {
            await Task.Delay(TimeSpan.FromSeconds(1), time, context.RequestAborted);
        }

        return State.News.EndOfHistory();
    }

    private Records RecordsAfter(long cursor)
    {
        var (state, records) = (State, default(Records));
        state.Atomically(() => records = new Records(
            state.History.After(cursor, Protocol.Batch), state.Rejections.All(), [.. state.RestorePoints.Of(null).Select(point => point with { Container = "{}", LocalImage = null })], state.Watches.All()));
        return records!;
    }

    private async Task<Report> HookAsync(HttpContext context)
    {
        var (hook, ct) = (await ReadAsync(context, AgentJson.Default.HookOrder), context.RequestAborted);
        using var round = steward.OpenRound(mandate: hook.Mandate);
        var workload = (await ContainerWorkloads.DiscoverAsync(round.Tools.Engine, [hook.Id], includeStopped: true, ct)).Single().Under(round.Policies);
        var facts = hook.Facts.Where(fact => fact.Key.StartsWith("PAWL_", StringComparison.Ordinal)).ToDictionary();
        var failure = hook.Phase is Hook.PreCheck or Hook.PostCheck && !workload.Labels.AreDoubtful ? await round.Tools.Hooks.RunAsync(Hook.Of(workload.Labels), hook.Phase, workload.Container!, facts, ct) : null;
        return new Report([], failure is null ? [] : [new Problem(failure.Reason, "")]);
    }

    private async Task ObeyAsync(HttpContext context)
    {
        var (order, ct) = (await ReadAsync(context, AgentJson.Default.Order), context.RequestAborted);
        Task SendAsync(Progress progress) => context.Response.WriteAsync(JsonSerializer.Serialize(progress, AgentJson.Default.Progress) + "\n", ct);

        if (Take(order) is not var (operation, filed))
        {
            await SendAsync(new Progress(Report: State.Orders.ReportOf(order.Id) is { } json ? JsonSerializer.Deserialize(json, AgentJson.Default.Report)
                : new Report([], [new Problem("The agent was restarted during this order, and does not begin it again.", "The history has what its recovery did.")])));
            return;
        }

        for (var (told, isOver) = (0, false); !isOver; await Task.WhenAny(filed, Task.Delay(Glance, time, ct)))
        {
            ct.ThrowIfCancellationRequested();
            isOver = filed.IsCompleted;
            foreach (var step in operation.Steps.Skip(told))
            {
                await SendAsync(new Progress(new SwapStep(step.Name, step.Doing)));
                told++;
            }
        }

        await SendAsync(new Progress(Report: new Report(operation.Results, operation.Problems)));
    }

    /// <summary>Null for an order that has ended, or that an earlier process took.</summary>
    private (Operation, Task)? Take(Order order)
    {
        lock (underWay)
        {
            underWay.Where(each => each.Value.Filed.IsCompleted).ToList().ForEach(each => underWay.Remove(each.Key));
            var request = Obedience.RequestOf(order);
            if (!underWay.ContainsKey(order.Id) && State.Orders.Take(order.Id))
            {
                State.Preferences.Save(MandateKey, JsonSerializer.Serialize(order.Mandate, AgentJson.Default.Mandate));
                var operation = steward.Operations.Submit(request);
                underWay[order.Id] = (operation, FileAsync(order.Id, operation));
            }

            return underWay.TryGetValue(order.Id, out var known) ? known : null;
        }
    }

    private async Task FileAsync(string id, Operation operation)
    {
        await operation.Ended;
        State.Orders.End(id, JsonSerializer.Serialize(new Report(operation.Results, operation.Problems), AgentJson.Default.Report));
    }
}
