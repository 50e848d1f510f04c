using System.Globalization;
using Pawl.Store;

namespace Pawl.Server.Web.Pages;

/// <summary>Thirty days: updates and rollbacks as bars, and how many containers were behind as a line. The plot stretches, so its words are HTML around it.</summary>
internal static class Chart
{
    public const int Days = 30;

    private const double Height = 100;
    private const double Pitch = 10;

    public static Html Render(Visit visit, IReadOnlyList<(long At, string Outcome)> swaps, IReadOnlyList<Backlog> backlogs)
    {
        DateTime DayOf(long at) => visit.Local(DateTimeOffset.FromUnixTimeMilliseconds(at)).Date;

        var (outcomes, behind) = (swaps.ToLookup(swap => DayOf(swap.At), swap => swap.Outcome), backlogs.ToLookup(backlog => DayOf(backlog.At)));
        var days = Enumerable.Range(1 - Days, Days).Select(offset => visit.Local(visit.Now).Date.AddDays(offset)).Select(day => (
            Name: day.ToString("MMM d", CultureInfo.InvariantCulture),
            Updated: outcomes[day].Count(outcome => outcome == "updated"),
            Undone: outcomes[day].Count(outcome => outcome == "rolled-back"),
            Behind: behind[day].LastOrDefault()?.Outdated)).ToList();
        var top = (Math.Max(4, days.Max(day => Math.Max(day.Updated + day.Undone, day.Behind ?? 0))) + 1) / 2 * 2;
        double Y(double count) => Height - count * Height / top;

        // A day without a check has no figure, and the line breaks there.
        var line = string.Concat(days.Select((day, index) => day.Behind is not { } count ? "" : string.Create(
            CultureInfo.InvariantCulture, $"{(index > 0 && days[index - 1].Behind is not null ? 'L' : 'M')}{index * Pitch} {Y(count):0.#}h{Pitch}")));
        var (updated, undone, now) = (days.Sum(day => day.Updated), days.Sum(day => day.Undone), days[^1].Behind);
        return $"""
            <ul class="legend"><li class="good"><strong>{updated}</strong> updated</li><li class="warn"><strong>{undone}</strong> rolled back</li>
            <li class="info lined"><strong>{(now is null ? "?" : $"{now}")}</strong> behind today</li></ul>
            <div class="chart"><div class="scale" aria-hidden="true"><span>{top}</span><span>{top / 2}</span><span>0</span></div>
            <svg viewBox="0 0 {Days * Pitch} {Height}" preserveAspectRatio="none" role="img" aria-label="In {Days} days, {updated} updated and {undone} rolled back. The line shows how many containers had a newer version.">
            <path class="grid" d="M0 0h{Days * Pitch}M0 {Height / 2}h{Days * Pitch}M0 {Height}h{Days * Pitch}"/>
            {days.Select((day, index) => Html.Of($"""
                <g><title>{day.Name}: {day.Updated} updated, {day.Undone} rolled back{(day.Behind is { } count ? $", {count} behind" : "")}</title><rect class="day" x="{index * Pitch}" width="{Pitch}" height="{Height}"/>
                <rect class="good" x="{index * Pitch + 2}" y="{Y(day.Updated)}" width="6" height="{Height - Y(day.Updated)}"/>
                <rect class="warn" x="{index * Pitch + 2}" y="{Y(day.Updated + day.Undone)}" width="6" height="{Height - Y(day.Undone)}"/></g>
                """))}
            <path class="behind" d="{line}"/></svg>
            <div class="days" aria-hidden="true"><span>{days[0].Name}</span><span>{days[Days / 2].Name}</span><span>Today</span></div></div>
            """;
    }
}
