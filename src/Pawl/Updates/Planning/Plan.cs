using Pawl.Events;
using Pawl.Updates.Recreation;
using Pawl.Updates.Swaps;

namespace Pawl.Updates.Planning;

/// <param name="After">The earlier units of the plan that must end first, however they end.</param>
internal sealed record PlannedUnit(Unit Unit, IReadOnlyList<int> After);

/// <summary>What an update or a rollback would do.</summary>
/// <param name="PassedOver">The workloads that it will not change, and why.</param>
internal sealed record Plan(IReadOnlyList<PlannedUnit> Units, IReadOnlyList<UpdateResult> PassedOver, Neighbours Neighbours)
{
    public IEnumerable<Change> Changes => Units.SelectMany(planned => planned.Unit.Changes);
}
