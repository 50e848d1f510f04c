using Pawl.Unattended;

namespace Pawl.Dialects.Dcu;

/// <param name="ids">Those of <c>--filter id=</c>.</param>
internal sealed class DcuConduct(List<string> ids, LogFile? file) : Conduct
{
    public override Task<int> RunAsync(Mode mode) => ids.Count == 0 ? base.RunAsync(mode) : mode.OnceAsync(async steward =>
    {
        using var round = steward.OpenRound();
        var names = (await round.Tools.Containers.ListAsync(includeStopped: false, mode.Interrupted))
            .Where(listed => ids.Exists(id => listed.Id.StartsWith(id, StringComparison.Ordinal))).Select(listed => listed.Name).ToHashSet();
        return names.Count == 0 ? throw new ProblemException("No running container has the id of --filter.", "'docker ps' lists them.") : await steward.CheckOnceAsync(mode.Interrupted, names) ? 0 : 1;
    });

    public override Task BeginAsync(Mode mode, Steward steward)
    {
        steward.Events.Published += news =>
        {
            if (news is Checking { IsOver: false } && file?.Trim(mode.Time.GetLocalNow()) is { } fault)
            {
                mode.Log.WarnOnce(fault);
            }
        };
        return Task.CompletedTask;
    }

    public override string? Line(string level, string message, DateTimeOffset now)
    {
        file?.Add(level, message, now);
        return null;
    }
}
