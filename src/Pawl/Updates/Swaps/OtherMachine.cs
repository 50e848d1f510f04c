using Pawl.Compose;
using Pawl.Engine;

namespace Pawl.Updates.Swaps;

/// <summary>What is different where the engine's host is not Pawl's. An engine that runs Pawl's own container is on its machine, whatever its address.</summary>
internal static class OtherMachine
{
    /// <summary>Null where the engine has no map of its own, and its host's files are Pawl's.</summary>
    public static PathMap? FilesOf(EngineAddress engine, bool holdsPawl) => engine.IsRemote && !holdsPawl
        ? PathMap.Parse(engine.PathMap).OfOtherMachine(engine.Name is null ? $"the host of {engine}" : engine.Origin, engine.Name is null ? "--path-map" : "path_map")
        : engine is { Name: not null, PathMap: [_, ..] } ? PathMap.Parse(engine.PathMap) : null;

    /// <summary>
    /// Why no hook may run on Pawl's host for that engine's containers, or null. It would act on the wrong machine, and let one host's labels run commands beside the keys to all.
    /// Whoever points Pawl at a single engine and turns host hooks on has asked for just that.
    /// </summary>
    public static string? BarsHostHooks(EngineAddress engine, bool holdsPawl) =>
        engine is { IsRemote: true, Name: not null } && !holdsPawl ? $"it would run on Pawl's machine, not on {engine.Origin}; run 'pawl agent' there" : null;
}
