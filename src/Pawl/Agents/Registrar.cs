using System.Security.Cryptography;
using System.Text;
using Pawl.Checks;
using Pawl.Checks.Inventories;
using Pawl.Config;
using Pawl.Store;
using Pawl.Text;

namespace Pawl.Agents;

/// <summary>Who may be an agent: invitations, joining and revoking. Each change leaves a row in the history.</summary>
internal sealed class Registrar(State state, Configuration config, TimeProvider time)
{
    public static readonly TimeSpan UsualValidity = TimeSpan.FromHours(24);

    public static string NewSecret() => Convert.ToHexStringLower(RandomNumberGenerator.GetBytes(32));

    /// <summary>Gives a token that works once. An agent of that name keeps working until the token is used.</summary>
    public string Invite(string name, TimeSpan validity, string actor)
    {
        var token = "pawl-join-" + NewSecret();
        Change(Checked(name), "invited", actor, known => (known ?? new Enlistment(name, null, null, 0, null, 0, false)) with
        {
            Invitation = Hash(token),
            InvitedUntil = (time.GetUtcNow() + validity).ToUnixTimeMilliseconds(),
        });
        return token;
    }

    /// <summary>The name stays barred to the shared token until it is invited or forgotten.</summary>
    public void Revoke(string name, string actor)
    {
        Change(name, "revoked", actor, known => Existing(name, known) with { Credential = null, Invitation = null, IsRevoked = true });

        // Commands go by this record, which would pass for live for another minute.
        (HostRecord.Read(state.Folder, name) is { } last ? last with { Outage = $"Its agent has been revoked. 'pawl agent invite {name}' lets it in again." } : null)?.Write(state.Folder, name, Log.Silent);
    }

    /// <summary>Its history stays.</summary>
    public void Forget(string name, string actor) => Change(name, "forgotten", actor, known =>
    {
        state.Enlistments.Remove(Existing(name, known).Name);
        state.Hosts.Remove(name);
        return null;
    });

    public Enlistment? Recognise(string credential) => state.Enlistments.Holder(Hash(credential)) is { } agent && agent.Credential == Hash(credential) ? agent : null;

    /// <param name="isConnected">Whether the agent of a name has a link just now.</param>
    /// <exception cref="ProblemException">It says why it is not let in.</exception>
    public Enlistment Join(Hello hello, string credential, Func<string, bool> isConnected)
    {
        var (token, proof) = (Hash(hello.Token ?? ""), hello.Engine is { Length: > 0 } engine ? Hash(engine) : null);
        var invited = state.Enlistments.Holder(token) is { } holder && holder.Invitation == token ? holder : null;
        if (invited is null && (config.Agents.JoinToken is not { } shared || !CryptographicOperations.FixedTimeEquals(Encoding.ASCII.GetBytes(Hash(shared.Text)), Encoding.ASCII.GetBytes(token))))
        {
            throw new ProblemException(
                hello.Token is null ? "The controller does not know this agent's credential: it has been revoked, or the agent has not joined." : "The join token is wrong, or has been used or revoked.",
                "On the controller, 'pawl agent invite NAME' gives a new token. Put that in the agent's PAWL_JOIN_TOKEN.");
        }

        var name = Checked(invited?.Name ?? hello.Name ?? "");
        Change(name, "joined", $"the agent {name}", known => known switch
        {
            _ when invited is not null && known?.Invitation != token => throw new ProblemException("The join token has just been used.", ""),
            { } when invited is not null && known.InvitedUntil < time.GetUtcNow().ToUnixTimeMilliseconds() =>
                throw new ProblemException("The join token has expired.", $"On the controller, 'pawl agent invite {name}' gives a new one."),
            { IsRevoked: true } when invited is null => throw new ProblemException($"The agent {name} has been revoked.", $"On the controller, 'pawl agent invite {name}' lets it in again."),
            { } when invited is null && (proof is null || known.Proof != proof || isConnected(name)) =>
                throw new ProblemException($"The name {name} belongs to another agent.", $"Choose another with --name, or free it on the controller: pawl agent forget {name}"),
            _ => new Enlistment(known?.Name ?? name, Hash(credential), null, 0, proof, hello.Cursor, IsRevoked: false),
        });
        return state.Enlistments.Find(name)!;
    }

    private static string Hash(string secret) => Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(secret)));

    private Enlistment Existing(string name, Enlistment? known) => known ?? throw new ProblemException(
        $"No agent is named '{Printable.Line(name, 80)}'.", state.Enlistments.All() is [_, ..] all ? $"There are: {Printable.Line(string.Join(", ", all.Select(agent => agent.Name)), 400)}." : $"{state.Folder} has none.");

    private string Checked(string name) =>
        !HostSettings.IsName(name) ? throw new ProblemException($"'{Printable.Line(name, 80)}' cannot be an agent's name.", $"Use {HostSettings.NameRule}.")
        : name.Equals(Workload.ThisHost, StringComparison.OrdinalIgnoreCase) || config.ListedHosts.Any(host => !host.IsAgent && host.Is(name))
            ? throw new ProblemException($"{name} is the name of a host that the controller reaches by itself.", "Give the agent another name.")
            : name;

    private void Change(string name, string outcome, string actor, Func<Enlistment?, Enlistment?> change) => state.Atomically(() =>
    {
        if (change(state.Enlistments.Find(name)) is { } agent)
        {
            state.Enlistments.Save(agent);
            state.Hosts.Save(new KnownHost(agent.Name, Enlistment.EngineOf(name), state.Hosts.Find(name)?.SeenAt, IsAgent: true));
        }

        state.History.Add(new HistoryEntry { Action = "agent", Outcome = outcome, Reason = $"the agent {name}", Actor = actor });
    });
}
