using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Pawl.Checks;
using Pawl.Server.Access;
using Pawl.Text;
using Pawl.Unattended;
using Pawl.Updates;

namespace Pawl.Dialects.Watchtower.Api;

/// <summary><c>update</c>, <c>check</c>, <c>download</c> and <c>apply</c>. A request starts what the rules allow by themselves, and approves nothing.</summary>
internal sealed class RunRoutes(Routes routes)
{
    private const string Methods = "GET POST";

    private readonly Steward steward = routes.Steward;
    private readonly TimeProvider time = routes.Mode.Time;

    private bool IsBusy => routes.Tally.IsBusy || steward.Operations.Running is not null || steward.Operations.Next() is not null;

    public static JsonObject Summary(Counts counts) =>
        new() { ["scanned"] = counts.Scanned, ["updated"] = counts.Updated, ["failed"] = counts.Failed, ["restarted"] = counts.Restarted, ["skipped"] = counts.Skipped };

    public void Map()
    {
        var (isOn, token) = (routes.Settings.Has("update"), routes.Settings.Token);
        routes.Add(isOn, Methods, "/v1/update", token, context => UnlessBusyAsync(context, "update", () => RunAsync(context, noPull: false)));
        routes.Add(isOn, Methods, "/v1/apply", token, context => UnlessBusyAsync(context, "apply", () => RunAsync(context, noPull: true)));
        routes.Add(isOn, Methods, "/v1/download", token, context => UnlessBusyAsync(context, "download", () => DownloadAsync(context)));
        routes.Add(isOn || routes.Settings.Has("check"), Methods, "/v1/check", token, CheckAsync);
    }

    private static TimeSpan? TimeoutOf(HttpContext context) => context.Request.Query["timeout"].LastOrDefault() is not [_, ..] text ? null
        : Durations.TryParse(text, out var span) ? Endpoints.Limit(span) : throw Routes.Bad("timeout", Durations.Examples);

    private Task UnlessBusyAsync(HttpContext context, string verb, Func<Task> work)
    {
        if (!IsBusy || Routes.IsFiltered(context))
        {
            return work();
        }

        routes.Tally.Raise("skipped", verb == "update" ? 1 : 0);
        context.Response.Headers.RetryAfter = "30";
        var why = $"another {verb} is already running";
        return routes.AnswerAsync(context, new JsonObject { ["status"] = "skipped", ["reason"] = why, ["error"] = why }, status: 429);
    }

    private async Task RunAsync(HttpContext context, bool noPull)
    {
        var (began, patience) = (time.GetTimestamp(), TimeoutOf(context) ?? routes.Settings.UpdateTimeout);
        List<Workload>? watched = null;
        if (noPull || Routes.IsFiltered(context))
        {
            // A container that is being swapped has another name just now.
            while (IsBusy && !IsDetached(context) && !(time.GetElapsedTime(began) > patience))
            {
                await Task.Delay(TimeSpan.FromMilliseconds(100), time, context.RequestAborted);
            }

            using var round = steward.OpenRound(Routes.Actor);
            watched = await routes.WatchedAsync(round, context);
        }

        // Those with nothing to apply keep what the registry last said of them.
        var names = watched?.Where(workload => !noPull || workload.Tagged is not null).Select(workload => workload.Name).ToList();
        var operation = names is [] ? null : steward.Operations.Submit(new Request(OperationKind.Check, names ?? [], Routes.Actor) { NoPull = noPull });
        if (IsDetached(context))
        {
            await routes.AnswerAsync(context, new JsonObject { ["status"] = "accepted" }, status: 202);
            return;
        }

        await (operation?.Ended ?? Task.CompletedTask).WaitAsync(patience ?? Timeout.InfiniteTimeSpan, time, context.RequestAborted).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        var counts = operation is null ? new Counts(default, 0, 0, 0, 0, 0, 0)
            : routes.Tally.Of(operation) ?? throw (operation.Problems is [var why, ..] ? new Refusal(503, why.Cause, why.Fix) : new Refusal(408, "The run has not ended in time, and goes on.", "/v1/status will have its outcome."));
        counts = counts with { Scanned = counts.Scanned + (watched?.Count - names?.Count ?? 0) };
        var body = Summary(counts);
        (body["status"], body["summary"]) = ("completed", Summary(counts));
        await routes.AnswerAsync(context, body, began);
    }

    private static bool IsDetached(HttpContext context) => Knobs.Truth(context.Request.Query["async"].ToString()) == true;

    private async Task CheckAsync(HttpContext context)
    {
        var began = time.GetTimestamp();
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(context.RequestAborted);
        limit.CancelAfter(TimeoutOf(context) ?? routes.Settings.CheckTimeout);
        using var round = steward.OpenRound(Routes.Actor);
        var looking = round.LookAsync(await routes.WatchedAsync(round, context), limit.Token);
        await ((Task)looking).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        var results = (limit.IsCancellationRequested ? throw new Refusal(408, "The check has not ended in time.", "Give it longer, with timeout.") : await looking).Where(result => result.Status != Status.Skipped).ToList();
        var outdated = results.FindAll(result => result.Offer is not null);
        await routes.AnswerAsync(context, new JsonObject
        {
            ["summary"] = new JsonObject { ["scanned"] = results.Count, ["updatable"] = outdated.Count, ["failed"] = results.Count(result => result.Status == Status.Failed) },
            ["services"] = Routes.Array(outdated, result => new JsonObject
            {
                ["name"] = result.Workload.Name,
                ["image"] = result.Workload.Image,
                ["current_digest"] = ReadRoutes.DigestOf(result.Workload),
                ["upstream_digest"] = result.Offer!.Digest.ToString(),
            }),
            ["containers"] = Routes.Array(results, Row),
            ["count"] = results.Count,
        }, began);
    }

    private JsonObject Row(CheckResult result)
    {
        var row = ReadRoutes.Row(result.Workload);
        (row["update_available"], row["timestamp"]) = (result.Offer is not null, routes.Now);
        (row["latest_image_id"], row["latest_digest"]) = (new Standing(result, null, "").LatestImageId, (result.Offer?.Digest ?? result.Digest)?.ToString() ?? "");
        if (result.Status == Status.Failed)
        {
            row["error"] = result.Reason;
        }

        return row;
    }

    // Only what is watched: this token must not fill the disk with any image at all.
    private async Task DownloadAsync(HttpContext context)
    {
        var (began, ct) = (time.GetTimestamp(), context.RequestAborted);
        while (IsBusy)
        {
            await Task.Delay(TimeSpan.FromMilliseconds(100), time, ct);
        }

        using var round = steward.OpenRound(Routes.Actor);
        round.NoPull = false;
        var watched = await routes.WatchedAsync(round, context);
        var strangers = Routes.Listed(context, "image").Where(image => !watched.Exists(workload => Routes.Runs(workload, image)));
        List<Fetched> results =
        [
            .. await new Prefetch(round.Tools, round.Registry).OfAsync(await round.LookAsync(watched, ct), ct),
            .. strangers.Select(image => new Fetched(image, Fetched.Failed, "no watched container has it; 'pawl pull --image' pulls any")),
        ];
        await routes.AnswerAsync(context, new JsonObject
        {
            ["summary"] = new JsonObject
            {
                ["requested"] = results.Count,
                ["downloaded"] = results.Count(result => result.Outcome is Fetched.Pulled or Fetched.Present),
                ["failed"] = results.Count(result => result.Outcome == Fetched.Failed),
            },
            ["images"] = Routes.Array(results, result => result.ToJson()),
        }, began);
    }
}
