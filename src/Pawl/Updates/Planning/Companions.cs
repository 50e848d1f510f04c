using Pawl.Policies;
using Pawl.Updates.Recreation;
using Pawl.Updates.Swaps;

namespace Pawl.Updates.Planning;

/// <summary>Finds the containers that must be recreated or restarted because of the wanted changes, through the whole chain.</summary>
internal sealed class Companions(Ties ties, Obstacles obstacles, PolicyResolver policies)
{
    /// <summary>The wanted changes and their companions, by name.</summary>
    public Dictionary<string, Change> Changes { get; } = [];

    /// <summary>The pairs that change as one.</summary>
    public List<(string, string)> Pairs { get; } = [];

    /// <summary>The changes that cannot go ahead because a companion cannot come along.</summary>
    public Dictionary<string, string> Blocked { get; } = [];

    public void Add(IReadOnlyList<Change> wanted)
    {
        foreach (var change in wanted)
        {
            Changes[change.Name] = change;
        }

        var waiting = new Queue<Change>(wanted);
        while (waiting.TryDequeue(out var change))
        {
            foreach (var tie in ties.To(change.Name).Where(tie => tie.Bond > Bond.Order))
            {
                if (Bring(tie, change) is { } companion)
                {
                    waiting.Enqueue(Changes[companion.Name] = companion);
                }
            }
        }
    }

    private Change? Bring(Tie tie, Change target)
    {
        var dependent = tie.Dependent;
        var holdsStaleId = tie.Bond == Bond.Id && target.Role != Role.Restart;
        var role = holdsStaleId || dependent.Container.RemovesItself ? Role.Recreate : Role.Restart;
        if (holdsStaleId && target.Container.RemovesItself && dependent.Container is { RemovesItself: false, IsRunning: true })
        {
            Blocked[target.Name] = $"{target.Name} removes itself when it stops, so {dependent.Name}, which is tied to it, would have no way back";
        }

        if (Changes.TryGetValue(dependent.Name, out var known) && (known.Role != Role.Restart || role == Role.Restart))
        {
            Pairs.Add((target.Name, dependent.Name));
            return null;
        }

        var obstacle = obstacles.OfCompanion(dependent, ties.Neighbours) ?? (role == Role.Recreate && dependent.Image is null ? "its image has gone" : null);
        if (obstacle is not null && tie.Bond == Bond.Id && dependent.Container.IsRunning)
        {
            Blocked[target.Name] = $"{dependent.Name} is tied to {target.Name} and would have to change with it, but {obstacle}";
        }

        if (obstacle is not null || !(holdsStaleId || (dependent.Container.IsRunning && target.Container.IsRunning)))
        {
            return null;
        }

        try
        {
            var companion = new Change(dependent, PolicyOf(dependent), role).Noting(role == Role.Recreate ? $"is tied to {target.Name}" : $"depends on {target.Name}");
            Pairs.Add((target.Name, dependent.Name));
            return companion;
        }
        catch (ProblemException cause)
        {
            Blocked[target.Name] = $"{dependent.Name} would have to change with {target.Name}. {cause.Message}";
            return null;
        }
    }

    private Policy PolicyOf(Original companion)
    {
        // One that was broken before says nothing about the update.
        var wasWell = !companion.Container.IsRestarting && companion.Container.Health != "unhealthy";
        _ = (StopSettings.Of(companion.Labels), Volumes.AreDiscarded(companion));
        return policies.For(companion.Subject) with { RollsBack = wasWell };
    }
}
