using Pawl.Settings;

namespace Pawl.Config;

/// <summary>How a controller lets agents in, beyond its one-time invitations.</summary>
internal sealed record AgentSettings(Given? JoinToken)
{
    public static AgentSettings Read(Section root) =>
        new(root.Secret("join_token", "A token with which any number of agents can join, each under a name that is free") is { Text.Length: > 0 } token ? token : null);
}
