using Pawl.Checks;
using Pawl.Text;
using Spectre.Console;

namespace Pawl.Cli;

/// <summary>A check as a table.</summary>
internal static class CheckView
{
    public static void Write(IAnsiConsole console, IReadOnlyList<CheckResult> results)
    {
        foreach (var result in results)
        {
            console.WriteLine(Printable.Line($"{result.Workload.Name} {result.Workload.Image} {result.Status.Word()} {result.Reason}", 1000));
        }
    }
}
