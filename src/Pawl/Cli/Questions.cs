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
    public static async Task<IReadOnlyList<CheckResult>> PickAsync(this Invocation invocation, IReadOnlyList<CheckResult> offered)
    {
        var width = offered.Max(result => result.Workload.Name.Length);
        var prompt = new MultiSelectionPrompt<CheckResult>()
            .Title("Which containers shall be updated?")
            .NotRequired()
            .PageSize(20)
            .InstructionsText("[grey]Space ticks, Enter goes on.[/]")
            .UseConverter(result => Markup.Escape(Printable.Line(result.Workload.Name).PadRight(width + 2) + UpdateView.Move(result.Workload.Image, ((Decision.Update)result.Decision).Reference.ToString())))
            .AddChoices(offered);
        try
        {
            return await prompt.ShowAsync(invocation.Terminal.Remarks, invocation.Interrupted);
        }
        finally
        {
            invocation.Terminal.Remarks.Cursor.Show();
        }
    }
}
