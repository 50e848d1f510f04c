using System.Text.RegularExpressions;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Dialects.Watchtower;

/// <summary>When Watchtower runs.</summary>
internal static partial class Timing
{
    public static void Translate(Reading reading, Endpoints api)
    {
        var (into, knobs, document) = (reading.Into, reading.Knobs, reading.Into.Document);
        var (interval, schedule, polls) = (knobs.Find("--interval"), knobs.Find("--schedule"), knobs.Switch("--http-api-periodic-polls") == true);
        into.RunsOnce = knobs.Switch("--run-once") == true;
        if (into.RunsOnce && into.Setup.IsMigration)
        {
            into.Note($"{knobs.Find("--run-once")?.Source} has no key: a single run is 'pawl update --all --yes'.");
        }

        if (interval is not null && schedule is not null)
        {
            into.Fault($"Both {interval.Source} and {schedule.Source} are set.", "Keep one of them.");
        }

        if (into.Setup is { IsMigration: true } setup && setup.Variable("TZ") is { } zone)
        {
            document.Set("timezone", zone, "TZ");
        }

        if (api.Has("update") && !polls && !into.RunsOnce)
        {
            document.Set("interval", "never", api.Source);
            if ((schedule ?? interval) is { } unused)
            {
                into.Ignore(unused.Source, "as in Watchtower, the update route turns the schedule off unless --http-api-periodic-polls is set");
            }
        }
        else if (schedule is not null)
        {
            Schedule(document, schedule);
        }
        else
        {
            document.Set("interval", interval is null ? "24h" : interval.Text.All(char.IsAsciiDigit) ? interval.Text + "s" : interval.Text, interval?.Source);
        }

        document.Set("check_at_start", knobs.On("--update-on-start") is not null, knobs.Find("--update-on-start")?.Source);
        document.Set("update_between_checks", false);
    }

    /// <summary>A duration with the fork's month, <c>M</c>, as 30 days.</summary>
    public static string Cooldown(string text) => Text.Durations.WithUnit(Months().Replace(text, months => $"{30 * int.Parse(months.Groups[1].ValueSpan, null)}d"));

    private static void Schedule(Document document, Given given)
    {
        // In Compose's list form, quotes become part of the value.
        var fields = given.Text.Trim('"', '\'').Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        if (fields is [var first, _, ..] && first.Split('=', 2) is ["TZ" or "CRON_TZ", var zone])
        {
            document.Set("timezone", zone, given.Source);
            fields = fields[1..];
        }

        if (fields is ["@every", var every])
        {
            document.Set("interval", every, given.Source);
            return;
        }

        // Where both day fields are given, either may match. In Pawl both must, so that takes two expressions.
        var text = fields is [.. { Length: 2 or 3 } time, [not ('*' or '?'), ..] day, var month, [not ('*' or '?'), ..] weekday]
            ? $"{string.Join(' ', time)} {day} {month} *; {string.Join(' ', time)} * {month} {weekday}"
            : string.Join(' ', fields.Select(field => field == "?" ? "*" : field));
        document.Set("schedule", text.Length == 0 ? Printable.Line(given.Text) : text, given.Source);
    }

    [GeneratedRegex("(?<![0-9.])([0-9]{1,4})M")]
    private static partial Regex Months();
}
