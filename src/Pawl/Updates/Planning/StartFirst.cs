using Pawl.Engine;
using Pawl.Text;
using Pawl.Updates.Recreation;
using Pawl.Updates.Swaps;

namespace Pawl.Updates.Planning;

internal static class StartFirst
{
    /// <summary>Start-first where the policy asks for it and two copies can run side by side; else stop-first, with the reason.</summary>
    public static Change Decide(Change change, IReadOnlyList<Change> unit, Ties ties, EngineInfo engine) =>
        change is not { Policy.StartFirst: true, StaysDown: false, Target: not null, Container: { IsRunning: true, IsRestarting: false } } ? change
        : Obstacle(change, unit, ties, engine) is { } obstacle ? change.Noting($"stops first, since {obstacle}")
        : change.Noting("starts first, and gets its network names once it is healthy") with { StartFirst = true };

    private static string? Obstacle(Change change, IReadOnlyList<Change> unit, Ties ties, EngineInfo engine)
    {
        var old = change.Container;
        bool InUnit(Original other) => unit.Any(each => each.Name == other.Name);
        return old switch
        {
            _ when old.HostConfig.Members("PortBindings").Any() || old.HostConfig.Flag("PublishAllPorts") => "two containers cannot share its host port",
            _ when old.NetworkMode == "host" || References.SharesNetwork(old) => "two containers cannot share its ports on a network that is not its own",
            _ when HasFixedAddress(old, engine) => "two containers cannot share its fixed address",
            _ when old.Mounts.FirstOrDefault(mount => mount is { Writable: true, Type: "volume" or "bind" }) is { } mount => $"two containers must not write to {mount.Destination} at once",
            _ when old.RemovesItself => "it removes itself when it stops",
            _ when engine.Speaks(44) && !engine.IsPodman && old.Config.String("Hostname") != old.ShortId => "the engine would answer for its host name before it is healthy",
            _ when ties.To(change.Name).FirstOrDefault(tie => tie.Bond == Bond.Id && InUnit(tie.Dependent)) is { } tie => $"{tie.Dependent.Name} is tied to it",
            _ when ties.From(change.Name).FirstOrDefault(tie => tie.Bond > Bond.Order && InUnit(tie.Target)) is { } tie => $"it must be down while {tie.Target.Name} is replaced",
            _ when unit.FirstOrDefault(other => other.Snapshot is not null) is { } other => $"all stop for the snapshot of {other.Name}",
            _ => null,
        };
    }

    // Newer engines show chosen and random MAC addresses alike. A random one is local and unicast, and hardly ever has two zero bytes.
    private static bool HasFixedAddress(Container old, EngineInfo engine) => old.Config.String("MacAddress").Length > 0 || Endpoints.Of(old, engine).Any(endpoint =>
        endpoint.Settings.Members("IPAMConfig").Any(setting => !setting.Value.IsEmpty())
        || (!engine.IsPodman && endpoint.Settings.String("MacAddress") is [_, var kind, ..] mac
            && (kind is not ('2' or '6' or 'a' or 'e') || mac.StartsWith("02:42:", StringComparison.Ordinal) || mac.Contains("00:00", StringComparison.Ordinal))));
}
