using Pawl.Store;

namespace Pawl.Notifications;

/// <summary>What one target has been told, for the length of a transaction.</summary>
internal sealed class Memory(NewsLedger ledger, string target, DateTimeOffset now)
{
    private readonly Dictionary<(string Name, string Key), long> told = ledger.Told(target).ToDictionary(row => (row.Name, row.Key), row => row.At);

    public DateTimeOffset? When(News news) => told.TryGetValue((news.Name, news.Key), out var at) ? DateTimeOffset.FromUnixTimeMilliseconds(at) : null;

    /// <summary>False if it knew.</summary>
    public bool Learn(News news)
    {
        var isNew = When(news) is null;
        if (isNew)
        {
            Renew(news);
        }

        return isNew;
    }

    public void Renew(News news)
    {
        foreach (var key in new[] { news.Key, news.Covers }.OfType<string>().Where(key => key.Length > 0))
        {
            told[(news.Name, key)] = now.ToUnixTimeMilliseconds();
            ledger.Save(target, new ToldRow(news.Name, key, now.ToUnixTimeMilliseconds()));
        }
    }

    public void Forget(Func<string, string, TimeSpan, bool> isOver)
    {
        foreach (var (name, key) in told.Where(each => isOver(each.Key.Name, each.Key.Key, now - DateTimeOffset.FromUnixTimeMilliseconds(each.Value))).Select(each => each.Key).ToList())
        {
            told.Remove((name, key));
            ledger.Forget(target, name, key);
        }
    }
}
