using System.CommandLine;
using Pawl.Checks;
using Pawl.Reports;
using Pawl.Settings;
using Pawl.Templates;
using Spectre.Console;

namespace Pawl.Cli;

/// <summary>In what form a check is reported, and where.</summary>
internal sealed class OutputFlags
{
    private const string Table = "table";

    private static readonly Dictionary<string, Func<Report, string>> Formats = new()
    {
        ["json"] = report => Terminal.ToJson(CheckJson.Of(report.Rows, report.All)) + "\n",
        ["jsonl"] = report => string.Concat(report.Rows.Select(row => CheckJson.Of(row).ToJsonString() + "\n")),
        ["markdown"] = MarkdownReport.Render,
        ["html"] = HtmlReport.Render,
        ["csv"] = CsvReport.Render,
        ["prometheus"] = PrometheusReport.Render,
        ["zabbix"] = ZabbixReport.Render,
    };

    private static readonly string Choices = $"{Table}, {string.Join(", ", Formats.Keys)}, or a template such as '{{{{.Name}}}} {{{{.Newest}}}}'";

    private readonly Option<string> format = new("--format") { HelpName = "FORMAT", Description = Choices };
    private readonly Option<string> output = new("--output", "-o") { HelpName = "FILE", Description = "Write the report to this file, whose ending picks the format unless one is given" };
    private readonly Option<bool> outdated = new("--outdated") { Description = "List only what is outdated or could not be checked" };

    public void AddTo(Command command) => Array.ForEach<Option>([format, output, outdated], command.Add);

    public Output Read(Invocation invocation)
    {
        var (typed, path) = (invocation.Parsed.GetValue(format), invocation.Parsed.GetValue(output) is "-" ? null : invocation.Parsed.GetValue(output));
        var name = typed?.Trim().ToLowerInvariant() ?? (invocation.WantsJson ? "json" : ByEnding(path));
        if (invocation.WantsJson && name != "json")
        {
            throw new ProblemException("Both --json and another --format were given.", "Leave one of them out.");
        }

        var template = typed is not null && RowFormat.IsTemplate(typed) ? RowFormat.Parse(typed) : null;
        Func<Report, string>? render = template is not null ? report => template.Render(report.Rows.Select(CheckJson.Of))
            : name == Table ? null
            : Formats.GetValueOrDefault(name) ?? throw Variables.Invalid(format.Name, name, Choices);
        return new Output(invocation, render, path, invocation.Parsed.GetValue(outdated));
    }

    private static string ByEnding(string? path) => Path.GetExtension(path ?? "").ToLowerInvariant() switch
    {
        ".md" => "markdown",
        ".prom" => "prometheus",
        ".htm" => "html",
        ['.', .. var ending] when Formats.ContainsKey(ending) => ending,
        _ => Table,
    };
}

/// <summary>What <see cref="OutputFlags"/> said.</summary>
/// <param name="render">Null for the table.</param>
internal sealed class Output(Invocation invocation, Func<Report, string>? render, string? path, bool onlyOutdated)
{
    public bool IsOnScreen => path is null && !Console.IsOutputRedirected;

    public void Write(IReadOnlyList<CheckResult> results, Action<IAnsiConsole, Report> writeTable)
    {
        var report = new Report(results, onlyOutdated, invocation.Time.GetUtcNow());
        if (render is null && path is null)
        {
            writeTable(invocation.Terminal.Results, report);
            return;
        }

        using var table = new StringWriter();
        if (render is null)
        {
            writeTable(Terminal.Plain(table), report);
        }

        var text = render?.Invoke(report) ?? table.ToString();
        if (path is not null)
        {
            ReportFile.Write(path, text);
        }

        Console.Out.Write(path is null || invocation.WantsJson ? text : "");
    }
}
