using System.Text.Json.Nodes;
using Pawl.Notifications.Wording;
using Pawl.Settings;
using Pawl.Templates;

namespace Pawl.Dialects.Watchtower;

/// <summary>How Watchtower's messages are worded.</summary>
/// <param name="Reports">The template gets the report, not just the entries.</param>
internal sealed record Voice(Template Template, bool Reports, string? Title, string Host)
{
    private static readonly string[] OfTheMode = ["template", "template-file", "report", "title-tag", "email-subjecttag", "skip-title", "split-by-container", "log-stdout", "email-delay"];

    /// <summary>The least severe level that is sent.</summary>
    public string Level { get; init; } = "info";

    public TimeSpan Delay { get; init; }

    public bool Greets { get; init; }

    public bool SplitsByContainer { get; init; }

    /// <summary>The template was written for the fork that logs fixed phrases.</summary>
    public bool InPhrases { get; init; }

    /// <summary>Where <c>logger://</c> writes: standard output if true, and the log if false.</summary>
    public bool? Prints { get; init; }

    public static Voice Read(Reading reading)
    {
        var (into, knobs) = (reading.Into, reading.Knobs);
        var (logs, porcelain) = (Targets.Translate(reading), knobs.Choice("--porcelain", "v1", "json"));
        reading.Copy("--notifications-hostname", "instance");
        if (into.Setup.IsMigration)
        {
            OfTheMode.Select(name => "--notification-" + name).Concat(["--notifications-level", "--notifications-delay", "--porcelain"]).Select(knobs.Find).OfType<Given>().ToList()
                .ForEach(given => into.Ignore(given.Source, "'pawl serve' words its own messages, and docs/notifications.md has its templates and filters"));
        }

        // Porcelain goes before variables, and flags before porcelain.
        bool Switch(string flag) => porcelain is not null && knobs.Find(flag)?.Source.StartsWith('-') != true || knobs.Switch(flag) == true;
        var (reports, written) = (Switch("--notification-report"), Written(reading));
        var usual = porcelain == "v1" ? Templates.Porcelain : porcelain is not null ? Templates.PorcelainJson : reports ? Templates.Usual : Templates.Legacy;
        written = porcelain is not null && written?.Source.StartsWith('-') == false ? null : written;

        var host = knobs.Find("--notifications-hostname")?.Text ?? Environment.MachineName;
        var tag = new[] { knobs.Find("--notification-title-tag"), knobs.Find("--notification-email-subjecttag") }.FirstOrDefault(given => given is not null)?.Text;
        var delays = new[] { knobs.Duration("--notification-email-delay"), knobs.Duration("--notifications-delay") };
        return new Voice(Parse(into, written) ?? Templates.Parse(Templates.BuiltIn[usual], usual), reports, knobs.Switch("--notification-skip-title") == true ? null : $"{(tag is null ? "" : $"[{tag}] ")}Watchtower updates on {host}", host)
        {
            Level = LogFormat.Level(knobs, "--notifications-level"),
            Delay = delays.FirstOrDefault(delay => delay > TimeSpan.Zero) ?? default,
            Greets = knobs.Switch("--no-startup-message") != true,
            SplitsByContainer = knobs.Switch("--notification-split-by-container") == true,
            InPhrases = written is { Text: var text } && (text.Contains("\"Found new image\"", StringComparison.Ordinal) || text.Contains("\"Started new container\"", StringComparison.Ordinal)),
            Prints = Switch("--notification-log-stdout") is var toOutput && (logs || porcelain is not null) ? toOutput : null,
        };
    }

    /// <summary>Null where there is nothing to say.</summary>
    /// <param name="report">Null outside a run.</param>
    public Bulletin? Say(IEnumerable<Entry> all, IReadOnlyList<Standing>? report, DateTimeOffset now, Log log)
    {
        var entries = all.Where(entry => LogFormat.Rank(entry.Level) <= LogFormat.Rank(Level)).ToList();
        var tone = entries.Exists(entry => entry.Level == "error") ? Tone.Error : entries.Exists(entry => entry.Level == "warning") ? Tone.Warning : Tone.Info;
        Bulletin With(Template template, bool reports) => Bulletin.Of(Title, tone, safe => template.Render(!reports ? Templates.Entries(entries, now, safe) : new JsonObject
        {
            ["title"] = safe(Title ?? ""),
            ["host"] = safe(Host),
            ["entries"] = Templates.Entries(entries, now, safe),
            ["report"] = report is null ? null : Templates.Report(report, safe),
        }));

        Bulletin? bulletin;
        try
        {
            bulletin = entries.Count == 0 && (!Reports || report is null) ? null : With(Template, Reports);
        }
        catch (ProblemException cause)
        {
            log.Warn($"The template failed, so the message goes in the usual words: {cause.Message}");
            bulletin = With(Templates.Parse(Templates.BuiltIn[Templates.Legacy], Templates.Legacy), reports: false);
        }

        return string.IsNullOrWhiteSpace(bulletin?.Text) ? null : bulletin;
    }

    private static Given? Written(Reading reading)
    {
        var (inline, file) = (reading.Knobs.Find("--notification-template"), reading.Knobs.Find("--notification-template-file"));
        return file is null || reading.Into.Setup.IsMigration ? inline
            : reading.Into.Try(() => file with { Text = (reading.Into.Setup.Read(file.Text) ?? throw new ProblemException($"{Text.Printable.Line(file.Text)} does not exist.", "Check the path, and that it is mounted.")) is var text ? text.Exact(text.Content).ReplaceLineEndings("\n") : "" }, file.Source);
    }

    // As in Watchtower, a bad template does not keep containers from their updates.
    private static Template? Parse(Translation into, Given? written)
    {
        try
        {
            return written is null ? null : Templates.Parse(Templates.BuiltIn.GetValueOrDefault(written.Text, written.Text), written.Source);
        }
        catch (ProblemException cause)
        {
            into.Note($"{cause.Message} The usual template is used.");
            return null;
        }
    }
}
