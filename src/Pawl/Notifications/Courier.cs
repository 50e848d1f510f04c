using Pawl.Notifications.Services;
using Pawl.Store;
using Pawl.Text;

namespace Pawl.Notifications;

/// <summary>Empties one target's outbox, in order. A message that the service refuses steps aside, so that it cannot hold up the rest.</summary>
/// <param name="count">Hears of each try: null, or why it failed.</param>
internal sealed class Courier(Outbox outbox, Target target, NotifySettings settings, Wire wire, Action<string?> count)
{
    private static readonly TimeSpan FirstWait = TimeSpan.FromSeconds(10), LongestWait = TimeSpan.FromMinutes(30), GivesUp = TimeSpan.FromDays(7);

    private long Now => wire.Time.GetUtcNow().ToUnixTimeMilliseconds();

    /// <returns>When to come again.</returns>
    public async Task<DateTimeOffset?> DeliverAsync(CancellationToken ct)
    {
        if (Due() is not null)
        {
            using var claim = await ClaimAsync(ct);
            if (claim is null)
            {
                return wire.Time.GetUtcNow() + FirstWait;
            }

            // Each has one try in a pass, however slow the others are.
            HashSet<long> tried = [];
            while (Due(tried) is { } queued && tried.Add(queued.Id))
            {
                await SendAsync(queued, ct);
            }
        }

        return Front().Min(queued => (long?)queued.DueAt) is { } due ? DateTimeOffset.FromUnixTimeMilliseconds(Math.Max(due, Now)) : null;
    }

    /// <summary>Those that stepped aside, and the first of the others.</summary>
    private IEnumerable<Queued> Front()
    {
        var all = outbox.For(target.Name);
        return all.Take(all.TakeWhile(queued => queued.RefusedAt is not null).Count() + 1);
    }

    private Queued? Due(HashSet<long>? tried = null) => Front().FirstOrDefault(queued => queued.DueAt <= Now && tried?.Contains(queued.Id) != true);

    private async Task<IDisposable?> ClaimAsync(CancellationToken ct)
    {
        var claim = outbox.TryClaim(target.Name);
        for (var tries = 0; claim is null && tries < 50; tries++)
        {
            await Task.Delay(100, ct); // Another process is sending, in real time.
            claim = outbox.TryClaim(target.Name);
        }

        return claim;
    }

    private async Task SendAsync(Queued queued, CancellationToken ct)
    {
        var sent = queued.Sent.Split(' ').ToHashSet();
        var fault = outbox.BodyOf(queued.Id) is not { } body ? null : await target.Address.SendAsync(
            target.Write(Message.Parse(body), settings.Letterhead, wire.Log), wire, sent, key => outbox.Save(queued = queued with { Sent = $"{queued.Sent} {key}" }), ct);
        count(fault?.Message);
        if (fault is null)
        {
            outbox.Remove(queued.Id);
            wire.Log.Debug($"Notified {target.Name}.");
        }
        else if (fault.IsRefusal && Now - queued.RefusedAt > GivesUp.TotalMilliseconds)
        {
            outbox.Remove(queued.Id);
            wire.Log.Warn($"{target.Name} has refused one message for {GivesUp.Days} days, so it is dropped: {fault.Message}");
        }
        else
        {
            var wait = fault.RetryAfter ?? TimeSpan.FromTicks(Math.Min(LongestWait.Ticks, FirstWait.Ticks << (int)Math.Min(queued.Tries, 16)));
            outbox.Save(queued with { Tries = queued.Tries + 1, DueAt = Now + (long)wait.TotalMilliseconds, RefusedAt = fault.IsRefusal ? queued.RefusedAt ?? Now : null });
            wire.Log.Warn($"{target.Name} was not notified: {fault.Message} The message is kept, for another try in {Durations.Describe(wait)} or later.");
        }
    }
}
