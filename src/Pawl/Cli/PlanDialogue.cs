using System.Text.Json.Nodes;
using Pawl.Events;
using Spectre.Console;

namespace Pawl.Cli;

/// <summary>How updates, rollbacks or recoveries ended on one host.</summary>
/// <param name="Recovered">What the recovery before them did, which has been told already.</param>
internal sealed record HostResults(Invocation At, IReadOnlyList<UpdateResult> Results, IReadOnlyList<UpdateResult> Recovered)
{
    /// <summary>A host where the work broke off gets a row too, so that no script takes it for done.</summary>
    public static HostResults Failed(Invocation at, IEnumerable<Problem> problems) => new(at, [new UpdateResult(Glimpse.AnyName, null, null, Outcome.Failed, string.Join(' ', problems))], []);
}

/// <summary>What <c>update</c> and <c>rollback</c> share: show the plan, ask, report.</summary>
internal static class PlanDialogue
{
    private static readonly Lock Showing = new();

    /// <summary>Shows a plan and asks. In a dry run the plan is the result, and the answer is no.</summary>
    public static async Task<bool> AgreesAsync(Invocation invocation, Action<IAnsiConsole> writePlan)
    {
        var (terminal, dryRun) = (invocation.Terminal, invocation.Parsed.GetValue(SwapFlags.DryRun));
        if (dryRun ? !invocation.WantsJson : !terminal.IsQuiet || !invocation.Parsed.GetValue(SwapFlags.Yes))
        {
            using var alone = Showing.EnterScope();
            writePlan(dryRun ? terminal.Results : terminal.Remarks);
        }

        var agrees = !dryRun && await invocation.ConfirmAsync("Go ahead?");
        if (!agrees)
        {
            invocation.Log.Info("Nothing was changed.");
        }

        return agrees;
    }

    /// <summary>A planned change as a row of the JSON. People have seen the plan itself.</summary>
    public static IEnumerable<UpdateResult> NotDone(Invocation invocation, string name, string from, string to, string verb, IEnumerable<string> notes) => !invocation.WantsJson ? [] :
        [new UpdateResult(name, from, to, Outcome.Skipped, string.Join("; ", notes.Prepend($"{(invocation.Parsed.GetValue(SwapFlags.DryRun) ? "dry run" : "declined")}: would {verb} it")))];

    public static void Report(Invocation invocation, IReadOnlyList<UpdateResult> results, IReadOnlyList<UpdateResult> recovered) => Report(invocation, [new HostResults(invocation, results, recovered)]);

    public static void Report(Invocation invocation, IReadOnlyList<HostResults> hosts)
    {
        if (!invocation.WantsJson)
        {
            UpdateView.WriteResults(invocation.Terminal.Results, hosts.SelectMany(host => host.Results, (host, result) => result with { Name = host.At.Shown(result.Name) }));
            return;
        }

        JsonArray Rows(Func<HostResults, IEnumerable<UpdateResult>> of) => new([.. hosts.SelectMany(of, (host, result) => host.At.Marked(UpdateView.ToJson(result)))]);
        var document = new JsonObject { ["updates"] = Rows(host => host.Results) };
        if (hosts.Any(host => host.Recovered.Count > 0))
        {
            document["recovered"] = Rows(host => host.Recovered);
        }

        Terminal.WriteJson(document);
    }
}
