using System.CommandLine;
using System.Text.Json.Nodes;
using Pawl.Policies;
using Pawl.Settings;
using Pawl.Stacks;
using Pawl.Text;
using Pawl.Updates.Swaps;
using Spectre.Console;

namespace Pawl.Cli;

/// <summary><c>pawl stack</c>, and its commands for a repository.</summary>
internal sealed class StackCommands
{
    private readonly Argument<string?> source = new("SOURCE") { Description = "A folder, a Git URL with an optional #branch, or an image (default: stack.source, or the last one applied)", Arity = ArgumentArity.ZeroOrOne };
    private readonly Option<string> host = new("--as") { HelpName = "HOSTNAME", Description = "This host's name in hosts.yml (default: the last one used, or the machine's)" };
    private readonly Option<string> project = new("--project") { HelpName = "NAME", Description = $"The Compose project (default: {StackSettings.UsualProject})" };
    private readonly PolicyFlags policy = new();

    public Command Build()
    {
        var apply = new Command("apply", "Make this host match a repository, and go back if its services do not become healthy") { source, host, project, SwapFlags.Yes, SwapFlags.DryRun, GlobalFlags.Json };
        var rollback = new Command("rollback", "Put the revision before this one back") { project, SwapFlags.Yes, SwapFlags.DryRun, GlobalFlags.Json };
        Array.ForEach([apply, rollback], command => policy.AddTo(command, except: [.. PolicyKey.All.Where(key => key.Flag is not ("--settle" or "--health-timeout")).Select(key => key.Name)]));
        var stack = new Command("stack", "Deploy stacks from a repository, and start and stop those under DOCKER_ROOT")
        {
            new Command("plan", "Show what an apply would create, change and remove") { source, host, project, GlobalFlags.Json }.Runs(invocation => RunAsync(invocation, "plan")),
            apply.Runs(invocation => RunAsync(invocation, "apply")),
            rollback.Runs(invocation => RunAsync(invocation, "rollback")),
        };
        new StackFolderCommands().All().ToList().ForEach(stack.Add);
        return stack;
    }

    /// <summary>A recovery must work under a broken file.</summary>
    public static Task<List<(string Project, StackResult Result)>> RecoverAsync(Invocation invocation, SwapTools tools) => Deployer.RecoverAllAsync(tools, () =>
    {
        try
        {
            return PolicyResolver.WithoutFlags.Under(invocation.Config.Rules);
        }
        catch (ProblemException)
        {
            return PolicyResolver.WithoutFlags;
        }
    }, invocation.Interrupted);

    public static JsonObject? ToJson(Revision? revision) => revision is null ? null
        : new JsonObject { ["number"] = revision.Number, ["version"] = revision.Version, ["source"] = revision.Source, ["host"] = revision.Host.Name };

    private static void Write(IAnsiConsole console, StackPlan plan)
    {
        console.WriteLine(Printable.Line($"{plan.Revision.Host.Name}: {(plan.Current is { } current && current.Number != plan.Revision.Number ? $"{current.Title} → " : "")}{plan.Revision.Title} of {plan.Revision.Source}", 1000));
        Rows.Write(console, plan.Steps.Select(step => new Row(step.Action, step.Action switch { "create" => Color.Green, "remove" => Color.Red, _ => Color.Blue }, $"{step.Kind} {step.Name}", step.Reason, [])));
        plan.Notes.Concat(plan.Steps.Count == 0 && plan.Notes.Count == 0 ? ["No service, config or cron of this host changes."] : []).ToList().ForEach(note => console.WriteLine(Printable.Line(note, 4000)));
    }

    private static void Report(Invocation invocation, string name, StackResult result)
    {
        if (invocation.WantsJson)
        {
            Terminal.WriteJson(new JsonObject
            {
                ["project"] = name,
                ["outcome"] = result.Outcome,
                ["reason"] = result.Reason,
                ["revision"] = ToJson(result.Plan?.Revision),
                ["deployed"] = ToJson(result.Running),
                ["steps"] = new JsonArray([.. (result.Plan?.Steps ?? []).Select(step => new JsonObject { ["action"] = step.Action, ["kind"] = step.Kind, ["name"] = step.Name, ["reason"] = step.Reason })]),
                ["notes"] = (result.Plan?.Notes ?? []).ToJsonArray(),
                ["output"] = result.Output,
            });
        }
        else if (result is { Outcome: "planned", Plan: { } plan })
        {
            Write(invocation.Terminal.Results, plan);
        }
        else
        {
            Rows.Write(invocation.Terminal.Results, [new Row(result.Outcome, UpdateView.ColourOf(result.Outcome), name, result.Reason, [.. result.Output?.Split('\n').Select(line => "| " + line) ?? []])]);
        }
    }

    private async Task<int> RunAsync(Invocation whole, string verb)
    {
        var (parsed, settings) = (whole.Parsed, whole.Config.Stack);
        var name = parsed.GetValue(project) is { } typed ? StackSettings.ProjectName(typed.Trim()) : settings.Project;
        var wish = verb == "rollback" ? null : new Wish(SourceOf(parsed.GetValue(source), name, settings), parsed.GetValue(host) ?? settings.Host, settings.ConfigsFolder);
        var invocation = whole.Hosts.Usual;
        var policies = new PolicyResolver(policy.Read(parsed), invocation.Config.Rules);
        var tools = await invocation.OpenToolsAsync();
        using var state = tools.State;
        var deployer = new Deployer(tools, name, () => policies)
        {
            IsDry = verb == "plan" || parsed.GetValue(SwapFlags.DryRun),
            Approves = plan =>
            {
                if (!invocation.Terminal.IsQuiet || !parsed.GetValue(SwapFlags.Yes))
                {
                    Write(invocation.Terminal.Remarks, plan);
                }

                return invocation.ConfirmAsync("Go ahead?");
            },
        };
        await (deployer.IsDry ? Task.CompletedTask : invocation.RecoverFirstAsync(tools));
        var result = await (wish is null ? deployer.RollBackAsync(invocation.Interrupted) : deployer.ApplyAsync(wish, () => invocation.RegistryFor(tools.Engine), invocation.Interrupted));
        Report(invocation, name, result);
        return result.IsFailure ? ExitCode.Failed : ExitCode.Done;
    }

    private static StackSource SourceOf(string? typed, string project, StackSettings settings) => typed is not null ? StackSource.Parse(typed)
        : (project == settings.Project ? settings.Source : null) ?? (new StackHome(Folders.State, project).Read()?.Source is { } last ? StackSource.Parse(last) : null)
        ?? throw new ProblemException($"No source is named, and none has been applied as {project} before.", "Give a folder, a Git URL or an image, or set stack.source.");
}
