using Cronos;
using Pawl.Text;

namespace Pawl.Schedules;

/// <summary>Five fields, six with seconds first, or a word such as <c>@daily</c>. A time that the clocks skip fires when they have changed, and one that they repeat fires once.</summary>
internal sealed record Cron
{
    private readonly CronExpression expression;
    private readonly Cron? other;

    private Cron(string text, CronExpression expression, Cron? other = null) => (Text, this.expression, this.other) = (text, expression, other);

    public string Text { get; }

    /// <summary>Also several with <c>;</c> between them, of which any may fire.</summary>
    public static Cron ParseAny(string text) => text.Split(';', 32).Select(Parse).Aggregate((rest, next) => new Cron($"{rest.Text}; {next.Text}", next.expression, rest));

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
    public DateTimeOffset Next(DateTimeOffset after, TimeZoneInfo zone) => new[] { expression.GetNextOccurrence(after, zone), other?.Next(after, zone) }.Min() ?? DateTimeOffset.MaxValue;

    public override string ToString() => Text;
}
