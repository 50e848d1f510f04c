using Pawl.Checks;
using Pawl.Events;

namespace Pawl.Unattended;

/// <summary>A round of checks that may update has begun, or has ended in whatever way.</summary>
internal sealed record Checking(bool IsOver) : PawlEvent;

/// <summary>What such a round has found, before it changes anything.</summary>
internal sealed record LookedUp(IReadOnlyList<CheckResult> Results) : PawlEvent;

/// <summary>Publishes both ends of a round.</summary>
internal sealed class Spell : IDisposable
{
    private readonly EventStream events;

    public Spell(EventStream events) => (this.events = events).Publish(new Checking(IsOver: false));

    public void Dispose() => events.Publish(new Checking(IsOver: true));
}
