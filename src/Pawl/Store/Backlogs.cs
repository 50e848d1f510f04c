using Dapper;

namespace Pawl.Store;

/// <summary>How many containers had a newer version at one time.</summary>
internal sealed record Backlog(long At, int Outdated);

/// <summary>The last figure of each hour, for a year.</summary>
internal sealed class Backlogs(Database database, string engine, TimeProvider time)
{
    public void Note(int outdated)
    {
        var hour = time.GetUtcNow().ToUnixTimeMilliseconds() / TimeSpan.MillisecondsPerHour * TimeSpan.MillisecondsPerHour;
        if (Since(hour) is not [.., var last] || last.Outdated != outdated)
        {
            database.Use(db => db.Execute(
                "INSERT OR REPLACE INTO backlogs (Engine, At, Outdated) VALUES (@engine, @hour, @outdated); DELETE FROM backlogs WHERE Engine = @engine AND At < @old",
                new { engine, hour, outdated, old = hour - 366 * TimeSpan.MillisecondsPerDay }));
        }
    }

    /// <summary>Each engine's last figure of each day, added up. Oldest first.</summary>
    /// <param name="offset">Of the time zone whose days count.</param>
    public IReadOnlyList<Backlog> DailyOfAll(long since, TimeSpan offset) => database.Use(db => db.Query<Backlog>(
        """
        SELECT max(At) AS At, sum(Outdated) AS Outdated
        FROM (SELECT (At + @shift) / 86400000 AS Day, max(At) AS At, Outdated FROM backlogs WHERE At >= @since GROUP BY Engine, Day) GROUP BY Day ORDER BY Day
        """,
        new { since, shift = (long)offset.TotalMilliseconds }).AsList());

    /// <summary>Oldest first.</summary>
    public IReadOnlyList<Backlog> Since(long since) =>
        database.Use(db => db.Query<Backlog>("SELECT At, Outdated FROM backlogs WHERE Engine = @engine AND At >= @since ORDER BY At", new { engine, since }).AsList());
}
