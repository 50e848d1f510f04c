using System.CommandLine;
using Pawl.Reports;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Cli;

internal sealed class ZabbixCommand
{
    private const string UsualFile = "/var/cache/pawl-zabbix.json";

    private static readonly TimeSpan UsualMaxAge = TimeSpan.FromHours(3);

    private readonly Argument<string> name = new("NAME") { Description = "As discovery gives it" };
    private readonly Option<string> from = new("--from") { HelpName = "FILE", Description = $"What 'pawl check --format zabbix --output' wrote (default: {UsualFile})", Recursive = true };
    private readonly Option<string> maxAge = new("--max-age") { HelpName = "DURATION", Description = "Answer 'unknown' from a check older than this (default: 3h)", Recursive = true };

    public Command Build() => new("zabbix", "Answer a Zabbix agent at once, from the last check")
    {
        from,
        maxAge,
        Answers(new Command("discovery", "The containers, for low-level discovery"), (last, _) => last.Discovery()),
        Answers(new Command("status", "0 for current, 1 for outdated, or unknown") { name }, (last, parsed) => last.StatusOf(parsed.GetRequiredValue(name))),
        Answers(new Command("count", "How many are outdated, or unknown"), (last, _) => last.Count()),
    };

    private Command Answers(Command command, Func<ZabbixReport, ParseResult, string> answer) => command.Runs(invocation =>
    {
        var age = invocation.Parsed.GetValue(maxAge) is { } text ? Variables.ParseDuration(maxAge.Name, text) : Variables.Duration("PAWL_ZABBIX_MAX_AGE") ?? UsualMaxAge;
        var path = invocation.Parsed.GetValue(from) ?? Variables.Get("PAWL_ZABBIX_FILE") ?? UsualFile;
        var saved = File.Exists(path) ? Json.TryParse(TextFile.Read(path).Content) : null;

        // The agent takes stderr for part of the value, so nothing is said there.
        Console.Out.WriteLine(answer(new ZabbixReport(saved, invocation.Time.GetUtcNow(), age), invocation.Parsed));
        return Task.FromResult(ExitCode.Done);
    });
}
