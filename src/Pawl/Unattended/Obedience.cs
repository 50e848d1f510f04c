using Pawl.Agents;
using Pawl.Checks;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Store;

namespace Pawl.Unattended;

/// <summary>An agent's reading of an order: the controller's decisions, for the containers that are still as the controller saw them.</summary>
internal static class Obedience
{
    public static Request RequestOf(Order order) => order.Lines.Count == 0
        ? throw new ProblemException("The order names no container.", "")
        : new(order.IsRollback ? OperationKind.Rollback : OperationKind.Update, [.. order.Lines.Where(line => line.Hold is null).Select(line => line.Name)], order.Actor) { Order = order, WithData = order.WithData };

    public static IReadOnlyList<CheckResult> Decisions(Order order, IReadOnlyList<Workload> workloads, PolicyResolver policies, State state)
    {
        // One that was rolled back while the link was cut has its old id again.
        var swapped = state.History.After(order.Seen, int.MaxValue).Where(row => row.Action != "hook").Select(row => row.Name).ToHashSet();
        var byName = workloads.ToLookup(workload => workload.Name);
        return [.. order.Lines.Select(line =>
        {
            var workload = byName[line.Name].FirstOrDefault();
            var hold = line.Hold ?? (workload?.Container?.Id != line.Id || swapped.Contains(line.Name) ? "it has changed since the controller looked at it" : null);
            if (hold is not null || workload is null || line is not { To: { } to, Digest: { } digest })
            {
                return new CheckResult(workload ?? new Workload(line.Name, ""), Policy.Default, line.Hold is null ? Status.Outdated : Status.Skipped, new Decision.Hold(hold ?? "the order names no image", Waits: true));
            }

            var update = new Decision.Update(ImageReference.Parse(to), Digest.Parse(digest)) { IsApproved = line.IsApproved };
            return new CheckResult(workload, policies.For(workload.Subject), Status.Outdated, update)
            {
                Offer = new Offer(update.Reference.FollowedTag ?? "", update.Digest, Bump.None) { ImageId = line.ImageId },
            };
        })];
    }
}
