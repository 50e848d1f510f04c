using Pawl.Checks;
using Pawl.Images;
using Pawl.Text;
using Pawl.Unattended;

namespace Pawl.Dialects.Diun;

/// <summary>Checks the listed images after each check of the containers. Nothing runs them, so each is compared with the digest that it had last.</summary>
/// <param name="tellsOfFirst">An image that is seen for the first time is news.</param>
internal sealed class FileWatch(ListedImages files, bool tellsOfFirst) : Conduct
{
    private Task looking = Task.CompletedTask;

    public override async Task<int> RunAsync(Mode mode) => mode.Translation.RunsOnce
        ? await mode.OnceAsync(async steward => await steward.CheckOnceAsync(mode.Interrupted) & await LookAsync(mode, steward) ? 0 : 1)
        : await mode.ServeAsync();

    public override Task BeginAsync(Mode mode, Steward steward)
    {
        steward.Events.Published += news => looking = news is Checked { IsComplete: true } && !mode.Translation.RunsOnce && looking.IsCompleted ? Task.Run(() => LookAsync(mode, steward)) : looking;
        return Task.CompletedTask;
    }

    private async Task<bool> LookAsync(Mode mode, Steward steward)
    {
        try
        {
            var seen = steward.Office.State.Preferences;
            static string Key(Workload workload) => "seen." + workload.Name;
            Workload Known(Workload workload) => Digest.TryParse(seen.Find(Key(workload)), out var digest) ? workload with { Running = new ImageIdentity(null, [digest]) } : workload;

            using var round = steward.OpenRound();
            var results = await round.LookAsync([.. files.Read((_, _) => { }).Select(Known)], mode.Interrupted);
            steward.Office.Notifier.Tell([.. results.Select(result => tellsOfFirst && result is { Workload.Running: null, Digest: { } first } ? AsNew(result, first) : result)], complete: false);
            foreach (var result in results)
            {
                if (result.Problems.Count > 0)
                {
                    mode.Log.Warn($"{Printable.Line(result.Workload.Name)} could not be checked: {string.Join(' ', result.Problems)}");
                }

                if (result.Digest is { } digest)
                {
                    seen.Save(Key(result.Workload), digest.ToString());
                }
            }

            return results.All(result => result.Problems.Count == 0);
        }
        catch (Exception cause) when (!mode.Interrupted.IsCancellationRequested)
        {
            mode.Log.Warn($"The listed images could not be checked: {cause.Message}");
            return false;
        }
    }

    private static CheckResult AsNew(CheckResult result, Digest digest) => ImageReference.Parse(result.Workload.Image).FollowedTag is { } tag
        ? result with { Status = Status.Outdated, Decision = new Policies.Decision.Hold("it is watched from now on"), Offer = new Policies.Offer(tag, digest, Policies.Bump.Digest, null), Bump = Policies.Bump.Digest }
        : result;
}
