using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Pawl.Settings;
using Pawl.Text;
using Spectre.Console;

namespace Pawl.Cli;

/// <summary>Results go to stdout; progress, questions and errors to stderr.</summary>
internal sealed class Terminal
{
    /// <summary>A pipe has no width, and what reads it wants whole lines.</summary>
    private const int PipeWidth = 10_000;

    private static readonly JsonSerializerOptions Readable = new() { WriteIndented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    private readonly Lazy<IAnsiConsole> results = new(() => Open(Console.Out, Console.IsOutputRedirected));
    private readonly Lazy<IAnsiConsole> remarks = new(() => Open(Console.Error, Console.IsErrorRedirected));

    /// <param name="level">Null for <c>--quiet</c>.</param>
    public Terminal(LogLevel? level)
    {
        Level = level;
        Console.OutputEncoding = new UTF8Encoding(false);
        Log = new Log(Write);
    }

    public static bool CanAsk => !Console.IsInputRedirected && !Console.IsErrorRedirected;

    public IAnsiConsole Results => results.Value;

    public IAnsiConsole Remarks => remarks.Value;

    public Log Log { get; }

    /// <summary>Makes a line of a level and a message, in place of the plain remarks.</summary>
    public Func<string, string, string>? Format { get; set; }

    public LogLevel? Level { get; set; }

    public bool IsQuiet => Level is null;

    public bool ShowsProgress => Level == LogLevel.Info && !Console.IsErrorRedirected && IsFancy;

    private static bool IsFancy => Variables.Get("NO_COLOR") is null && Variables.Get("TERM") != "dumb";

    public static string ToJson(JsonNode document) => document.ToJsonString(Readable);

    public static void WriteJson(JsonNode document) => WriteJson(writer => document.WriteTo(writer));

    /// <summary>A document with one list, which may be too long to hold.</summary>
    public static void WriteJson(string name, IEnumerable<JsonNode> items) => WriteJson(writer =>
    {
        writer.WriteStartObject();
        writer.WriteStartArray(name);
        foreach (var item in items)
        {
            item.WriteTo(writer);
            if (writer.BytesPending > 32 * 1024)
            {
                writer.Flush();
            }
        }

        writer.WriteEndArray();
        writer.WriteEndObject();
    });

    /// <summary>A console for a file or a pipe: no colour, and no line is folded.</summary>
    public static IAnsiConsole Plain(TextWriter writer) => Open(writer, redirected: true);

    public void Report(IEnumerable<Problem> problems)
    {
        foreach (var problem in problems)
        {
            Remark("error", Color.Red, problem.Fix.Length == 0 ? problem.Cause : $"{problem.Cause}\n       {problem.Fix}");
        }
    }

    public void Write(LogLevel messageLevel, string message)
    {
        if (messageLevel >= Level)
        {
            Remark(messageLevel.ToString().ToLowerInvariant(), Color.Yellow, message);
        }
    }

    private static void WriteJson(Action<Utf8JsonWriter> write)
    {
        using var output = Console.OpenStandardOutput();
        using (var writer = new Utf8JsonWriter(output, new JsonWriterOptions { Indented = true, Encoder = Readable.Encoder }))
        {
            write(writer);
        }

        output.Write("\n"u8);
    }

    private void Remark(string kind, Color colour, string message)
    {
        var prefix = kind is "error" or "warning" ? kind + ": " : "";
        try
        {
            if (Format is not null)
            {
                Console.Error.WriteLine(Format(kind, message));
            }
            else if (Console.IsErrorRedirected)
            {
                Console.Error.WriteLine(prefix + Printable.Text(message));
            }
            else
            {
                Remarks.Write(new Paragraph().Append(prefix, colour).Append(Printable.Text(message) + "\n"));
            }
        }
        catch (IOException)
        {
            // A closed terminal or a full disk must not break off the swap that is being narrated.
        }
    }

    private static IAnsiConsole Open(TextWriter writer, bool redirected)
    {
        var console = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(writer),
            Ansi = redirected || Variables.Get("TERM") == "dumb" ? AnsiSupport.No : AnsiSupport.Yes,
            ColorSystem = redirected || !IsFancy ? ColorSystemSupport.NoColors : ColorSystemSupport.Detect,
            Interactive = redirected ? InteractionSupport.No : InteractionSupport.Yes,
            Enrichment = new ProfileEnrichment { UseDefaultEnrichers = false },
        });
        if (redirected || console.Profile.Width < 20)
        {
            console.Profile.Width = redirected ? PipeWidth : 100;
        }

        return console;
    }
}
