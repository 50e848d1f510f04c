using System.CommandLine;
using System.Text.Json.Nodes;
using Pawl.Doctor;
using Pawl.Engine;
using Pawl.Settings;
using Spectre.Console;

namespace Pawl.Cli;

internal static class DoctorCommand
{
    public static Command Build()
    {
        var command = new Command("doctor", "Find what is wrong with the set-up, and how to mend it") { GlobalFlags.Json, SwapFlags.PathMaps };
        RegistryFlags.AddTo(command);
        return command.Runs(RunAsync);
    }

    private static string Word(Finding finding) => finding.Severity.ToString().ToLowerInvariant();

    private static async Task<int> RunAsync(Invocation invocation)
    {
        var (setup, _) = (CheckSetup.Of(invocation), invocation.ReadWriteBack());
        var hosts = await Task.WhenAll(invocation.Hosts.All.Select(async at => (At: at, Findings: await ExamineAsync(at, setup.At(at)))));

        // What is said of the state or a registry is the same for all hosts.
        var rows = hosts.SelectMany(host => host.Findings, (host, finding) => (host.At, Finding: finding)).DistinctBy(row => (row.Finding.Area is "state" or "registry" ? null : row.At, row.Finding)).ToList();
        var findings = rows.ConvertAll(row => row.Finding with { Subject = hosts.Length > 1 ? $"{row.At.Host!.Name}: {row.Finding.Subject}" : row.Finding.Subject });
        if (invocation.WantsJson)
        {
            Terminal.WriteJson(new JsonObject
            {
                ["findings"] = new JsonArray([.. rows.Select(row => row.At.Marked(new JsonObject
                {
                    ["severity"] = Word(row.Finding),
                    ["area"] = row.Finding.Area,
                    ["subject"] = row.Finding.Subject,
                    ["message"] = row.Finding.Problem.Cause,
                    ["fix"] = row.Finding.Problem.Fix.Length == 0 ? null : row.Finding.Problem.Fix,
                }))]),
            });
        }
        else
        {
            Rows.Write(invocation.Terminal.Results, findings.Select(finding => new Row(
                Word(finding),
                finding.Severity switch { Severity.Ok => Color.Green, Severity.Warning => Color.Yellow, _ => Color.Red },
                finding.Area,
                finding.Subject,
                finding.Problem.Fix.Length == 0 ? [finding.Problem.Cause] : [finding.Problem.Cause, "Fix: " + finding.Problem.Fix])));
        }

        return findings.Any(finding => finding.Severity == Severity.Error) ? ExitCode.Failed : ExitCode.Done;
    }

    private static async Task<IReadOnlyList<Finding>> ExamineAsync(Invocation at, CheckSetup setup)
    {
        try
        {
            if (at.Host!.IsAgent)
            {
                var outage = (await Glimpse.OfAsync(new Aim(at, []), includeStopped: false)).Outage;
                return [new Finding(outage is null ? Severity.Ok : Severity.Error, "engine", "agent", outage ?? new Problem("The server has it in sight. 'pawl doctor' on that host examines the rest.", ""))];
            }

            var engine = await at.EngineAsync();
            var own = await OwnContainer.FindAsync(engine, at.Interrupted);
            var (registry, writeBack) = (at.RegistryFor(engine), at.ReadWriteBack().On(engine.Info.Address, own is not null));
            writeBack.RunsIn(own);
            return await new Examination(engine, registry, setup.CheckerFor(registry), writeBack, Folders.State, at.Time).RunAsync(at.Interrupted);
        }
        catch (ProblemException cause) when (cause is EngineException || at.Hosts.AreNamed)
        {
            return [new Finding(Severity.Error, "engine", "access", cause.Problems[0])];
        }
    }
}
