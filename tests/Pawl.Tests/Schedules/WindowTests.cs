using System.Globalization;
using CsCheck;
using Pawl.Schedules;

namespace Pawl.Tests.Schedules;

public class WindowTests
{
    private static readonly TimeZoneInfo Berlin = Zones.Parse("europe/berlin");

    // 2025-03-28 is a Friday. The clocks skip 02:00-03:00 on 03-30, and repeat it on 10-26.
    [Theory]
    [InlineData("02:00-05:00", "03-28 01:59 +1", "03-28 02:00 +1")]
    [InlineData("02:00-05:00", "03-28 04:59 +1", "03-28 04:59 +1")]
    [InlineData("02:00-05:00", "03-28 05:00 +1", "03-29 02:00 +1")]
    [InlineData("22:00-06:00", "03-28 05:59 +1", "03-28 05:59 +1")]
    [InlineData(" 22:00 – 6:00 ", "03-28 06:00 +1", "03-28 22:00 +1")]
    [InlineData("Mon-Fri 22:00-06:00", "03-29 05:00 +1", "03-29 05:00 +1")]
    [InlineData("weekdays 22:00-06:00", "03-29 06:00 +1", "03-31 22:00 +2")]
    [InlineData("02:00-05:00 Saturday, Sunday", "03-28 03:00 +1", "03-29 02:00 +1")]
    [InlineData("fri-mon", "03-26 12:00 +1", "03-28 00:00 +1")]
    [InlineData("sat 10:00-11:00; fri 20:00-24:00", "03-28 12:00 +1", "03-28 20:00 +1")]
    [InlineData("02:00-05:00", "03-30 01:30 +1", "03-30 03:00 +2")]
    [InlineData("02:10-02:40", "03-30 03:20 +2", "03-30 03:20 +2")]
    [InlineData("22:00-06:00", "03-30 06:00 +2", "03-30 22:00 +2")]
    [InlineData("02:00-05:00", "10-26 01:00 +2", "10-26 02:00 +2")]
    [InlineData("02:00-05:00", "10-26 04:59 +1", "10-26 04:59 +1")]
    [InlineData("02:00-02:30", "10-26 02:45 +2", "10-27 02:00 +1")]
    [InlineData("* 2-4 * * *", "03-28 04:59 +1", "03-28 04:59 +1")]
    [InlineData("* 2-4 * * *", "03-28 05:00 +1", "03-29 02:00 +1")]
    [InlineData("30 2 * * sun", "03-28 05:00 +1", "03-30 03:00 +2")]
    [InlineData("0 2 * * * for 3h", "03-28 04:30 +1", "03-28 04:30 +1")]
    public void A_window_opens_by_the_clock_on_the_wall(string window, string now, string opens) => Assert.Equal(At(opens), Window.Parse(window)!.Opens(At(now), Berlin));

    [Theory]
    [InlineData("")]
    [InlineData("25:00-06:00")]
    [InlineData("02:60-03:00")]
    [InlineData("02:00-02:00")]
    [InlineData("2-5")]
    [InlineData("funday 02:00-05:00")]
    [InlineData("02:00-05:00 06:00-07:00")]
    [InlineData("0 2 30 2 *")]
    [InlineData("0 2 * * * for ever")]
    public void What_is_no_window_is_refused(string text) => Assert.Null(Window.Parse(text));

    [Fact]
    public void Any_text_is_refused_or_opens_and_is_open_when_it_says() => Gen.Select(
        Seeded.AnyOf("mon", "sat-tue", "22:00-06:00", "2:30-3:00", "00:00-24:00", "*", "0", "2", "L", "H", "?", "@daily", "-", ";", ",", "for 2h", "*/7").Array[1, 6],
        Seeded.AnyOf("Europe/Berlin", "America/Santiago", "Australia/Lord_Howe", "UTC"),
        Gen.Int[0, 365 * 24 * 60]).ForAll(draw =>
        {
            var (zone, now) = (Zones.Parse(draw.Item2), At("01-01 00:00 +0").AddMinutes(draw.Item3));
            if (Window.Parse(string.Join(' ', draw.Item1)) is { } window)
            {
                var opens = window.Opens(now, zone);
                Assert.True(opens >= now);
                Assert.Equal(opens, window.Opens(opens, zone));
                Assert.Equal(opens, window.Opens(now + (opens - now) / 2, zone));
            }
        });

    [Theory]
    [InlineData(null, 0, "03-28 17:42:00")]
    [InlineData(null, 1, "03-28 18:18:00")]
    [InlineData("0 4 * * *", 0, "03-29 04:00:00")]
    [InlineData("0 4 * * *", 1, "03-29 04:00:30")]
    [InlineData("*/20 * * * * *", 1, "03-28 12:00:21")]
    public void Jitter_is_in_proportion(string? cron, double chance, string next) =>
        Assert.Equal(At(next + " +1"), new Timetable(TimeSpan.FromHours(6), cron is null ? null : Cron.Parse(cron), Berlin).Next(At("03-28 12:00 +1"), chance));

    private static DateTimeOffset At(string time) => DateTimeOffset.Parse($"2025-{time}:00", CultureInfo.InvariantCulture);
}
