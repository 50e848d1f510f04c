using Pawl.Checks;
using Pawl.Events;
using Pawl.Policies;
using Pawl.Store;

namespace Pawl.Notifications;

/// <summary>Works out what is new for each target, and queues it. The caller holds the transaction.</summary>
internal sealed class Newsroom(State state, IReadOnlyList<Target> targets, DateTimeOffset now, string host = Workload.ThisHost)
{
    private static readonly TimeSpan ForgetsTargets = TimeSpan.FromDays(40), ForgetsNews = TimeSpan.FromDays(90);

    private readonly NewsLedger ledger = state.News;
    private readonly Lazy<IReadOnlyList<NewsRule>> rules = new(() => NewsRule.Read(state.Preferences));

    /// <summary>The news as the target gets it, or null where a rule or its own route keeps it away.</summary>
    public News? Pass(Target target, News news) => rules.Value.All(rule => rule.Allows(target, news)) && target.IsChosenFor(news) ? target.Route.Pass(news) : null;

    /// <summary>A new target starts at the end of the history. One that no Pawl has named for long is dropped.</summary>
    public Dictionary<string, TargetMark> Enrol()
    {
        var (marks, at) = (ledger.Targets().ToDictionary(mark => mark.Name), now.ToUnixTimeMilliseconds());
        foreach (var target in targets)
        {
            var known = marks.GetValueOrDefault(target.Name);
            var mark = known ?? new TargetMark(target.Name, ledger.EndOfHistory(), at, null);
            marks[target.Name] = mark = mark with { DigestAt = target.Route.Digest is null ? null : mark.DigestAt ?? at, SeenAt = at - mark.SeenAt > TimeSpan.MillisecondsPerDay ? at : mark.SeenAt };
            if (mark != known)
            {
                ledger.Save(mark);
            }
        }

        marks.Values.Where(mark => at - mark.SeenAt > ForgetsTargets.TotalMilliseconds).ToList().ForEach(mark => ledger.RemoveTarget(mark.Name));
        return marks;
    }

    public void Tell(IReadOnlyList<CheckResult> results, bool complete, IReadOnlyList<CheckResult> before, IReadOnlyList<UpdateResult> passedOver)
    {
        var (marks, end, earlier) = (Enrol(), ledger.EndOfHistory(), ledger.Standing().Select(row => News.Parse(row.Body)).ToList());
        var checks = results.DistinctBy(result => Reporter.NameOf(result.Workload)).ToDictionary(result => Reporter.NameOf(result.Workload));
        var standing = Restate(earlier, checks, complete);
        var offers = before.Where(result => result.Status == Status.Outdated).Select(Reporter.Offered).OfType<News>().Concat(standing).Concat(earlier).ToLookup(news => news.Name);
        var keys = standing.SelectMany(news => new[] { (news.Name, news.Key), (news.Name, news.Covers ?? "") }).ToHashSet();

        // What the plan refuses never reaches the history.
        List<HistoryEntry> refused = [.. passedOver.Where(result => result.Outcome == Outcome.Failed && checks.GetValueOrDefault(Reporter.NameOn(host, result.Name))?.Status != Status.Failed)
            .Select(result => new HistoryEntry { Name = result.Name, Action = "update", Outcome = result.Word, FromImage = result.From, ToImage = result.To, Reason = result.Reason })];

        foreach (var target in targets)
        {
            var (mark, memory) = (marks[target.Name], new Memory(ledger, target.Name, now));
            var happened = Sift(target, memory, ledger.SwapsAfter(mark.Cursor).Concat(refused).Select(entry => entry with { Name = Reporter.NameOn(host, entry.Name) })
                .Select(entry => Reporter.Happened(entry, offers[entry.Name], checks.GetValueOrDefault(entry.Name)?.Workload.Labels ?? Labels.None)));
            memory.Forget((name, key, age) => age > ForgetsNews && !keys.Contains((name, key)) && !(IsFailure(key) && offers.Contains(name)));
            if (target.Route.Digest is not null)
            {
                happened.ForEach(news => ledger.KeepForDigest(target.Name, news.Serialize()));
            }

            if (!target.Route.IsDigestOnly)
            {
                Queue(target, Occasion.Run, [.. happened, .. standing.Where(news => news.Mention <= Mention.Once).Select(news => Pass(target, news)).OfType<News>().Where(memory.Learn)]);
            }

            if (mark.Cursor != end)
            {
                ledger.Save(mark with { Cursor = end });
            }
        }
    }

