using Pawl.Checks;
using Pawl.Policies;
using Pawl.Text;
using Spectre.Console;

namespace Pawl.Cli;

internal static class Questions
{
    /// <summary>True with <c>--yes</c>, or where the user says so.</summary>
    public static async Task<bool> ConfirmAsync(this Invocation invocation, string question)
    {
        if (invocation.Parsed.GetValue(SwapFlags.Yes))
        {
            return true;
        }

        if (!Terminal.CanAsk)
        {
            throw new ProblemException("There is no terminal to ask on, so nothing was changed.", "Add --yes to go ahead, or --dry-run to see the plan only.");
        }

        await Console.Error.WriteAsync($"{question} [y/N] ");
        var answer = await Task.Run(Console.ReadLine).WaitAsync(invocation.Interrupted);
        return answer?.Trim().ToLowerInvariant() is "y" or "yes";
    }

    /// <summary>Lets the user tick some of those that can be updated.</summary>
    public static async Task<IReadOnlyList<CheckResult>> PickAsync(this Invocation invocation, IReadOnlyList<(string Name, CheckResult Result)> offered)
    {
        var width = offered.Max(each => each.Name.Length);
        string Line(string name, CheckResult result) => Printable.Line(name).PadRight(width + 2) + UpdateView.Move(result.Workload.Image, ((Decision.Update)result.Decision).Reference.ToString());
        var prompt = new MultiSelectionPrompt<int>()
            .Title("Which containers shall be updated?")
            .NotRequired()
            .PageSize(20)
            .InstructionsText("[grey]Space ticks, Enter goes on.[/]")
            .UseConverter(index => Markup.Escape(Line(offered[index].Name, offered[index].Result)))
            .AddChoices(Enumerable.Range(0, offered.Count));
        try
        {
            return (await prompt.ShowAsync(invocation.Terminal.Remarks, invocation.Interrupted)).ConvertAll(index => offered[index].Result);
        }
        finally
        {
            invocation.Terminal.Remarks.Cursor.Show();
        }
    }
}
