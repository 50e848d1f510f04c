using System.CommandLine;
using System.Text.Json.Nodes;
using Pawl.Backups;
using Pawl.Backups.Live;
using Pawl.Backups.Restores;
using Pawl.Text;
using Spectre.Console;

namespace Pawl.Cli;

internal sealed class RestoreCommand
{
    private readonly Argument<string[]> stacks = new("STACK") { Description = "The name of a folder in DOCKER_ROOT", Arity = ArgumentArity.ZeroOrMore };
    private readonly Option<bool> all = new("--all") { Description = "Every stack, and the files beside them" };
    private readonly Option<bool> data = new("--data") { Description = "Also its data folder" };
    private readonly Option<bool> volumes = new("--volumes") { Description = "Also its data folder and its named volumes" };
    private readonly Option<bool> noConfigs = new("--no-configs") { Description = "Leave its configs and secrets as they are" };
    private readonly Option<string> from = new("--from") { HelpName = "BACKUP", Description = "A name from 'pawl backup list', or a backup's path (default: the newest)" };

    public Command Build() => new Command("restore", "Verify a backup, and put a stack back from it. What it replaces is kept")
    {
        stacks, all, data, volumes, noConfigs, from, BackupCommand.Identity, SwapFlags.Yes, SwapFlags.DryRun, GlobalFlags.Json,
    }.Runs(RunAsync);

    private async Task<int> RunAsync(Invocation invocation)
    {
        var (parsed, context, ct) = (invocation.Parsed, BackupCommand.ContextOf(invocation), invocation.Interrupted);
        var options = new RestoreOptions(parsed.GetValue(stacks) ?? [])
        {
            Configs = !parsed.GetValue(noConfigs),
            Data = parsed.GetValue(data) || parsed.GetValue(volumes),
            Volumes = parsed.GetValue(volumes),
            From = parsed.GetValue(from),
        };
        if (parsed.GetValue(all) == options.Stacks.Count > 0 || !(options.Configs || options.Data))
        {
            throw options.Configs || options.Data ? new ProblemException("A restore needs either the names of stacks or --all.", "Try 'pawl backup restore STACK'.") : new ProblemException("--no-configs leaves nothing to restore.", "Add --data.");
        }

        var (host, isDry) = (await LocalEngine.FindAsync(context, ct), parsed.GetValue(SwapFlags.DryRun));
        await (isDry ? Task.CompletedTask : host.ResumeAsync(ct));
        var plans = await Task.Run(new RestorePlanner(context, host, options, ct).PlanAsync);

        // A real restore finds a wrong key while it unpacks, and the key may be a pipe that can be read only so often.
        foreach (var secrets in isDry ? plans.Select(plan => plan.Secrets?.Path).OfType<string>().Distinct() : [])
        {
            await Task.Run(() => context.Settings.Age.Decrypt(secrets, plain => plain.CopyTo(Stream.Null), ct));
        }

        if (isDry && invocation.WantsJson)
        {
            Terminal.WriteJson(new JsonObject
            {
                ["plan"] = new JsonArray([.. plans.Select(plan => new JsonObject { ["stack"] = plan.Title, ["folder"] = plan.Folder, ["parts"] = plan.Parts.ToJsonArray(), ["notes"] = plan.Notes.ToJsonArray() })]),
            });
            return ExitCode.Done;
        }

        Rows.Write(isDry ? invocation.Terminal.Results : invocation.Terminal.Remarks, plans.Select(plan => new Row("restore", Color.Yellow, plan.Title, string.Join(", ", plan.Parts), plan.Notes)));
        List<BackupStep> steps = !isDry && await invocation.ConfirmAsync("Go ahead?") ? await Restore.RunAsync(context, host, plans, ct) : [];
        return BackupCommand.Show(invocation, steps);
    }
}
