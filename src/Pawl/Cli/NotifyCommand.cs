using System.CommandLine;
using System.Text.Json.Nodes;
using Pawl.Notifications;
using Pawl.Text;
using Spectre.Console;

namespace Pawl.Cli;

internal sealed class NotifyCommand
{
    private readonly Argument<string[]> names = new("NAME") { Description = "Targets (default: all)", Arity = ArgumentArity.ZeroOrMore };

    public Command Build() => new("notify", "List and test the notification targets")
    {
        new Command("list", "Show the targets, without their secrets") { GlobalFlags.Json }.Runs(ListAsync),
        new Command("test", "Send a sample message now, past every filter and the outbox") { names, GlobalFlags.Json }.Runs(TestAsync),
    };

    public static ProblemException NoTargets() => new("No notification target is set.", "Set PAWL_NOTIFY_URL, or list URLs under 'notify:' in pawl.yml.");

    private static void Write(Invocation invocation, IEnumerable<(JsonObject Json, Row Row)> targets)
    {
        if (invocation.WantsJson)
        {
            Terminal.WriteJson(new JsonObject { ["targets"] = new JsonArray([.. targets.Select(target => target.Json)]) });
        }
        else
        {
            Rows.Write(invocation.Terminal.Results, targets.Select(target => target.Row));
        }
    }

    private static Task<int> ListAsync(Invocation invocation)
    {
        var targets = invocation.Config.Notify.Targets;
        Write(invocation, targets.Select(target => (target.ToJson(), new Row(target.Type, Color.Blue, target.Name, target.Shown, [string.Join(", ", target.Route.EventWords)]))));
        if (targets.Count == 0)
        {
            invocation.Log.Info(NoTargets().Message);
        }

        return Task.FromResult(ExitCode.Done);
    }

    private async Task<int> TestAsync(Invocation invocation)
    {
        var settings = invocation.Config.Notify is { Targets: [_, ..] } some ? some : throw NoTargets();
        List<string> known = [.. settings.Targets.Select(target => target.Name)];
        List<Target> targets = [.. (invocation.Parsed.GetValue(names) is [_, ..] typed ? typed.Distinct() : known).Select(name => settings.Find(name) ?? throw new ProblemException(
            $"No notification target is named '{Printable.Line(name.Split("://")[0], 60)}'.",
            Spelling.Nearest(name, known) is { } nearest ? $"Did you mean {nearest}?" : $"Name {Spelling.Alternatives(known)}."))];

        var faults = await Task.WhenAll(targets.Select(target => Trial.SendAsync(target, settings, invocation.Log, invocation.Time, invocation.Interrupted)));
        Write(invocation, targets.Zip(faults, (target, fault) =>
        {
            var json = target.ToJson();
            (json["sent"], json["reason"]) = (fault is null, fault);
            return (json, new Row(fault is null ? "sent" : "failed", fault is null ? Color.Green : Color.Red, target.Name, target.Shown, fault is null ? [] : [fault]));
        }));
        return faults.All(fault => fault is null) ? ExitCode.Done : ExitCode.Failed;
    }
}
