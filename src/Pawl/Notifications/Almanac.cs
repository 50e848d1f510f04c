using Pawl.Store;

namespace Pawl.Notifications;

/// <summary>The messages that time brings: reminders and digests. The caller holds the transaction.</summary>
internal sealed class Almanac(State state, NotifySettings settings, DateTimeOffset now)
{
    private readonly Newsroom newsroom = new(state, settings.Targets, now);

    /// <returns>When the next is due.</returns>
    public DateTimeOffset? QueueWhatIsDue()
    {
        var marks = newsroom.Enrol();
        var standing = state.News.Standing().Select(row => News.Parse(row.Body)).Where(news => news is { Kind: not NewsKind.Trouble, Mention: not Mention.Nowhere }).ToList();
        return settings.Targets.SelectMany(target =>
        {
            var waiting = standing.Select(news => newsroom.Pass(target, news)).OfType<News>().ToList();
            return new[] { Remind(target, waiting), Digest(target, marks[target.Name], waiting) };
        }).Min();
    }

    private DateTimeOffset? Remind(Target target, List<News> waiting)
    {
        if (target.Route is not { Reminders: { } every, IsDigestOnly: false })
        {
            return null;
        }

        var memory = new Memory(state.News, target.Name, now);
        var open = waiting.FindAll(news => news.Mention == Mention.Everywhere);
        var due = open.FindAll(news => memory.When(news) + every <= now);
        due.ForEach(memory.Renew);

        // A target that comes back after a week needs no seven reminders.
        if (due.Count > 0 && state.Outbox.For(target.Name).All(queued => queued.Kind != nameof(Occasion.Reminder)))
        {
            newsroom.Queue(target, Occasion.Reminder, due);
        }

        return open.Min(memory.When) + every;
    }

    private DateTimeOffset? Digest(Target target, TargetMark mark, List<News> waiting)
    {
        if (target.Route.Digest is not { } cron)
        {
            return null;
        }

        if (cron.Next(DateTimeOffset.FromUnixTimeMilliseconds(mark.DigestAt!.Value), settings.Zone) <= now)
        {
            newsroom.Queue(target, Occasion.Digest, [.. state.News.TakeForDigest(target.Name).Select(News.Parse), .. waiting]);
            state.News.Save(mark with { DigestAt = now.ToUnixTimeMilliseconds() });
        }

        return cron.Next(now, settings.Zone);
    }
}
