using System.Text.Json.Nodes;
using Pawl.Engine;
using Pawl.Text;

namespace Pawl.Updates.Recreation;

/// <summary>
/// The options of <c>podman run</c> that no inspect shows, read from the command line that Podman records.
/// A replacement has no such command line, so a label hands them on.
/// </summary>
internal sealed class PodmanOptions
{
    public const string Label = "pawl.swap.podman";

    private static readonly string[] Carried = ["--ip", "--ip6", "--mac-address", "--network", "--net", "--userns", "--sysctl"];

    private readonly List<(string Flag, string Value)> options;

    public PodmanOptions(Original original)
    {
        var container = original.Container;
        var command = container.Raw.Strings(PodmanApi.View, "Config", "CreateCommand");

        // What follows the image is the container's own command, whose flags mean something else.
        var own = container.Config.Strings("Cmd");
        var typed = command.SkipLast(command.TakeLast(own.Count).SequenceEqual(own) ? own.Count : 0).ToList();
        var words = original.Labels.Own(Label) is { } handedOn ? Json.TryParse(handedOn).Strings() : typed;
        options = [.. words.Select((word, index) => word.Split('=', 2) is [var flag, var value] ? (flag, value) : (word, words.ElementAtOrDefault(index + 1) ?? ""))];
    }

    public IEnumerable<string> All(string flag) => options.Where(option => option.Flag == flag).Select(option => option.Value);

    public bool Has(string flag) => All(flag).Any();

    /// <summary>What was fixed on a network, by a flag of its own or as in <c>--network app:ip=10.0.0.5</c>.</summary>
    public string? Fixed(string network, string setting, string flag) => All("--network").Concat(All("--net"))
        .Select(value => value.Split(':', 2)).Where(parts => parts is [var name, _] && (name == "bridge" ? "podman" : name) == network)
        .SelectMany(parts => parts[1].Split(',')).Where(part => part.StartsWith(setting + "=", StringComparison.Ordinal)).Select(part => part[(setting.Length + 1)..])
        .Concat(network == FirstNetwork() ? All(flag) : []).FirstOrDefault();

    public void HandOn(JsonObject labels)
    {
        if (options.Where(option => Carried.Contains(option.Flag)).Select(option => $"{option.Flag}={option.Value}").ToJsonArray() is { Count: > 0 } kept)
        {
            labels[Label] = kept.ToJsonString();
        }
    }

    private string FirstNetwork() => All("--network").Concat(All("--net")).FirstOrDefault()?.Split(':', ',')[0] is { } name and not "bridge" ? name : "podman";
}