    public void Raise(News news) => ledger.Save(new StandingRow(news.Name, news.Topic!, news.Serialize()));

    /// <summary>An update that is offered again is no news. Anything else that was mended and returns is.</summary>
    public void Settle(News news)
    {
        ledger.RemoveStanding(news.Name, news.Topic!);
        if (news.Kind is not (NewsKind.Available or NewsKind.Approval))
        {
            ledger.Forget(null, news.Name, news.Key);
        }
    }

    /// <summary>Settles a trouble, and says so to those who heard of it. To a service that pages people, that would be a new incident.</summary>
    public void Resolve(News trouble, string message)
    {
        var over = new News(NewsKind.Resolved, trouble.Name, "", Text.Printable.Line(message, 2000));
        targets.Where(target => target.Type is not ("pagerduty" or "opsgenie") && Pass(target, over) is not null && new Memory(ledger, target.Name, now).When(trouble) is not null)
            .ToList().ForEach(target => Queue(target, Occasion.Run, [over]));
        Settle(trouble);
    }

    public void Queue(Target target, Occasion occasion, IReadOnlyList<News> news)
    {
        var mentioned = news.Where(each => each.Topic == Reporter.UpdateTopic).ToLookup(each => each.Name, each => each.Reason);
        var worth = news.Where(each => each.Topic != Reporter.NewerTopic || !mentioned[each.Name].Any(reason => reason.Contains($" {each.To} ", StringComparison.Ordinal))).ToList();
        foreach (var some in worth.Chunk(target.Route.IsSeparate && occasion != Occasion.Digest ? 1 : int.MaxValue))
        {
            state.Outbox.Add(target.Name, occasion.ToString(), Message.Of(occasion, now, some).Serialize());
        }
    }

    private static bool IsFailure(string key) => key.StartsWith(Reporter.FailureKey, StringComparison.Ordinal);

    private List<News> Sift(Target target, Memory memory, IEnumerable<News> happened)
    {
        List<News> fresh = [];
        foreach (var news in happened)
        {
            if (news.Kind == NewsKind.Updated)
            {
                memory.Forget((name, key, _) => name == news.Name && IsFailure(key));
            }

            var isTold = target.Route.IsOnce && news is { Kind: NewsKind.Updated, Covers: { } offer } && memory.When(news with { Key = offer }) is not null;
            if (!isTold && Pass(target, news) is { } passed && memory.Learn(passed))
            {
                fresh.Add(passed);
            }
        }

        return fresh;
    }

    /// <summary>A check that failed says nothing of updates, so what stood before it still stands.</summary>
    private List<News> Restate(List<News> earlier, Dictionary<string, CheckResult> checks, bool complete)
    {
        var (stood, stands) = (earlier.ToHashSet(), checks.Values.SelectMany(Reporter.Standing).ToDictionary(news => (news.Name, news.Topic)));
        stands.Values.Where(news => !stood.Contains(news)).ToList().ForEach(Raise);
        foreach (var news in earlier.Where(news => !stands.ContainsKey((news.Name, news.Topic))))
        {
            var isOver = news.Kind != NewsKind.Trouble && (checks.ContainsKey(news.Name) ? news.Kind != NewsKind.Vulnerable && !stands.ContainsKey((news.Name, Reporter.CheckTopic)) : complete);
            if (isOver)
            {
                Settle(news);
            }
            else
            {
                stands[(news.Name, news.Topic)] = news;
            }
        }

        return [.. stands.Values.OrderBy(news => news.Name, StringComparer.Ordinal)];
    }
}
