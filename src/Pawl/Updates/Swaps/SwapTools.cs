using Pawl.Compose.Editing;
using Pawl.Engine;
using Pawl.Events;
using Pawl.Store;
using Pawl.Updates.Helpers;
using Pawl.Updates.Hooks;
using Pawl.Updates.Recreation;
using Pawl.Updates.Snapshots;

namespace Pawl.Updates.Swaps;

/// <summary>All that a swap works with, for one engine.</summary>
internal sealed class SwapTools(EngineClient engine, State state, Owner self, bool hostHooks, EventStream events, Log log, TimeProvider time)
{
    public EngineClient Engine => engine;

    public ContainerApi Containers => engine.Containers;

    public State State => state;

    public Owner Self => self;

    public EventStream Events => events;

    public Log Log => log;

    public TimeProvider Time => time;

    /// <summary>Asked only when a gate runs, so that a recovery does not depend on <c>pawl.yml</c>.</summary>
    public required Func<Gates.GateSettings> GateSettings { get; init; }

    public required Func<SwapTools, IBackups> Backups { get; init; }

    public LocalTags Tags { get; } = new(engine);

    public FileEditor Files { get; } = new FileEditor(time).Confined(OtherMachine.FilesOf(engine.Info.Address, self.Container is not null) ?? Compose.PathMap.None);

    public HookRunner Hooks { get; } = new(engine, state.History, hostHooks, self.Actor, log) { Bar = OtherMachine.BarsHostHooks(engine.Info.Address, self.Container is not null) };

    public SnapshotStore Snapshots { get; } = new(HelpersOf(engine, self, log, time), state.Folder, time, log);

    public Probe Probe { get; } = new(HelpersOf(engine, self, log, time));

    public async Task<Neighbours> NeighboursAsync(CancellationToken ct) =>
        new(await Containers.InspectAllAsync((await Containers.ListAsync(includeStopped: true, ct)).Select(listed => listed.Id), ct));

    /// <summary>Writes a step to the journal before it is taken. If that fails, the step is not taken.</summary>
    public void Announce(Member member, string step)
    {
        state.Journal.Step(member.Mark.Swap, member.Name, step);
        events.Publish(new SwapStep(member.Name, step));
    }

    /// <summary>For bookkeeping on the way back, which must never keep a container down. Gives what went wrong, if anything.</summary>
    public async Task<string?> AttemptAsync(Func<Task> work)
    {
        try
        {
            await work();
            return null;
        }
        catch (ProblemException cause) when (cause is not EngineException { IsOutage: true })
        {
            log.Debug(cause.Message);
            return cause.Message;
        }
    }

    public string? Attempt(Action work)
    {
        try
        {
            work();
            return null;
        }
        catch (ProblemException cause)
        {
            log.Warn(cause.Message);
            return cause.Message;
        }
    }

    private static HelperContainers HelpersOf(EngineClient engine, Owner self, Log log, TimeProvider time) => new(engine, self.Container, () => HelperSweep.LabelFor(self, time), log);
}
