using Cronos;
using Pawl.Text;

namespace Pawl.Schedules;

/// <summary>Five fields, six with seconds first, or a word such as <c>@daily</c>. A time that the clocks skip fires when they have changed, and one that they repeat fires once.</summary>
internal sealed record Cron
{
    private readonly CronExpression expression;

    private Cron(string text, CronExpression expression) => (Text, this.expression) = (text, expression);

    public string Text { get; }

    public static Cron Parse(string text)
    {
        const string Fix = "Write minute, hour, day, month and weekday, such as '0 4 * * *'.";
        var fields = text.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries);
        try
        {
            var expression = CronExpression.Parse(string.Join(' ', fields) is { Length: > 0 } joined ? joined : "?!", fields.Length == 6 ? CronFormat.IncludeSeconds : CronFormat.Standard);
            return expression.GetNextOccurrence(DateTime.UnixEpoch) is null
                ? throw new ProblemException($"'{Printable.Line(text, 80)}' never happens.", Fix)
                : new Cron(string.Join(' ', fields), expression);
        }
        catch (Exception cause) when (cause is CronFormatException or MissingSeedException)
        {
            throw new ProblemException($"'{Printable.Line(text, 80)}' is not a cron expression.", Fix, cause);
        }
    }

    /// <summary>The first time after <paramref name="after"/>.</summary>
    public DateTimeOffset Next(DateTimeOffset after, TimeZoneInfo zone) => expression.GetNextOccurrence(after, zone) ?? DateTimeOffset.MaxValue;

    public override string ToString() => Text;
}
