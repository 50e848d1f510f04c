using System.CommandLine;
using System.Text.Json.Nodes;
using Pawl.Settings;
using Pawl.Stacks;
using Pawl.Text;
using Spectre.Console;

namespace Pawl.Cli;

internal sealed class SystemdCommand
{
    /// <summary>That of the Debian package's unit. A server that has run under it keeps its history.</summary>
    private const string PackageState = "/var/lib/pawl";

    private readonly Option<string> folder = new("--dir") { HelpName = "FOLDER", Description = $"Where to write them (default: {SystemdUnits.UsualFolder})" };
    private readonly Option<string[]> infrastructure = new("--infra") { HelpName = "STACK", Description = "A stack that starts before the others (repeatable; default: stack.infrastructure)" };
    private readonly Option<bool> force = new("--force") { Description = "Also replace units that Pawl did not write" };

    public Command Build() => new("systemd", "Start Pawl and the stacks under DOCKER_ROOT with the machine")
    {
        new Command("install", "Write and enable Pawl's unit, one for each stack, and the target that starts infrastructure first")
        {
            folder, infrastructure, force, SwapFlags.DryRun, GlobalFlags.Json,
        }.Runs(invocation => Task.FromResult(Run(invocation))),
    };

    /// <summary>So that the units' Pawl works where this one does.</summary>
    private static Dictionary<string, string> Surroundings(Invocation invocation, StackFolders folders)
    {
        var engine = invocation.Hosts.Usual.Host!.Engine;
        var variables = new Dictionary<string, string?>(engine is { IsPlain: true } ? ComposeProgram.Aim(engine).Where(variable => variable.Key.StartsWith("DOCKER_", StringComparison.Ordinal)) : [])
        {
            ["PAWL_STATE_DIR"] = Variables.Get("PAWL_STATE_DIR") is null && File.Exists(Path.Combine(PackageState, Store.Database.FileName)) ? PackageState : Folders.State,
            ["PAWL_CONFIG"] = invocation.Config.Path is { } path ? Path.GetFullPath(path) : null,
            ["DOCKER_ROOT"] = folders.Root,
            ["CONFIGS_DIR"] = Variables.Get("CONFIGS_DIR"),
            ["BACKUP_ROOT"] = Variables.Get("BACKUP_ROOT"),
            ["DOCKER_CONFIG"] = Variables.Get("DOCKER_CONFIG"),
        };
        return variables.Where(variable => variable.Value is not null).ToDictionary(variable => variable.Key, variable => variable.Value!);
    }

    private int Run(Invocation invocation)
    {
        var (parsed, folders) = (invocation.Parsed, StackFolders.FromVariables());
        var (target, isDry) = (Path.GetFullPath(parsed.GetValue(folder) ?? SystemdUnits.UsualFolder), parsed.GetValue(SwapFlags.DryRun));
        var named = parsed.GetValue(infrastructure) is [_, ..] typed ? [.. typed.SelectMany(each => each.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))] : invocation.Config.Stack.Infrastructure;

        // A host that has no such layout still gets Pawl's own unit.
        var hasNone = Variables.Get("DOCKER_ROOT") is null && named is null && !Directory.Exists(folders.Root);
        var units = new SystemdUnits(Environment.ProcessPath!, Surroundings(invocation, folders), hasNone ? [] : folders.List(), hasNone ? [] : folders.Infrastructure(named));
        List<UnitFile> files;
        try
        {
            files = units.Plan(target, parsed.GetValue(force));
            if (!isDry)
            {
                SystemdUnits.Write(target, files);
            }
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            throw new ProblemException($"The units cannot be written to {Printable.Line(target)}: {cause.Message.TrimEnd('.')}.", "Run this as root, or name another folder with --dir.", cause);
        }

        if (invocation.WantsJson)
        {
            Terminal.WriteJson(new JsonObject { ["folder"] = target, ["units"] = new JsonArray([.. files.Select(unit => new JsonObject { ["name"] = unit.Name, ["action"] = unit.Action, ["text"] = unit.Text })]) });
        }
        else
        {
            Rows.Write(invocation.Terminal.Results, files.Select(unit => new Row(unit.Action, unit.Action == "keep" ? Color.Grey : Color.Blue, unit.Name, "", [])));
        }

        invocation.Log.Info(isDry ? "Nothing was written." : files.TrueForAll(unit => unit.Action == "keep") ? $"The units in {target} are up to date."
            : "New units start at the next boot. To start them now: systemctl daemon-reload && systemctl start multi-user.target");
        return ExitCode.Done;
    }
}
