using System.CommandLine;
using System.Text.Json.Nodes;
using Pawl.Config;
using Pawl.Jobs;
using Pawl.Settings;
using Pawl.Store;
using Pawl.Text;
using Spectre.Console;

namespace Pawl.Cli;

internal sealed class JobCommands
{
    private const string Whence = "They go under 'jobs' in pawl.yml. A stack's crons are listed once 'pawl serve' has run.";

    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(250);

    private readonly Argument<string> name = new("NAME") { Description = "As 'pawl job ls' shows it" };

    public Command Build() => new("job", "List the scheduled jobs, or run one now")
    {
        Aliased(new Command("ls", "List the jobs, with the last and the next run of each") { GlobalFlags.Json }, "list").Runs(invocation => Task.FromResult(List(invocation))),
        new Command("run", "Run a job now, and wait for its end") { name, SwapFlags.HostHooks, GlobalFlags.Json }.Runs(RunAsync),
    };

    private static Command Aliased(Command command, string alias)
    {
        command.Aliases.Add(alias);
        return command;
    }

    /// <summary>Those of the file, then those that only a server knows, such as a stack's.</summary>
    private static List<JobView> Views(Invocation invocation, State? state)
    {
        // Listing runs nothing, so it needs no state.
        var (jobs, rows) = (invocation.Config.JobsOf(state!, hostHooks: false, invocation.Time), state?.Jobs.All() ?? []);
        var isServed = state is not null && Scheduler.IsAtWork(state.Folder);
        JobRow? RowOf(Job job) => rows.FirstOrDefault(row => row.Name.Equals(job.Name, StringComparison.OrdinalIgnoreCase));
        return
        [
            .. jobs.Select(job => JobView.Of(job, RowOf(job), isServed, Folders.State)),
            .. rows.Except(jobs.Select(RowOf)).Where(row => row!.Schedule is not null).Select(row => JobView.Of(null, row, isServed, Folders.State)),
        ];
    }

    private static JsonObject ToJson(JobView job)
    {
        static string? Time(DateTimeOffset? time) => time is { } known ? $"{known.UtcDateTime:s}Z" : null;
        return new JsonObject
        {
            ["name"] = job.Name,
            ["kind"] = job.Kind,
            ["schedule"] = job.Schedule,
            ["next"] = Time(job.Next),
            ["running_since"] = Time(job.RunningSince),
            ["last_success"] = Time(job.LastSuccess),
            ["last_run"] = job.LastRun is not { } last ? null
                : new JsonObject { ["began"] = Time(last.Began), ["ended"] = Time(last.Ended), ["outcome"] = last.Outcome, ["reason"] = last.Reason, ["output"] = last.Output, ["actor"] = last.Actor },
        };
    }

    private static int List(Invocation invocation)
    {
        using var state = State.OpenExisting(Folders.State, JobRunner.Engine, invocation.Time);
        var jobs = Views(invocation, state);
        if (invocation.WantsJson)
        {
            Terminal.WriteJson(new JsonObject { ["jobs"] = new JsonArray([.. jobs.Select(ToJson)]) });
        }
        else if (jobs.Count > 0)
        {
            FittedColumn Column(string title, Func<JobView, Cell> cell) => new(title, [.. jobs.Select(cell)]);
            Cell When(DateTimeOffset? time) => Cell.Of(time is { } known ? $"{TimeZoneInfo.ConvertTime(known, invocation.Zone):ddd MM-dd HH:mm}" : null);
            FittedTable.Write(
                invocation.Terminal.Results,
                [
                    Column("JOB", job => Cell.Of(job.Name, Cell.Bold)),
                    Column("RUNS", job => Cell.Of(job.Kind)),
                    Column("SCHEDULE", job => Cell.Of(job.Schedule)),
                    Column("NEXT", job => When(job.Next)),
                    Column("LAST", job => When(job.RunningSince ?? job.LastRun?.Began)),
                    Column("OUTCOME", job => job.RunningSince is not null ? Cell.Of("running", Color.Yellow) : Cell.Of(job.LastRun?.Outcome ?? "never run", UpdateView.ColourOf(job.LastRun?.Outcome ?? ""))),
                ],
                Column("RESULT", job => Cell.Of(job.RunningSince is null ? job.LastRun?.Reason : null)),
                keys: 1);
        }

        if (jobs.Count == 0 || state is null || !Scheduler.IsAtWork(state.Folder))
        {
            invocation.Log.Info(jobs.Count == 0 ? $"There are no jobs. {Whence}" : $"No 'pawl serve' keeps the schedule of {Folders.State}, so none of them runs by itself.");
        }

        return ExitCode.Done;
    }

