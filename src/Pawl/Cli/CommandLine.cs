using System.CommandLine;
using System.CommandLine.Invocation;
using Pawl.Dialects;

namespace Pawl.Cli;

/// <summary>The list of commands, and what happens around each of them.</summary>
internal static class CommandLine
{
    public static RootCommand Build()
    {
        var root = new RootCommand("Keeps Docker containers up to date, and puts the old version back when the new one fails.");

        // Those that report.
        root.Add(new CheckCommand().Build());
        root.Add(new ExplainCommand().Build());
        root.Add(new TagsCommand().Build());
        root.Add(new ScanCommand().Build());
        root.Add(HostsCommand.Build());
        root.Add(new InventoryCommand().Build());
        root.Add(new LogsCommand().Build());
        root.Add(DoctorCommand.Build());
        root.Add(new ZabbixCommand().Build());
        root.Add(new NotifyCommand().Build());

        // Those that change something.
        root.Add(new UpdateCommand().Build());
        root.Add(new PullCommand().Build());
        root.Add(new RollbackCommand().Build());
        root.Add(new RecoverCommand().Build());
        root.Add(new PruneCommand().Build());
        root.Add(new HistoryCommand().Build());
        root.Add(new BackupCommand().Build());

        // Those for stacks.
        root.Add(new StackCommands().Build());
        root.Add(new SystemdCommand().Build());

        // Those of unattended updates.
        root.Add(new ServeCommand().Build());
        root.Add(new AgentCommand().Build());
        AnswerCommand.All().ToList().ForEach(root.Add);
        root.Add(new AccountCommands().User());
        root.Add(new AccountCommands().Token());
        root.Add(HealthcheckCommand.Build());
        root.Add(ConfigCommands.Init());
        root.Add(ConfigCommands.Config());

        // Those that care for the host.
        root.Add(new JobCommands().Build());
        root.Add(new AuditCommand().Build());
        root.Add(HostReportCommand.Build());

        // Those for people who come from another tool.
        root.Add(new MigrateCommand().Build());
        DialectCommand.All().ToList().ForEach(root.Add);

        // Those that Pawl runs in containers of its own.
        root.Add(HelperCommand.Build());
        root.Add(new TakeOverCommand().Build());

        GlobalFlags.AddTo(root);
        Examples.AddTo(root);
        return root;
    }

    public static async Task<int> RunAsync(string[] args)
    {
        Command root = Build();
        var words = args switch { [] => ["--help"], [Summons.Auto] => ["serve"], _ => args };
        try
        {
            if (Summons.Find(Summons.Program, args, Setup.Here([]).Variables, root.Has) is { } summons)
            {
                // A root command takes the program's name, which may be the tool's too, and the parser refuses two of one name.
                (root, words) = (DialectCommand.For(summons), []);
            }
        }
        catch (ProblemException cause)
        {
            new Terminal(LogLevel.Info).Report(cause.Problems);
            return ExitCode.Failed;
        }

        // With response files on, an argument that begins with @ would be read as a file.
        var parsed = root.Parse(words, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.Action is ParseErrorAction)
        {
            new Terminal(LogLevel.Info).Report(UsageErrors.Explain(parsed));
            return ExitCode.Failed;
        }

        // Pawl handles signals itself: a swap must be finished or undone, however long that takes.
        return await parsed.InvokeAsync(new InvocationConfiguration { ProcessTerminationTimeout = null, EnableDefaultExceptionHandler = false });
    }

    /// <summary>Gives a command its work. Every fault ends as a message and exit code 1.</summary>
    public static Command Runs(this Command command, Func<Invocation, Task<int>> work)
    {
        command.SetAction(async (parsed, _) =>
        {
            var terminal = new Terminal(GlobalFlags.Level(parsed));
            using var invocation = new Invocation(parsed, terminal);
            try
            {
                UsageErrors.RefuseStrayFlags(parsed);
                invocation.Lodging = command.Name is not ("migrate" or "init" or "helper") && Catalog.Named(command.Name) is null && parsed.GetValue(GlobalFlags.Config) is null
                    && Summons.Surrounding(parsed.RootCommandResult.Command.Has) is { } mode ? new Lodging(mode) : null;
                var set = Environment.GetEnvironmentVariables().Keys.Cast<string>().Where(name => name != Updates.SelfUpdate.Order.Variable && Settings.Variables.Get(name) is not null);
                Config.StrayVariables.Doubts(set).ToList().ForEach(terminal.Log.Warn);
                return await work(invocation);
            }
            catch (ProblemException cause) when (Store.Salvage.IsDamage(cause))
            {
                terminal.Log.Debug(cause.Message);
                invocation.Release();
                terminal.Report([Store.Salvage.SetAside(Settings.Folders.State, invocation.Time.GetUtcNow())]);
            }
            catch (ProblemException cause)
            {
                terminal.Report(cause.Problems);
            }
            catch (OperationCanceledException) when (invocation.Interrupted.IsCancellationRequested)
            {
                terminal.Report([new Problem("Interrupted.", "")]);
            }
            catch (Exception bug)
            {
                terminal.Log.Debug(bug.ToString());
                terminal.Report([new Problem($"Pawl met a fault of its own: {bug.Message}", "Run it again with --verbose, and report the output.")]);
            }

            return ExitCode.Failed;
        });
        return command;
    }

    private static bool Has(this Command root, string word) => root.Subcommands.Any(command => command.Name == word || command.Aliases.Contains(word));
}
