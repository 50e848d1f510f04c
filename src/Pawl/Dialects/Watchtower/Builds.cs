using System.Threading.Channels;
using Pawl.Checks;
using Pawl.Engine;
using Pawl.Text;
using Pawl.Unattended;

namespace Pawl.Dialects.Watchtower;

/// <summary><c>--watch-docker-events</c>: a run for the containers whose tag now names an image that was built or loaded on the host.</summary>
internal sealed class Builds(Mode mode, Steward steward, Tally tally)
{
    private const string Filters = """{"type":["image"],"event":["tag","load"]}""";

    /// <summary>A build sets its tags one after another.</summary>
    private static readonly TimeSpan Lull = TimeSpan.FromSeconds(2);

    private readonly Channel<bool> heard = Channel.CreateBounded<bool>(new BoundedChannelOptions(1) { FullMode = BoundedChannelFullMode.DropWrite });

    /// <summary>Until Pawl stops.</summary>
    public Task RunAsync() => Task.WhenAll(RepeatAsync(ListenAsync), RepeatAsync(AnswerAsync));

    private async Task RepeatAsync(Func<CancellationToken, Task> work)
    {
        while (!mode.Interrupted.IsCancellationRequested)
        {
            try
            {
                await work(mode.Interrupted);
            }
            catch (Exception cause) when (cause is ProblemException or IOException or OperationCanceledException)
            {
                (cause is EngineException { IsForbidden: true } ? mode.Log.WarnOnce : (Action<string>)mode.Log.Debug)($"Builds on the host are not followed. {cause.Message}");
            }

            await Task.Delay(Lull, mode.Time, mode.Interrupted).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task ListenAsync(CancellationToken ct)
    {
        using var engine = await EngineClient.ConnectAsync(mode.Charter.Engine, Log.Silent, ct);
        var request = EngineRequest.Get("events?filters=" + EngineRequest.Escape(Filters), "tell of its events") with { Timeout = Timeout.InfiniteTimeSpan };
        try
        {
            await engine.Connection.StreamAsync(request, async (body, token) =>
            {
                mode.Log.Info("Watching the engine's events for images that are built on the host.");
                using var lines = new StreamReader(body);
                while (await lines.ReadLineAsync(token) is { } line)
                {
                    tally.ImageEvents.Add(Printable.Line(Json.TryParse(line).String("Action"), 20));
                    heard.Writer.TryWrite(true);
                }

                return true;
            }, ct);
        }
        finally
        {
            tally.Raise("reconnects");
        }
    }

    // A pulled image has its own way in, past the cool-down. Pawl's own swaps set tags too.
    private async Task AnswerAsync(CancellationToken ct)
    {
        await heard.Reader.WaitToReadAsync(ct);
        await Task.Delay(Lull, mode.Time, ct);
        if (tally.IsBusy || !heard.Reader.TryRead(out _))
        {
            return;
        }

        using var round = steward.OpenRound();
        var all = await ContainerWorkloads.DiscoverAsync(round.Tools.Engine, [], steward.Config.Rules.Selection.IncludesStopped, ct);
        List<string> names = [.. all.Where(each => each.Tagged is { } tagged && (tagged.Digests.Count == 0 || tagged.Origin == Origin.Built || each.SkipReason == ContainerWorkload.LocalBuild)
            && Api.Routes.IsSelected(round.Policies, each.Under(round.Policies))).Select(each => each.Name)];
        if (names.Count > 0)
        {
            tally.Raise("event scans");
            await steward.Operations.Submit(new Request(OperationKind.Check, names, Charter.Scheduler) { NoPull = true }).Ended.WaitAsync(ct);
        }
    }
}
