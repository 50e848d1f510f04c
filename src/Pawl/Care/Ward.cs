using Pawl.Checks;
using Pawl.Engine;

namespace Pawl.Care;

/// <summary>A host that is looked after. Each run connects by itself, so that it depends on no steward and holds none up.</summary>
/// <param name="Address">It may throw, where the engine is found as the Docker CLI finds it.</param>
internal sealed record Ward(string Name, Func<EngineAddress> Address)
{
    /// <summary>Something of this host, as people read it.</summary>
    public string Own(string name) => Name == Workload.ThisHost ? name : $"{Name}/{name}";

    public string Say(string text) => Name == Workload.ThisHost ? text : $"{Name}: {text}";

    /// <summary>Whether its engine runs on the machine whose files Pawl sees.</summary>
    public static async Task<bool> IsHereAsync(EngineClient engine, CancellationToken ct) => !engine.Info.Address.IsRemote || await OwnContainer.FindAsync(engine, ct) is not null;

    /// <summary>Gives the fault in place of throwing it, so that one host stops no other.</summary>
    public async Task<(Ward Ward, T? Result, string? Fault)> VisitAsync<T>(Func<EngineClient, Task<T>> work, Log log, CancellationToken ct)
    {
        try
        {
            using var engine = await EngineClient.ConnectAsync(Address(), log, ct);
            return (this, await work(engine), null);
        }
        catch (ProblemException cause)
        {
            return (this, default, Say(string.Join(' ', cause.Problems)));
        }
    }
}
