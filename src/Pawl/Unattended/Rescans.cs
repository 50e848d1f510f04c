using System.Text;
using Pawl.Checks;
using Pawl.Events;
using Pawl.Gates;
using Pawl.Images;
using Pawl.Notifications;

namespace Pawl.Unattended;

/// <summary>Scans what runs again on its schedule, since flaws are found after an image is out. It works beside the steward, so that it delays no update.</summary>
internal sealed class Rescans(Steward steward, Log log, TimeProvider time)
{
    private const string Topic = "scan";

    private DateTimeOffset last = time.GetUtcNow();
    private Task running = Task.CompletedTask;

    /// <summary>The scan that is under way, which it begins if one is due.</summary>
    public Task Step(CancellationToken ct)
    {
        var (config, now) = (steward.Config, time.GetUtcNow());
        if (running.IsCompleted && steward.Board is { Outage: null, LastCheck: not null } && config.Gates.Schedule?.Next(last, config.Zone) <= now)
        {
            (last, running) = (now, Task.Run(() => ScanAsync(ct), CancellationToken.None));
        }

        return running;
    }

    /// <summary>What was found in the old image says nothing of the new one.</summary>
    public void Hear(PawlEvent news)
    {
        if (news is UpdateResult { Outcome: Outcome.Updated } result)
        {
            steward.Office.Notifier.Settle(NewsKind.Vulnerable, result.Name);
        }
    }

    private async Task ScanAsync(CancellationToken ct)
    {
        try
        {
            using var round = steward.OpenRound();
            var scanner = new Scanner(steward.Config.Gates, round.Registry, round.Tools.State, round.Tools.Engine.Connection.Address, log, time);
            var results = await scanner.RescanAsync(steward.Board.Results.Values.Where(result => result.Status != Status.Skipped).Select(result => (result.Workload, result.Policy)), ct);
            results.Where(result => result.Problems.Count == 0).ToList().ForEach(Tell);
            var faults = results.SelectMany(result => result.Problems).Distinct().ToList();
            steward.Events.Publish(new Trouble(Topic, faults.Count == 0 ? null : $"Not all that runs could be scanned. {string.Join(' ', faults.Take(3))}"));
            steward.Office.Notifier.Flush();
        }
        catch (Exception cause)
        {
            steward.Events.Publish(new Trouble(Topic, ct.IsCancellationRequested ? null : $"The scan of what runs broke off. {cause.Message}"));
        }
    }

    private void Tell(ScanResult result)
    {
        var (name, notifier) = (result.Workload.Name, steward.Office.Notifier);
        steward.Events.Publish(new Scanned(result));
        if (result.Findings.Count == 0)
        {
            notifier.Settle(NewsKind.Vulnerable, name);
            return;
        }

        var (found, ids) = (ScanReport.Describe(result.Findings), string.Join(' ', result.Findings.Select(finding => finding.Id).Distinct().Order(StringComparer.Ordinal)));
        log.Warn($"{name} runs with {found}.");
        notifier.Raise(News.Vulnerable(name, result.Workload.Image, Digest.Of(Encoding.UTF8.GetBytes(ids)).Abbreviation, $"it runs with {found}"));
    }
}
