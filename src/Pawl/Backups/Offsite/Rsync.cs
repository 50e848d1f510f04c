using Pawl.Processes;
using Pawl.Text;

namespace Pawl.Backups.Offsite;

/// <summary>The real rsync over the real ssh. Pawl runs nothing else on the replica.</summary>
internal sealed class Rsync(ReplicaSettings replica, Log log, TimeProvider time)
{
    public const int PartlyDone = 23, Vanished = 24;

    private static readonly TimeSpan Connecting = TimeSpan.FromSeconds(15), Longest = TimeSpan.FromDays(14);

    public Task<CallResult> TryAsync(IEnumerable<string> arguments, CancellationToken ct, TimeSpan? patience = null)
    {
        // rsync splits this itself, and takes a doubled quote for one.
        var shell = string.Join(' ', replica.Route.Options(Connecting).Prepend("ssh").Select(word => $"'{word.Replace("'", "''", StringComparison.Ordinal)}'"));
        return new Call("rsync", ["--rsh", shell, "--no-motd", .. arguments])
        {
            KeepsOutput = true,
            Patience = patience ?? Longest,
            Listener = log.Debug,
            Variables = new Dictionary<string, string?> { ["LC_ALL"] = "C" },
        }.RunAsync(time, ct);
    }

    /// <param name="purpose">Such as "send data-2025-01-05 to".</param>
    public async Task<string> RunAsync(string purpose, IEnumerable<string> arguments, CancellationToken ct) => await TryAsync(arguments, ct) is var result && result.ExitCode is 0 or Vanished
        ? result.Output
        : throw new ProblemException($"rsync could not {purpose} {replica}: {Reason(result)}.", result.Said.Any(line => line.Contains("No space left", StringComparison.Ordinal)) ? "Free some space there." : "");

    /// <summary>Its last lines only say that it failed.</summary>
    public static string Reason(CallResult result) => result.Said.Where(line => !line.StartsWith("rsync error:", StringComparison.Ordinal) && !line.Contains("connection unexpectedly closed", StringComparison.Ordinal))
        .Take(2).ToList() is [_, ..] lines ? Printable.Line(string.Join(' ', lines), 600).TrimEnd('.') : result.Complaint;
}
