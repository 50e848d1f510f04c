using Pawl.Checks;
using Pawl.Events;
using Pawl.Gates;
using Pawl.Store;

namespace Pawl.Unattended;

internal sealed record ScanBegun(Workload Workload) : PawlEvent;

internal sealed record Scanned(ScanResult Result) : PawlEvent;

/// <summary>The scans that people ask for: one at a time, beside the steward.</summary>
internal sealed class ScanDuty(Steward steward, Log log, TimeProvider time, CancellationToken closing) : IDisposable
{
    private readonly SemaphoreSlim turn = new(1);

    /// <summary>Scans the image that it runs.</summary>
    public Operation Submit(CheckResult result, string actor) =>
        steward.Operations.RunBeside(new Request(OperationKind.Scan, [result.Workload.Name], actor), () => ScanAsync(result, actor));

    /// <summary>Makes a format that was not kept with the scan.</summary>
    public Task<byte[]> SbomAsync(CheckResult result, string format) =>
        InTurnAsync(async (round, scanner) => await scanner.SbomAsync(await Examinee.OfAsync(result.Workload, round.Registry, closing), format, closing));

    public void Dispose() => turn.Dispose();

    private async Task<IReadOnlyList<Problem>> ScanAsync(CheckResult result, string actor)
    {
        var scan = new ScanResult(result.Workload, result.Policy);
        steward.Events.Publish(new ScanBegun(result.Workload));
        try
        {
            scan = (await InTurnAsync((_, scanner) => scanner.ScanAsync([(result.Workload, result.Policy)], withSignatures: true, closing)))[0];
            var found = scan.Problems.Count > 0 ? string.Join(' ', scan.Problems) : scan.Findings.Count > 0 ? ScanReport.Describe(scan.Findings) : "nothing at or above its severity";
            steward.Office.State.History.Add(
                new HistoryEntry { Name = result.Workload.Name, Action = "scan", Outcome = scan.Problems.Count > 0 ? "failed" : "scanned", FromImage = result.Workload.Image, Reason = found, Actor = actor });
        }
        catch (Exception cause)
        {
            scan = scan with { Problems = (cause as ProblemException)?.Problems ?? [new Problem($"The scan broke off: {cause.Message}", "Ask again.")] };
        }

        steward.Events.Publish(new Scanned(scan));
        return scan.Problems;
    }

    private async Task<T> InTurnAsync<T>(Func<Round, Scanner, Task<T>> work)
    {
        await turn.WaitAsync(closing);
        try
        {
            using var round = steward.OpenRound();
            return await work(round, new Scanner(steward.Config.Gates, round.Registry, round.Tools.State, round.Tools.Engine.Connection.Address, log, time));
        }
        finally
        {
            turn.Release();
        }
    }
}
