using System.Text;
using System.Text.Json.Nodes;
using System.Threading.Channels;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Pawl.Checks;
using Pawl.Policies;
using Pawl.Server.Access;
using Pawl.Server.Api;
using Pawl.Settings;
using Pawl.Text;
using Pawl.Unattended;

namespace Pawl.Dialects.Watchtower.Api;

/// <summary>What all of Watchtower's routes share: the token, the filters and the shape of an answer.</summary>
internal sealed record Routes(WebApplication App, Steward Steward, Endpoints Settings, Tally Tally, Mode Mode)
{
    /// <summary>Who the history names.</summary>
    public const string Actor = "Watchtower's API";

    private readonly Streams streams = new(Steward, Mode.Time, Mode.Interrupted) { Heartbeat = new("heartbeat", () => [.. "{}"u8]) };
    private readonly RateLimit? limit = Settings.RateLimit is { } most ? new(most, Mode.Time) : null;

    public string Now => Stamp(Mode.Time.GetUtcNow());

    public static string Stamp(DateTimeOffset time) => $"{time.UtcDateTime:s}Z";

    /// <summary>Repeatable, and with commas.</summary>
    public static List<string> Listed(HttpContext context, string key) => [.. context.Request.Query[key].SelectMany(value => value!.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))];

    public static bool IsFiltered(HttpContext context) => Listed(context, "image").Count + Listed(context, "container").Count > 0;

    /// <summary>In any spelling, with or without the tag.</summary>
    public static bool Runs(Workload workload, string image) => image == workload.Image || (!NamePattern.IsExpression(image) && workload.Subject.Runs(image));

    public static Refusal Bad(string key, string expected) => new(400, $"The query's {key} cannot be used.", $"Set it to {expected}.");

    public static JsonArray Array<T>(IEnumerable<T> items, Func<T, JsonNode> row) => new([.. items.Select(row)]);

    public void Map()
    {
        new RunRoutes(this).Map();
        new ReadRoutes(this).Map();
        new ServiceRoutes(this).Map();
        new LogRoutes(this).Map();
    }

    /// <param name="methods">With spaces between them.</param>
    /// <param name="token">Null for a route that is open.</param>
    /// <param name="inQuery">A browser's event source can set no header.</param>
    public void Add(bool isOn, string methods, string path, Given? token, RequestDelegate handle, bool inQuery = false) => App.MapMethods(path, methods.Split(' '), async context =>
    {
        context.Response.OnStarting(() => CountAsync(path, context.Response.StatusCode));
        if (!isOn)
        {
            throw new Refusal(404, $"{path} is off.", "docs/from-watchtower.md names the setting that turns it on.");
        }

        if (path.StartsWith("/v1/", StringComparison.Ordinal) && limit?.Admit(Logins.AddressOf(context)) is { } wait)
        {
            throw new Refusal(429, "This address has sent too many requests.", "Wait, or raise --http-api-rate-limit.") { RetryAfter = wait };
        }

        await AdmitAsync(context, token, Credentials.Authorization(context.Request) is (null, { } bearer) ? bearer : inQuery ? context.Request.Query["access_token"].FirstOrDefault() : null);
        await Faults.Around(handle, Steward)(context);
    }).IsOpen().ExcludeFromDescription();

    /// <param name="began">Adds how long it took.</param>
    public Task AnswerAsync(HttpContext context, JsonObject body, long? began = null, int status = 200)
    {
        if (began is { } start && Mode.Time.GetElapsedTime(start) is var took)
        {
            body["timing"] = new JsonObject { ["duration_ms"] = (long)took.TotalMilliseconds, ["duration"] = $"{took.TotalSeconds:0.###}s" };
        }

        (body["api_version"], body["timestamp"]) = ("v1", Now);
        return Results.Text(body.ToJsonString() + "\n", "application/json", statusCode: status).ExecuteAsync(context);
    }

    /// <summary>Server-sent events, until the work ends, the caller leaves or Pawl stops.</summary>
    /// <param name="work">Gets the way to send an event, with its name if it has one.</param>
    public async Task StreamAsync(HttpContext context, Func<Func<string?, JsonObject, ValueTask>, CancellationToken, Task> work)
    {
        using var seat = streams.Admit(context);
        var frames = Channel.CreateBounded<Frame>(64);
        var feeding = work((name, data) => frames.Writer.WriteAsync(new Frame(name, () => Encoding.UTF8.GetBytes(data.ToJsonString())), seat.Ended), seat.Ended)
            .ContinueWith(_ => frames.Writer.Complete(), TaskScheduler.Default);
        await streams.SendAsync(context, frames.Reader, seat);
        await feeding;
    }

    /// <summary>The containers that the settings select, narrowed by <c>image</c> and <c>container</c>. A filter never widens the selection.</summary>
    public async Task<List<Workload>> WatchedAsync(Round round, HttpContext context, string nameKey = "container", string imageKey = "image")
    {
        var (images, names) = (Listed(context, imageKey), Listed(context, nameKey).ConvertAll(name => Pattern(nameKey, name)));
        var all = await ContainerWorkloads.DiscoverAsync(round.Tools.Engine, [], Steward.Config.Rules.Selection.IncludesStopped, context.RequestAborted);
        return [.. all.Select(workload => workload.Under(round.Policies)).Where(workload => IsSelected(round.Policies, workload)
            && (images.Count == 0 || images.Exists(image => Runs(workload, image)))
            && (names.Count == 0 || names.Exists(workload.Subject.Is)))];
    }

    private Task CountAsync(string path, int status)
    {
        Tally.Requests.AddOrUpdate((path, status), 1, (_, count) => count + 1);
        return Task.CompletedTask;
    }

    private static string Pattern(string key, string name)
    {
        try
        {
            return NamePattern.Checked($"The query's {key}", "~" + name.TrimStart('/'));
        }
        catch (ProblemException cause)
        {
            throw new Refusal(400, cause.Problems[0].Cause, cause.Problems[0].Fix);
        }
    }

    // One with a bad label stays in, so that its check fails and says why.
    public static bool IsSelected(PolicyResolver policies, Workload workload)
    {
        try
        {
            return !policies.For(workload.Subject).Ignore && policies.Rules.Selection.Exclusion(workload.Subject, workload.Container!.IsRestarting) is null;
        }
        catch (ProblemException)
        {
            return true;
        }
    }

    private static async Task AdmitAsync(HttpContext context, Given? token, string? shown)
    {
        var isRight = token is null || (shown is not null && (token.Text.Length < Credentials.StrongToken
            ? await context.RequestServices.GetRequiredService<Logins>().Guesses.TokenAsync(Logins.AddressOf(context), token.Source, token.Text, shown)
            : Keys.Match(token.Text, shown)));
        if (!isRight)
        {
            throw new Refusal(401, "This needs the route's token.", $"Send that of {Printable.Line(token!.Source)} as 'Authorization: Bearer TOKEN'.");
        }
    }
}
