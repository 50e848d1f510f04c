using Pawl.Jobs;
using Pawl.Server.Access;
using Pawl.Server.Api;
using Pawl.Text;

namespace Pawl.Server.Web.Pages;

/// <summary>The jobs, stacks and backups of the server's own machine.</summary>
internal static class CarePage
{
    private const int MostBackups = 30;

    public static async Task<Page> RenderAsync(Visit visit)
    {
        var jobs = visit.Fleet.Jobs.Views();
        var failed = jobs.Count(job => job.LastRun?.Outcome == "failed");
        var stacks = await ListAsync(async () => (await CareRoutes.StacksAsync(visit.Fleet, visit.Aborted)).Select(stack => Row(visit, stack)), "There is no stack under DOCKER_ROOT, and none was deployed with 'pawl stack apply'.");
        var backups = await ListAsync(() => Task.FromResult(Rows(visit, CareRoutes.BackupsOf(visit.Fleet))), $"{visit.Fleet.Config.Backup.Root} holds no backup. 'pawl backup run' makes one.");
        return new Page("Host care", "Care", $"""
            <div class="heading" id="heading" data-live><div><h1>Host care</h1><p class="sub">{Words.Count(jobs.Count, "job", "jobs")}{(failed == 0 ? "" : $" · {failed:N0} failed")}</p></div></div>
            {Parts.Card("jobs", "Jobs", List(jobs.OrderBy(job => job.LastRun?.Outcome != "failed").Select(job => Row(visit, job)), "There is no job. Backups, alerts, pruning and reports go under 'jobs' in pawl.yml."))}
            {Parts.Card("stacks", "Stacks", stacks)}
            {Parts.Card("backups", "Backups", backups)}
            """);
    }

    private static Html List(IEnumerable<Html> rows, string empty) => rows.ToList() is [_, ..] all ? Html.Of($"""<ul class="rows">{all}</ul>""") : Parts.Empty(empty);

    /// <summary>A folder that cannot be read spoils only its own card.</summary>
    private static async Task<Html> ListAsync(Func<Task<IEnumerable<Html>>> rows, string empty)
    {
        try
        {
            return List(await rows(), empty);
        }
        catch (ProblemException cause)
        {
            return Parts.Empty(cause.Message);
        }
    }

    private static Html Row(Visit visit, string icon, (string Tone, string Word) badge, Html name, string below, Html state, Html? actions = null) => $"""
        <li class="row"><div class="who"><span class="avatar {badge.Tone}" aria-hidden="true">{visit.Icon(icon)}</span><div>{name}<span class="image">{below}</span></div></div>
        <div class="state">{state}</div>{(actions is null ? null : Html.Of($"""<div class="actions">{actions}</div>"""))}
        <div class="standing">{Parts.Badge(badge.Tone, Words.Capital(badge.Word))}</div></li>
        """;

    private static Html Row(Visit visit, JobView job)
    {
        var (address, last) = (Uri.EscapeDataString(job.Name), job.LastRun);
        var run = new Button("Run now", $"POST /api/v1/jobs/{address}/run") { Style = "small", About = job.Name, Done = $"{job.Name} begins.", Question = job.Kind == Care.Chore.Prune ? $"{job.Name} removes what nothing uses." : null };
        Html past = job.RunningSince is { } since ? Html.Of($"Began {visit.Time(since)}") : last is null ? Html.Text("Not run yet") : $"Ran {visit.Time(last.Began)}, for {Durations.Describe(last.Ended - last.Began)}";
        var worked = last?.Outcome == "failed" && job.LastSuccess is { } success ? Html.Of($" · last worked {visit.Time(success)}") : null;
        return Row(
            visit, "clock", job.RunningSince is not null ? ("info", "running") : (Words.ToneOf(last?.Outcome ?? ""), last?.Outcome ?? "waiting"),
            $"""<a class="name" href="{visit.Base}/history?show=jobs&amp;q={address}">{job.Name}</a>""", $"{job.Kind} · {job.Schedule}",
            $"""{past}{worked}{(job.Next is { } next && next > visit.Now ? Html.Of($" · next {visit.Time(next)}") : null)}{(last is null ? null : Parts.Reason(last.Reason))}""",
            visit.May(Role.Operator) ? run.Html : null);
    }

    private static IEnumerable<Html> Rows(Visit visit, IReadOnlyList<HostBackupView> backups) =>
        backups.Take(MostBackups).Select(backup => Row(visit, backup)).Concat(backups.Count > MostBackups ? [Html.Of($"""<li class="row">And {backups.Count - MostBackups} older. 'pawl backup list' shows all.</li>""")] : []);

    private static Html Row(Visit visit, HostBackupView backup)
    {
        string?[] holds = [.. new[] { ("Stacks", backup.Stacks), ("Volumes", backup.Volumes), ("Left out", backup.LeftOut) }.Where(part => part.Item2.Count > 0).Select(part => $"{part.Item1}: {string.Join(", ", part.Item2)}.")];
        return Row(
            visit, backup.Kind switch { "data" => "database", "secrets" => "lock", _ => "code" }, !backup.Sealed ? ("bad", "no checksums") : backup.LeftOut.Count > 0 ? ("warn", "partial") : ("good", "complete"),
            $"""<span class="name">{backup.Name}</span>""", backup.Kind,
            $"Made {visit.Time(backup.TakenAt)}{(backup.Bytes is { } bytes ? $" · {Sizes.Describe(bytes)}" : "")}{Parts.Reason(string.Join(' ', holds))}");
    }

    private static Html Row(Visit visit, StackView stack)
    {
        var missing = stack.Running is null ? [] : stack.Services.Except(stack.Running).ToList();
        var count = stack.State == "invalid" ? "Its files cannot be read" : stack.Running is null ? Words.Count(stack.Services.Count, "service", "services")
            : $"{stack.Running.Count} of {Words.Count(stack.Services.Count, "service", "services")} running";
        return Row(
            visit, "boxes", (stack.State switch { "running" => "good", "partial" => "warn", "invalid" => "bad", _ => "plain" }, stack.State), $"""<span class="name">{stack.Name}</span>""", stack.Place,
            $"""
            {count}{(stack.DeployedAt is { } at ? Html.Of($" · revision {stack.Revision ?? 0} ({stack.Version}), deployed {visit.Time(at)}") : null)}
            {Parts.Reason(stack.Remark ?? (stack.State == "partial" ? $"Not running: {string.Join(", ", missing)}" : ""))}
            """);
    }
}
