using System.CommandLine;
using System.Text.Json.Nodes;
using Pawl.Settings;
using Pawl.Stacks;
using Pawl.Text;
using Spectre.Console;

namespace Pawl.Cli;

/// <summary>The commands of <c>pawl stack</c> for the folders under <c>DOCKER_ROOT</c>.</summary>
internal sealed class StackFolderCommands
{
    private readonly Argument<string[]> names = new("STACK") { Description = "Folders under DOCKER_ROOT", Arity = ArgumentArity.ZeroOrMore };
    private readonly Option<bool> all = new("--all") { Description = "Every stack; infrastructure starts first and stops last" };
    private readonly Argument<string> name = new("STACK") { Description = "A folder under DOCKER_ROOT, or a stack that was applied" };
    private readonly Argument<string[]> services = new("SERVICE") { Description = "Only these services", Arity = ArgumentArity.ZeroOrMore };
    private readonly Option<bool> follow = new("--follow", "-f") { Description = "Go on until Ctrl-C" };
    private readonly Option<string> tail = new("--tail", "-n") { HelpName = "N", Description = "Only the last lines of each container" };
    private readonly Option<bool> timestamps = new("--timestamps", "-t") { Description = "Show each line's time" };

    public IEnumerable<Command> All() =>
    [
        new Command("ls", "List the stacks, and how many of their services run") { GlobalFlags.Json }.Runs(ListAsync),
        Control("up", "started", "Start stacks, with what has changed in their files"),
        Control("stop", "stopped", "Stop stacks, and keep their containers"),
        Control("down", "removed", "Stop stacks and remove their containers. Volumes stay"),
        Control("restart", "restarted", "Recreate the containers of stacks from their files"),
        new Command("logs", "Show what a stack's containers have written") { name, services, follow, tail, timestamps }.Runs(LogsAsync),
    ];

    private static async Task<int> ListAsync(Invocation invocation)
    {
        var folders = StackFolders.FromVariables();
        var stacks = StackOverview.Read(folders, Folders.State, await (await invocation.EngineAsync()).Containers.ListAsync(includeStopped: true, invocation.Interrupted));
        _ = Variables.Get("DOCKER_ROOT") is null ? null : folders.List();
        if (invocation.WantsJson)
        {
            Terminal.WriteJson(new JsonObject
            {
                ["stacks"] = new JsonArray([.. stacks.Select(stack => new JsonObject
                {
                    ["name"] = stack.Name, ["project"] = stack.Project, ["state"] = stack.State, ["place"] = stack.Place, ["services"] = stack.Services.ToJsonArray(),
                    ["running"] = stack.Running?.ToJsonArray(), ["revision"] = StackCommands.ToJson(stack.Revision), ["remark"] = stack.Remark,
                })]),
            });
        }
        else if (stacks.Count == 0)
        {
            invocation.Log.Info($"No stack has been applied, and {Printable.Line(folders.Root)} (DOCKER_ROOT) has none.");
        }
        else
        {
            FittedColumn Column(string title, Func<StackStatus, Cell> cell) => new(title, [.. stacks.Select(cell)]);
            FittedTable.Write(invocation.Terminal.Results,
            [
                Column("NAME", stack => Cell.Of(stack.Name, Cell.Bold)),
                Column("STATE", stack => Cell.Of(stack.State, stack.State switch { "running" => Color.Green, "partial" => Color.Yellow, "invalid" => Color.Red, _ => Color.Grey })),
                Column("SERVICES", stack => Cell.Of(stack.Running is null ? null : $"{stack.Running.Count}/{stack.Services.Count}")),
                Column("REVISION", stack => Cell.Of(stack.Revision is { } revision ? $"{revision.Number} ({revision.Version})" : null)),
                Column("FROM", stack => Cell.Of(stack.Place)) with { Narrowest = 20 },
            ], Column("REMARK", stack => Cell.Of(stack.Remark)), keys: 1);
        }

        return ExitCode.Done;
    }

    private static StackFolder FolderNamed(StackFolders folders, string typed) => Applied(folders, typed) is { } applied
        ? throw new ProblemException($"{Printable.Line(typed, 80)} is deployed from {applied.Place}.", "Change it there, and run 'pawl stack apply'.")
        : folders.Find(typed);

