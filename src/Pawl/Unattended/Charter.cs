using Pawl.Agents;
using Pawl.Checks;
using Pawl.Engine;
using Pawl.Policies;
using Pawl.Updates.Planning;

namespace Pawl.Unattended;

/// <summary>What a server was started with, and what no edit of the file changes.</summary>
internal sealed record Charter(EngineAddress Engine, string StateFolder, Func<WriteBack> WriteBack)
{
    /// <summary>Who the history names for what the rules did.</summary>
    public const string Scheduler = "pawl serve";

    public string Host { get; init; } = Workload.ThisHost;

    /// <summary>On a controller, the agent that plans and swaps on this host.</summary>
    public Deputy? Deputy { get; init; }

    /// <summary>It takes a controller's orders, for its own engine alone.</summary>
    public bool IsAgent { get; init; }

    /// <summary>An agent that only reports does not even recover or watch, which are for whoever made the update.</summary>
    public bool ChangesNothing { get; init; }

    /// <summary>For an agent that decides nothing, and so asks no registry: the rules of its last order, if it has had one.</summary>
    public Func<Mandate?>? Mandate { get; init; }

    public IReadOnlyDictionary<PolicyKey, string> Flags { get; init; } = new Dictionary<PolicyKey, string>();

    public bool HostHooks { get; init; }

    /// <summary>For the container that updates Pawl's own.</summary>
    public IReadOnlyList<string> UpdaterFlags { get; init; } = [];

    /// <exception cref="ProblemException">A flag is bad.</exception>
    public Charter Checked(Config.Configuration config)
    {
        _ = (new PolicyResolver(Flags, config.Rules), WriteBack());
        return this;
    }
}
