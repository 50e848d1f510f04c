using Pawl.Config;
using Pawl.Store;

namespace Pawl.Server.Access;

/// <summary>
/// Judges passwords under the throttle. Dashboards send theirs with every request, so a verdict is remembered:
/// a right password costs one hash, and a stale one counts as one guess however often it comes.
/// </summary>
internal sealed class Guesses(Roster roster, Log log, TimeProvider time)
{
    private const int MostVerdicts = 4096;
    private const int RecordedEachHour = 20;

    private readonly Dictionary<string, Task<bool>> verdicts = [];
    private readonly string pepper = Keys.New();
    private readonly Throttle throttle = new(time);
    private readonly Lock gate = new();
    private (int Count, DateTimeOffset Until) recorded;

    /// <exception cref="Refusal">The caller has to wait.</exception>
    public async Task<StoredUser?> PasswordAsync(string address, string name, string password)
    {
        var user = AccessSettings.IsName(name) ? roster.Find(name) : null;
        var (isRight, isNew) = await JudgeAsync(address, AccessSettings.IsName(name) ? name.ToLowerInvariant() : "?", $"{user?.Hash}\n{password}",
            async () => await Passwords.MatchAsync(user is null ? Passwords.Decoy : PasswordHash.Parse(user.Hash), password) && user is not null);
        if (!isRight && isNew)
        {
            // An unknown name is often a password in the wrong field.
            NoteFailure(user?.Name ?? "unknown", address, user is null ? "no such user" : "wrong password");
        }

        return isRight ? user : null;
    }

    /// <summary>For a token that someone chose, and that is short enough to guess.</summary>
    public async Task<bool> TokenAsync(string address, string source, string expected, string given) =>
        (await JudgeAsync(address, ":" + source, $"{expected}\n{given}", () => Task.FromResult(Keys.Match(expected, given)))).IsRight;

    /// <summary>Strangers cause these, so the history and the log take only so many.</summary>
    public void NoteFailure(string name, string address, string why)
    {
        int count;
        lock (gate)
        {
            recorded = recorded.Until > time.GetUtcNow() ? (recorded.Count + 1, recorded.Until) : (1, time.GetUtcNow().AddHours(1));
            count = recorded.Count;
        }

        if (count <= RecordedEachHour)
        {
            var reason = count < RecordedEachHour ? why : $"{why}; further failures in this hour are not recorded";
            log.Warn($"A login as {name} from {address} failed: {reason}.");
            roster.Record("login", name, "refused", reason, address);
        }
    }

    private async Task<(bool IsRight, bool IsNew)> JudgeAsync(string address, string name, string guess, Func<Task<bool>> judge)
    {
        var key = Keys.Hash($"{pepper}\n{name}\n{guess}");
        Task<bool>? verdict;
        bool isNew;
        lock (gate)
        {
            isNew = !verdicts.TryGetValue(key, out verdict) || verdict.IsFaulted;
            throttle.Admit(address, name, isNew);
            if (isNew || verdict is null)
            {
                if (verdicts.Count >= MostVerdicts)
                {
                    verdicts.Clear();
                }

                verdicts[key] = verdict = Task.Run(judge);
            }
        }

        var isRight = await verdict;
        if (isRight)
        {
            throttle.Forgive(address, name, isNew);
        }

        return (isRight, isNew);
    }
}
