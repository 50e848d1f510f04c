using Pawl.Engine;
using Pawl.Events;
using Pawl.Updates.Recreation;

namespace Pawl.Updates.Swaps;

/// <summary>One container of a swap, and where its parts were at the last look. A live swap and a recovery see the same thing.</summary>
internal sealed class Member(SwapMark mark, Original? original)
{
    public SwapMark Mark => mark;

    public string Name => mark.Name;

    /// <summary>The container as it was before the swap. Null where neither the engine nor the journal has it any more.</summary>
    public Original? Original { get; set; } = original;

    public Container? Old { get; set; }

    /// <summary>A never-started copy of an old container that removes itself, or that someone removed.</summary>
    public Container? Standby { get; set; }

    /// <summary>The replacement. For <see cref="Role.Restart"/>, a placeholder that only holds the mark.</summary>
    public Container? New { get; set; }

    /// <summary>What would be started to go back.</summary>
    public Container? Fallback => Standby ?? Old;

    /// <summary>The container that the swap means to leave running.</summary>
    public Container? Successor => mark.Role == Role.Restart ? Old : New;

    public bool IsParked => Fallback is { } fallback && SwapNames.RealName(fallback.Name) is not null;

    /// <summary>The old container has been started again since the swap began.</summary>
    public bool HasResumed => Standby is { } standby ? standby.StartedAt is not null : Old is { } old && old.StartedAt != mark.OldStartedAt;

    /// <summary>Another swap has the old container, so this one may only take its own replacement away.</summary>
    public bool HasLostRace { get; set; }

    /// <summary>A stop may be on its way, so the old container cannot be trusted to stay up.</summary>
    public bool MayBeStopping { get; set; }

    /// <summary>The replacement, or a rewind, may have written to the data.</summary>
    public bool MayHaveWritten { get; set; }

    /// <summary>All of its snapshot has been put back, so the snapshot is no longer the only copy of anything.</summary>
    public bool IsRestored { get; set; }

    /// <summary>Its service has been disturbed, or its pre-update hook has run.</summary>
    public bool WasDisturbed { get; set; }

    /// <summary>What a <c>--rm</c> replacement wrote, since its log goes with it.</summary>
    public OutputTail? Output { get; set; }

    /// <summary>How the replacement did: clauses of the reason if it stays.</summary>
    public List<string> Verdicts { get; } = [];

    /// <summary>Clauses of the reason, however the swap ends.</summary>
    public List<string> Remarks { get; } = [];

    /// <summary>It failed, and its policy keeps it all the same.</summary>
    public bool IsUnfit { get; set; }

    public UpdateResult Result(Outcome outcome, params IEnumerable<string> first) =>
        new(Name, mark.From, mark.To, outcome, string.Join("; ", first.Concat(Remarks).Where(clause => clause.Length > 0).Distinct().Select(clause => clause.TrimEnd('.'))));
}
