using System.Globalization;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Pawl.Text;

namespace Pawl.Dialects.Watchtower;

/// <summary>The log as Watchtower writes it, for those who parse it.</summary>
internal sealed record LogFormat(string Kind)
{
    /// <summary>From most to least severe.</summary>
    private static readonly string[] Levels = ["panic", "fatal", "error", "warning", "info", "debug", "trace"];

    private static readonly JsonSerializerOptions Plain = new() { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    public static int Rank(string level) => Array.IndexOf(Levels, level == "warn" ? "warning" : level);

    public static string Level(Knobs knobs, string flag) => knobs.Choice(flag, [.. Levels, "warn"]) ?? "info";

    public static LogFormat Read(Reading reading)
    {
        var (into, knobs) = (reading.Into, reading.Knobs);
        var rank = Math.Max(Rank(Level(knobs, "--log-level")), knobs.Switch("--debug") == true | knobs.Switch("--trace") == true ? Rank("debug") : 0);
        into.LogLevel = rank > Rank("info") ? LogLevel.Debug : rank == Rank("info") ? LogLevel.Info : rank == Rank("warning") ? LogLevel.Warning : null;

        // No format has colours.
        _ = knobs.Find("--no-color");
        var kind = knobs.Choice("--log-format", "auto", "logfmt", "pretty", "json") ?? "auto";
        into.Document.Set("log_format", kind == "json" ? kind : null, knobs.Find("--log-format")?.Source);
        if (into.Setup.IsMigration && into.LogLevel != LogLevel.Info)
        {
            into.Note($"The log level has no key: 'pawl serve' takes {(into.LogLevel == LogLevel.Debug ? "--verbose" : "--quiet")}.");
        }

        return new LogFormat(kind);
    }

    public string Line(string level, string message, DateTimeOffset now, params (string Key, int Value)[] fields)
    {
        var time = now.ToString("yyyy-MM-ddTHH:mm:ssK", CultureInfo.InvariantCulture).Replace("+00:00", "Z", StringComparison.Ordinal);
        var (text, rest) = (Printable.Line(message.ReplaceLineEndings(" | "), 8000), string.Concat(fields.Select(field => $" {field.Key}={field.Value}")));
        return Kind switch
        {
            "json" => new JsonObject([.. fields.Select(field => KeyValuePair.Create(field.Key, (JsonNode?)field.Value)), new("level", level), new("msg", text), new("time", time)]).ToJsonString(Plain),
            "pretty" => $"{level.ToUpperInvariant()[..4]}[{time}] {text}{rest}",
            _ => $"time=\"{time}\" level={level} msg={JsonValue.Create(text).ToJsonString(Plain)}{rest}",
        };
    }
}
