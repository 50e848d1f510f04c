using Pawl.Text;

namespace Pawl.Policies;

/// <summary>The user's own labels as typed values. A bad one is a <see cref="ProblemException"/>.</summary>
internal static class LabelValues
{
    public static TimeSpan? Duration(this Labels labels, string key) => labels.Own(key) is { } text
        ? Durations.TryParse(text, out var duration) && duration <= TimeSpan.FromDays(1) ? duration : throw Invalid(labels.NameOf(key), text, "a duration of up to a day, such as 30s or 5m")
        : null;

    public static bool? Switch(this Labels labels, string key) => labels.Own(key) is { } text ? Switches.Parse(text) ?? throw Invalid(labels.NameOf(key), text, Switches.Examples) : null;

    public static IReadOnlyList<string> List(this Labels labels, string key) =>
        labels.Own(key)?.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries) ?? [];

    public static ProblemException Invalid(string key, string text, string expected) =>
        new($"The label {key} is '{Printable.Line(Secrets.Mask(text, []), 80)}', which Pawl cannot use.", $"Set it to {expected}.");
}
