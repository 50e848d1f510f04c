using System.Text.Json.Nodes;
using Pawl.Settings;

namespace Pawl.Dialects.Watchtower;

/// <summary>The ways in which one of Watchtower's settings becomes one of Pawl's.</summary>
internal sealed record Reading(Translation Into, Knobs Knobs)
{
    /// <summary>Pawl's own reader judges the value.</summary>
    public void Copy(string flag, string path) => Into.Document.Set(path, Knobs.Find(flag)?.Text, Knobs.Find(flag)?.Source);

    /// <summary>Sets the key where the switch is on, and gives whether it is.</summary>
    public bool When(string flag, string path, JsonNode value)
    {
        var given = Knobs.On(flag);
        Into.Document.Set(path, given is null ? null : value, given?.Source);
        return given is not null;
    }

    public void Each(string flag, string path, Func<string, string> turn, string separators = ", \t\r\n") => Knobs.List(flag, separators).ForEach(given => Into.Document.Add(path, turn(given.Text), given.Source));

    /// <summary>The value, or the content of the file that it names.</summary>
    public Given? Secret(string flag) => Knobs.Find(flag) is { } given ? Opened(given) : null;

    public Given Opened(Given given)
    {
        if (given.Text.Contains(':', StringComparison.Ordinal) || given.Text.Length > 4096 || given.Text.Contains('\0', StringComparison.Ordinal))
        {
            return given;
        }

        var file = Into.Try(() => Into.Setup.Read(given.Text), given.Source);
        if (file is null && given.Text.StartsWith("/run/secrets/", StringComparison.Ordinal))
        {
            // Watchtower would take the path itself for the secret, and anyone can guess that.
            (Into.Setup.IsMigration ? Into.Note : (Action<string>)(cause => Into.Fault(cause, "Give the container that secret.")))($"{given.Source} names a file in /run/secrets that Pawl cannot find.");
        }

        return file is null ? given : given with { Text = Into.Try(() => file.Value, given.Source) ?? "" };
    }

    /// <summary>Where Pawl has one way only: names the setting if it asks for another.</summary>
    public void Always(string flag, string why, params string[] harmless)
    {
        if (Knobs.Find(flag) is { } given && !harmless.Contains(WatchtowerDialect.Truth(given.Text)?.ToString() ?? given.Text, StringComparer.OrdinalIgnoreCase))
        {
            Into.Ignore(given.Source, why);
        }
    }
}
