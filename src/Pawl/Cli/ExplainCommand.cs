using System.CommandLine;
using System.Text.Json.Nodes;
using Pawl.Checks;
using Pawl.Schedules;
using Pawl.Store;
using Pawl.Text;
using Pawl.Unattended;
using Spectre.Console;

namespace Pawl.Cli;

internal sealed class ExplainCommand
{
    private readonly Argument<string> name = new("NAME") { Description = "A container or a Compose service, as NAME or HOST/NAME" };
    private readonly Option<bool> all = new("--all", "-a") { Description = $"Every tag that was passed over, not the first {Explanation.UsualTags}" };
    private readonly CheckFlags flags = new();

    public Command Build()
    {
        var command = new Command("explain", "Show a container's settings and their sources, the tags passed over, and what happens next") { name, all, GlobalFlags.Json };
        flags.AddTo(command);
        return command.Runs(RunAsync);
    }

    private static void Write(IAnsiConsole console, Explanation explanation)
    {
        var result = explanation.Result;
        Rows.Write(console, [new Row(result.Status.Word(), CheckView.StyleOf(result.Status).Foreground, result.Workload.Name, result.Workload.Image, [result.Reason])]);
        Part(console, "Next", [(explanation.Next, "", "")]);
        Part(console, "Passed over", [.. explanation.PassedOver.Select(each => (each.Tag, "", each.Why)), .. explanation.MorePassedOver == 0 ? [] : new[] { ("…", "", $"{explanation.MorePassedOver} more; --all shows them") }]);
        Part(console, "Answers", [.. explanation.Answers.Select(answer => (answer.Kind, Subject(answer, result.Policy.Zone), $"by {answer.Actor}"))]);
        Part(console, "Settings", [.. explanation.Settings.OrderBy(setting => setting.Origin is null).Select(setting => (setting.Key, setting.Value, setting.Origin ?? "default"))]);
    }

    private static string Subject(Answer answer, TimeZoneInfo zone) => answer.Kind == Answer.Snooze
        ? $"until {zone.Show(DateTimeOffset.FromUnixTimeMilliseconds(answer.Until))}"
        : answer.Tag + (Images.Digest.TryParse(answer.Digest, out var digest) ? $" ({digest.Abbreviation})" : "");

    private static void Part(IAnsiConsole console, string title, List<(string Name, string Value, string Remark)> lines)
    {
        if (lines.Count == 0)
        {
            return;
        }

        console.Write(new Paragraph($"\n{title}\n", Cell.Bold));
        var (names, values) = (lines.Max(line => line.Name.Length), lines.Max(line => line.Value.Length) is > 0 and var widest ? Math.Min(widest, 36) + 2 : 0);
        foreach (var (name, value, remark) in lines)
        {
            var start = remark.Length == 0 ? Printable.Line(name, 1000) : Printable.Line(name).PadRight(names + 2) + (value.Length == 0 ? "" : Printable.Line(value) + "  ").PadRight(values);
            console.Write(new Paragraph("  " + start).Append(Printable.Line(remark, 1000) + "\n", Cell.Dim));
        }
    }

    private async Task<int> RunAsync(Invocation invocation)
    {
        var (general, ct, aim) = (flags.Read(invocation), invocation.Interrupted, invocation.Hosts.Aim([invocation.Parsed.GetRequiredValue(name)])[0]);
        var (setup, seen) = (general.At(aim.At), await Glimpse.OfAsync(aim, includeStopped: true));
        var workloads = seen.Outage is null ? seen.Workloads : throw new ProblemException(seen.Outage);
        workloads = [.. workloads.Select(each => setup.IncludeStopped || each.Container!.IsRunning ? each : each with { SkipReason = "it is stopped, and stopped containers are not selected" })];

        using var registry = setup.OpenRegistry(seen.Engine);
        using var memory = new ReportingState(invocation, seen.Key);
        var results = await setup.CheckerFor(registry).CheckAsync(workloads, memory.Inform(new CheckOptions { IsUnattended = true }), ct);
        var most = invocation.Parsed.GetValue(all) ? int.MaxValue : Explanation.UsualTags;
        var explanations = await Task.WhenAll(results.Select(result => Explanation.OfAsync(result, setup.Policies, memory.State, registry, most, ct)));
        if (invocation.WantsJson)
        {
            Terminal.WriteJson(new JsonObject { ["workloads"] = new JsonArray([.. explanations.Select(each => each.ToJson())]) });
        }
        else
        {
            Array.ForEach(explanations, each => Write(invocation.Terminal.Results, each));
        }

        invocation.Terminal.Report(CheckView.Errors(results));
        return results.Any(result => result.Problems.Count > 0) ? ExitCode.Failed : ExitCode.Done;
    }
}
