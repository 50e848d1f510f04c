using Pawl.Engine;
using Pawl.Policies;
using Pawl.Updates.Planning;

namespace Pawl.Unattended;

/// <summary>What a server was started with, and what no edit of the file changes.</summary>
internal sealed record Charter(EngineAddress Engine, string StateFolder, Func<WriteBack> WriteBack)
{
    /// <summary>Who the history names for what the rules did.</summary>
    public const string Scheduler = "pawl serve";

    public IReadOnlyDictionary<PolicyKey, string> Flags { get; init; } = new Dictionary<PolicyKey, string>();

    public bool HostHooks { get; init; }

    /// <summary>For the container that updates Pawl's own.</summary>
    public IReadOnlyList<string> UpdaterFlags { get; init; } = [];
}
