using System.Globalization;
using Pawl.Text;

namespace Pawl.Settings;

/// <summary>Pawl's environment. An empty variable counts as unset, since Compose passes unset ones on that way.</summary>
internal static class Variables
{
    public static string Home => Get("HOME") ?? Environment.GetFolderPath(Environment.SpecialFolder.UserProfile);

    public static string? Get(string name) => Environment.GetEnvironmentVariable(name)?.Trim() is { Length: > 0 } value ? value : null;

    /// <summary>The variable, or else the content of the file that <c>NAME_FILE</c> names.</summary>
    public static string? Secret(string name) => Secret(name, Get);

    public static string? Secret(string name, Func<string, string?> get) => get(name) ?? (get(name + "_FILE") is { } path ? TextFile.ReadSecret(path, name + "_FILE") : null);

    public static bool? Switch(string name) => Get(name) is { } text ? Switches.Parse(text) ?? throw Invalid(name, text, Switches.Examples) : null;

    public static TimeSpan? Duration(string name) => Get(name) is { } text ? ParseDuration(name, text) : null;

    public static TimeSpan ParseDuration(string source, string text) => Durations.TryParse(text, out var duration) ? duration : throw Invalid(source, text, Durations.Examples);

    public static TimeSpan ParseAge(string source, string text) => Durations.TryParseAge(text, out var age) ? age : throw Invalid(source, text, Durations.AgeExamples);

    /// <summary>How often something is asked of other people's servers. A bare 6 is more likely hours than seconds, so it is refused.</summary>
    public static TimeSpan ParseInterval(string source, string text) => ParseDuration(source, text) is { TotalSeconds: >= 1, TotalDays: <= 366 } span && (span.TotalMinutes >= 1 || Durations.WithUnit(text) == text)
        ? span
        : throw Invalid(source, text, "never, or a duration from 1s to a year with its unit, such as 30m or 6h");

    public static int? Number(string name, int least, int most) => Get(name) is { } text ? ParseNumber(name, text, least, most) : null;

    /// <param name="source">The variable or flag, for the message.</param>
    public static int ParseNumber(string source, string text, int least, int most) =>
        int.TryParse(text, CultureInfo.InvariantCulture, out var number) && number >= least && number <= most
            ? number
            : throw Invalid(source, text, $"a whole number from {least} to {most}");

    public static ProblemException Invalid(string source, string text, string expected) =>
        new($"{source} is '{Printable.Line(text, 80)}', which Pawl cannot use.", $"Set it to {expected}.");
}
