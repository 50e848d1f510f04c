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
        var findings = await ExamineAsync(invocation);
        if (invocation.WantsJson)
        {
            Terminal.WriteJson(new JsonObject
            {
                ["findings"] = new JsonArray([.. findings.Select(finding => new JsonObject
                {
                    ["severity"] = Word(finding),
                    ["area"] = finding.Area,
                    ["subject"] = finding.Subject,
                    ["message"] = finding.Problem.Cause,
                    ["fix"] = finding.Problem.Fix.Length == 0 ? null : finding.Problem.Fix,
                })]),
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

    private static async Task<IReadOnlyList<Finding>> ExamineAsync(Invocation invocation)
    {
        var setup = CheckSetup.Of(invocation);
        var writeBack = invocation.ReadWriteBack();
        try
        {
            var engine = await invocation.EngineAsync();
            writeBack.RunsIn(await Engine.OwnContainer.FindAsync(engine, invocation.Interrupted));
            using var registry = setup.OpenRegistry(engine);
            return await new Examination(engine, registry, setup.CheckerFor(registry), writeBack, Folders.State, invocation.Time).RunAsync(invocation.Interrupted);
        }
        catch (EngineException cause)
        {
            return [new Finding(Severity.Error, "engine", "access", cause.Problems[0])];
        }
    }
}
