using System.CommandLine;
using Pawl.Events;
using Pawl.Updates;

namespace Pawl.Cli;

internal sealed class RollbackCommand
{
    private readonly Argument<string> name = new("NAME") { Description = "A container or a Compose service, as NAME or HOST/NAME" };
    private readonly Option<bool> withData = new("--with-data") { Description = "Also put its data back as the snapshot has it, keeping a copy of what that replaces" };
    private readonly CheckFlags flags = new();

    public Command Build()
    {
        var command = new Command("rollback", "Go back to the previous restore point")
        {
            name, withData, SwapFlags.Yes, SwapFlags.DryRun, GlobalFlags.Json, SwapFlags.HostHooks, SwapFlags.PathMaps, SwapFlags.NoWriteBack,
        };
        flags.AddSwapsTo(command);
        return command.Runs(RunAsync);
    }

    private async Task<int> RunAsync(Invocation invocation)
    {
        var setup = flags.Read(invocation);
        return (await invocation.Hosts.AimAtEngines([invocation.Parsed.GetRequiredValue(name)]).RunAsync(aim => RunAsync(aim.At, aim.Names[0], setup.At(aim.At))))[0].Result;
    }

    private async Task<int> RunAsync(Invocation invocation, string container, CheckSetup setup)
    {
        var tools = await invocation.OpenToolsAsync();
        using var state = tools.State;
        using var registry = setup.OpenRegistry(tools.Engine);
        var writeBack = invocation.WriteBackFor(tools);
        var recovered = await invocation.RecoverFirstAsync(tools);

        var plan = await new Rollback(tools, setup.Policies, writeBack).PlanAsync(container, invocation.Parsed.GetValue(withData), invocation.Interrupted);
        var wasPutOff = false;
        using var run = new PlanRun(invocation, tools, registry, writeBack, plan, (_, ended) =>
        {
            wasPutOff |= ended.Any(result => result.Outcome == Outcome.Skipped);
            return Task.FromResult(ended);
        });
        await run.CheckPermissionsAsync();
        var results = await run.EndAsync(run.HasWork && await PlanDialogue.AgreesAsync(invocation, console => Rows.Write(console, run.Rows)), invocation.Config.Serve.AtOnce);
        PlanDialogue.Report(invocation, results, recovered);

        // Here a rollback is what was asked for, and a skip is not.
        return plan.PassedOver.Count > 0 || wasPutOff || results.Any(result => result.Outcome == Outcome.Failed) ? ExitCode.Failed : ExitCode.Done;
    }
}