    private static async Task RunHereAsync(Invocation invocation, State state, Job job)
    {
        var runner = new JobRunner(state, () => invocation.Config.Notify, invocation.Log, invocation.Time);
        _ = await runner.RunAsync(job, invocation.Actor, invocation.Interrupted) ?? throw Busy(job.Name);
        await (invocation.Interrupted.IsCancellationRequested ? Task.CompletedTask : runner.Notifier.DeliverAsync(invocation.Interrupted));
    }

    /// <summary>Only the server knows the work of a job that is not in the file.</summary>
    private static async Task AskServerAsync(Invocation invocation, State state, string job)
    {
        var (asked, runs) = (invocation.Time.GetUtcNow().ToUnixTimeMilliseconds(), state.Jobs.Change(job, row => row with { AskedBy = invocation.Actor }).Runs);
        try
        {
            while (state.Jobs.Find(job) is var row && !(row?.Runs > runs && row.BeganAt >= asked))
            {
                await (row is not null && Scheduler.IsAtWork(state.Folder) ? Task.Delay(Pause, invocation.Interrupted)
                    : throw new ProblemException($"The job {job} is not in pawl.yml, and no server that has it is running.", "Start 'pawl serve', or name its settings with --config."));
            }
        }
        finally
        {
            if (state.Jobs.Find(job)?.AskedBy == invocation.Actor)
            {
                state.Jobs.Change(job, row => row with { AskedBy = null });
            }
        }
    }

    private static ProblemException Busy(string job) => new($"The job {job} is running already.", "'pawl job ls' shows when it has ended.");

    private async Task<int> RunAsync(Invocation invocation)
    {
        var (typed, _) = (invocation.Parsed.GetRequiredValue(name).Trim(), invocation.Config);
        using var state = State.Open(Folders.State, JobRunner.Engine, invocation.Time);
        var known = Views(invocation, state);
        var view = known.Find(job => job.Name.Equals(typed, StringComparison.OrdinalIgnoreCase)) ?? throw new ProblemException(
            $"No job is named '{Printable.Line(typed, 80)}'.",
            known.Count == 0 ? $"There are none. {Whence}"
                : $"{(Spelling.Nearest(typed, known.Select(job => job.Name)) is { } nearest ? $"Did you mean {nearest}? " : "")}There are: {Printable.Line(string.Join(", ", known.Select(job => job.Name)), 2000)}.");
        await (view.RunningSince is not null ? throw Busy(view.Name)
            : invocation.Config.JobsOf(state, invocation.IsOn(SwapFlags.HostHooks), invocation.Time).FirstOrDefault(job => job.Name == view.Name) is { } own ? RunHereAsync(invocation, state, own)
            : AskServerAsync(invocation, state, view.Name));

        view = Views(invocation, state).First(job => job.Name == view.Name);
        var last = view.LastRun!;
        if (invocation.WantsJson)
        {
            Terminal.WriteJson(ToJson(view));
        }
        else
        {
            Rows.Write(invocation.Terminal.Results, [new Row(
                last.Outcome, UpdateView.ColourOf(last.Outcome), view.Name, $"after {Durations.Describe(last.Ended - last.Began)}", [last.Reason, .. last.Output?.Split('\n').Select(line => "| " + line) ?? []])]);
        }

        return last.Outcome == "failed" || invocation.Interrupted.IsCancellationRequested ? ExitCode.Failed : ExitCode.Done;
    }
}
