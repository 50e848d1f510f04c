using System.CommandLine;
using Pawl.Care;
using Pawl.Care.Audits;
using Pawl.Config;
using Pawl.Settings;
using Pawl.Stacks;
using Pawl.Store;
using Pawl.Text;
using Spectre.Console;

namespace Pawl.Cli;

internal sealed class AuditCommand
{
    private readonly Option<string> failOn = new("--fail-on") { HelpName = "SEVERITY", Description = "Exit with 1 on a finding of this severity or worse: low, medium or high" };

    public Command Build() => new Command("audit", "List the open ports, images, invalid stacks, unmanaged containers and risky settings")
    {
        failOn, RotationFlags.Output, RotationFlags.Keep, GlobalFlags.Json,
    }.Runs(RunAsync);

    private static void Write(IAnsiConsole console, Audit audit, bool namesHosts)
    {
        void Table<T>(Func<HostAudit, IEnumerable<T>> part, (string Title, Func<T, Cell> Cell)[] columns, string remarks, Func<T, string?> remark)
        {
            var rows = audit.Hosts.SelectMany(part, (host, row) => (host.Host, Row: row)).ToList();
            FittedTable.Write(
                console,
                [new("HOST", [.. rows.Select(row => Cell.Of(namesHosts ? row.Host : null))]), .. columns.Select(column => new FittedColumn(column.Title, [.. rows.Select(row => column.Cell(row.Row))]))],
                new FittedColumn(remarks, [.. rows.Select(row => Cell.Of(remark(row.Row)))]), keys: 2);
        }

        Table(
            host => host.Ports,
            [("PORT", port => Cell.Of($"{(port.Address.Contains(':', StringComparison.Ordinal) ? $"[{port.Address}]" : port.Address)}:{(port.Port is { } number ? $"{number}" : "any")}", port.IsPublic ? Color.Yellow : null)),
                ("CONTAINER", port => Cell.Of(port.Container, Cell.Bold)), ("INSIDE", port => Cell.Of($"{port.Inside}/{port.Protocol}"))],
            "NOTE", port => port.IsRunning ? null : "stopped");
        Table(
            host => host.Images,
            [("IMAGE", image => Cell.Of(image.Tags is [var first, ..] ? first : Images.Digest.Parse(image.Id).Abbreviation)), ("SIZE", image => Cell.Of(Sizes.Describe(image.Bytes)))],
            "USED BY", image => image.IsUnused ? "nothing" : string.Join(", ", image.IsRestorePoint ? [.. image.Containers, "a restore point"] : image.Containers));
        Table(
            host => host.Stacks,
            [("STACK", stack => Cell.Of(stack.Name, Cell.Bold)), ("FILES", stack => stack.Faults.Count == 0 ? Cell.Of("valid", Color.Green) : Cell.Of("invalid", Color.Red))],
            "SERVICES", stack => string.Join(", ", stack.Services));

        // The small things tend to hold for most containers alike.
        var findings = audit.From(Gravity.Low).GroupBy(each => (each.Finding.Gravity, each.Finding.Rule, each.Finding.Message), each => namesHosts ? $"{each.Host}/{each.Finding.Subject}" : each.Finding.Subject);
        Rows.Write(console, findings.OrderByDescending(same => same.Key.Gravity).Select(same => new Row(
            Audit.Word(same.Key.Gravity), same.Key.Gravity switch { Gravity.High => Color.Red, Gravity.Medium => Color.Yellow, _ => Color.Grey }, same.Key.Rule, string.Join(", ", same), [same.Key.Message])));
        console.WriteLine(findings.Any() ? $"\n{audit.Summary}" : audit.Summary);
    }

    private async Task<int> RunAsync(Invocation invocation)
    {
        var (output, config) = (RotationFlags.Read(invocation.Parsed), invocation.Config);
        var least = invocation.Parsed.GetValue(failOn) is not { } typed ? (Gravity?)null
            : Audit.Parse(typed) ?? throw new ProblemException($"--fail-on is '{Printable.Line(typed, 80)}', which Pawl cannot use.", $"Set it to {Spelling.Alternatives(Audit.Gravities)}.");
        using var state = State.OpenExisting(Folders.State, engine: "", invocation.Time);
        var audit = await new Auditor(StackFolders.FromVariables(), state, config.PoliciesOf, invocation.Log, invocation.Time).RunAsync(invocation.Wards(), invocation.Interrupted);
        if (invocation.WantsJson)
        {
            Terminal.WriteJson(audit.ToJson());
        }
        else if (audit.Hosts.Count > 0)
        {
            Write(invocation.Terminal.Results, audit, invocation.Hosts.All.Count > 1);
        }

        invocation.Terminal.Report(audit.Faults.Select(fault => new Problem(fault, "")));
        Caretaker.Save(audit.ToJson(), output);
        return audit.Faults.Count > 0 || audit.From(least).Any() ? ExitCode.Failed : ExitCode.Done;
    }
}