    /// <summary>A folder of that name goes first.</summary>
    private static StackStatus? Applied(StackFolders folders, string typed) => Directory.Exists(Path.Combine(folders.Root, typed)) ? null
        : StackOverview.Applied(Folders.State, null).FirstOrDefault(stack => stack.Revision is not null && (stack.Name == typed || stack.Project == typed));

    private Command Control(string verb, string done, string help) => new Command(verb, help) { names, all, GlobalFlags.Json }.Runs(async whole =>
    {
        var (folders, typed, ct) = (StackFolders.FromVariables(), whole.Parsed.GetValue(names) ?? [], whole.Interrupted);
        if (whole.Parsed.GetValue(all) == typed.Length > 0)
        {
            throw new ProblemException($"Name stacks of {Printable.Line(folders.Root)}, or give --all.", StackFolders.WhatExists("", [.. folders.List().Select(stack => stack.Name)]));
        }

        List<StackFolder> stacks = typed.Length > 0 ? [.. typed.Select(each => FolderNamed(folders, each)).Distinct()] : [.. folders.Infrastructure(whole.Config.Stack.Infrastructure).Union(folders.List())];
        var invocation = whole.Hosts.Usual;
        var tools = await invocation.OpenToolsAsync();
        using var state = tools.State;
        await invocation.RecoverFirstAsync(tools);
        var compose = await ComposeProgram.FindAsync(tools.Engine.Info.Address, invocation.Log, invocation.Time, ct);
        List<(string Name, string Outcome, string Reason)> results = [];
        foreach (var stack in typed.Length == 0 && verb is "stop" or "down" ? stacks.AsEnumerable().Reverse() : stacks)
        {
            var fault = await tools.AttemptAsync(() => FolderControl.RunAsync(tools, compose, stack, verb, ct));
            results.Add((stack.Name, fault is null ? done : "failed", fault ?? ""));
            Rows.Write(invocation.Terminal.Results, invocation.WantsJson ? [] : [new Row(results[^1].Outcome, fault is null ? Color.Green : Color.Red, stack.Name, fault ?? "", [])]);
        }

        if (invocation.WantsJson)
        {
            Terminal.WriteJson(new JsonObject { ["stacks"] = new JsonArray([.. results.Select(result => new JsonObject { ["name"] = result.Name, ["outcome"] = result.Outcome, ["reason"] = result.Reason })]) });
        }

        return results.Exists(result => result.Outcome == "failed") ? ExitCode.Failed : ExitCode.Done;
    });

    private async Task<int> LogsAsync(Invocation whole)
    {
        var (parsed, folders, typed, ct) = (whole.Parsed, StackFolders.FromVariables(), whole.Parsed.GetValue(name)!, whole.Interrupted);
        var applied = Applied(folders, typed);
        var folder = applied is null ? folders.Find(typed) : null;
        var only = parsed.GetValue(services) is [_, ..] named ? named : applied is null || applied.Project == typed ? [] : [.. applied.Revision!.Services.Where(service => service.Stack == typed).Select(service => service.Name)];
        string[] words =
        [
            "logs", "--no-color", .. parsed.GetValue(follow) ? ["--follow"] : Array.Empty<string>(), .. parsed.GetValue(timestamps) ? ["--timestamps"] : Array.Empty<string>(),
            .. parsed.GetValue(tail) is { } lines ? [$"--tail={Variables.ParseNumber(tail.Name, lines, 0, int.MaxValue)}"] : Array.Empty<string>(), "--", .. only,
        ];
        var tools = await whole.Hosts.Usual.OpenToolsAsync();
        using var state = tools.State;
        var call = applied is null ? (await ComposeProgram.FindAsync(tools.Engine.Info.Address, whole.Log, whole.Time, ct)).In(folder!.Path, words) with { Hidden = FolderControl.SecretsOf(folder) }
            : await new StackShell(tools, new StackHome(Folders.State, applied.Project)).InPlaceAsync(applied.Revision!, words, ct);
        try
        {
            return (await (call with { Listener = Console.Out.WriteLine, Patience = Timeout.InfiniteTimeSpan }).RunAsync(whole.Time, ct)).Succeeded || ct.IsCancellationRequested ? ExitCode.Done : ExitCode.Failed;
        }
        catch (OperationCanceledException) when (parsed.GetValue(follow))
        {
            return ExitCode.Done;
        }
    }
}
