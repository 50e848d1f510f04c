using System.CommandLine;
using System.Globalization;
using System.Text.Json.Nodes;
using Pawl.Config;
using Pawl.Settings;
using Pawl.Store;
using Pawl.Text;

namespace Pawl.Cli;

internal sealed class HistoryCommand
{
    private const int UsualLimit = 50;

    private readonly Argument<string?> name = new("NAME") { Description = "Only this container: NAME on any host, or HOST/NAME", Arity = ArgumentArity.ZeroOrOne };
    private readonly Option<string> limit = new("--limit", "-n") { HelpName = "N", Description = $"How many entries, newest first (default: {UsualLimit})" };

    public Command Build() => new Command("history", "Show what Pawl has done") { name, limit, GlobalFlags.Json }.Runs(invocation => Task.FromResult(Run(invocation)));

    public static JsonObject ToJson(HistoryEntry entry) => new()
    {
        ["time"] = DateTimeOffset.FromUnixTimeMilliseconds(entry.At).ToString("yyyy-MM-ddTHH:mm:ss.fffZ", CultureInfo.InvariantCulture),
        ["name"] = entry.Name,
        ["host"] = entry.Host ?? HostSettings.Local,
        ["action"] = entry.Action,
        ["outcome"] = entry.Outcome,
        ["from"] = entry.FromImage,
        ["to"] = entry.ToImage,
        ["reason"] = entry.Reason,
        ["actor"] = entry.Actor,
        ["output"] = entry.Output,
        ["snapshot_bytes"] = entry.SnapshotBytes,
    };

    private static Row ToRow(HistoryEntry entry, bool withHost) => new(
        entry.Outcome,
        UpdateView.ColourOf(entry.Outcome),
        withHost && entry is { Host: not null, Name: [_, ..] } ? $"{entry.Host}/{entry.Name}" : entry.Name,
        $"{entry.Action} {UpdateView.Move(entry.FromImage, entry.ToImage)}".TrimEnd() + $", by {entry.Actor}" + (entry.SnapshotBytes is { } bytes ? $", snapshot of {Sizes.Describe(bytes)}" : ""),
        [.. entry.Reason.Split('\n'), .. entry.Output?.Split('\n').TakeLast(10).Select(line => "| " + line) ?? []])
    {
        Lead = DateTimeOffset.FromUnixTimeMilliseconds(entry.At).ToLocalTime().ToString("yyyy-MM-dd HH:mm  ", CultureInfo.InvariantCulture),
    };

    private int Run(Invocation invocation)
    {
        var most = invocation.Parsed.GetValue(limit) is { } typed ? Variables.ParseNumber("--limit", typed, 1, 1_000_000) : UsualLimit;
        var only = invocation.Parsed.GetValue(name);
        using var state = State.OpenExisting(Folders.State, engine: "", invocation.Time);
        var known = state?.Hosts.All().Select(each => each.Name).ToList() ?? [];
        var flag = invocation.Parsed.GetValue(GlobalFlags.Host)?.Trim();
        bool IsHost(string? word) => known.Append(HostSettings.Local).Contains(word, StringComparer.OrdinalIgnoreCase);

        // A login's name may hold a slash too, and --host may be an address.
        var query = only?.Split('/', 2) is [var host, var container] && IsHost(host) ? new HistoryQuery(0, most) { Host = host, Name = container }
            : new HistoryQuery(0, most) { Name = only, Host = IsHost(flag) || (flag is not null && known.Count > 1 && HostSettings.IsName(flag)) ? flag : null };
        var entries = state?.History.Page(query).Rows ?? [];
        if (invocation.WantsJson)
        {
            Terminal.WriteJson("history", entries.Select(ToJson));
        }
        else if (entries.Count > 0)
        {
            Rows.Write(invocation.Terminal.Results, entries.Select(entry => ToRow(entry, withHost: known.Exists(each => each != HostSettings.Local))));
        }
        else
        {
            invocation.Log.Info($"The history in {Folders.State} has nothing {(only is null ? "yet" : $"about '{Printable.Line(only, 80)}'")}.");
        }

        return ExitCode.Done;
    }
}
