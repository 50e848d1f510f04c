using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Pawl.Checks;
using Pawl.Policies;
using Pawl.Server.Access;
using Pawl.Text;
using Pawl.Unattended;

namespace Pawl.Server.Api;

/// <param name="State"><c>up</c>, <c>unreachable</c>, or <c>connecting</c> before its first answer.</param>
/// <param name="Address">Null for an agent.</param>
internal sealed record HostView(
    string Name, string State, string? Address, bool Agent, DateTimeOffset? LastSeen, DateTimeOffset? LastCheck, DateTimeOffset? NextCheck, string? Engine, string? Platform, HostCounts Containers, string? Error)
{
    public const string Up = "up", Unreachable = "unreachable", Connecting = "connecting";

    public string? AgentVersion { get; init; }

    public bool? ReportsOnly { get; init; }

    public static string StateOf(Steward steward) => steward.Board.Outage is not null ? Unreachable : steward.Engine is null ? Connecting : Up;

    public static HostView Of(Steward steward, DateTimeOffset now)
    {
        var (board, state, info, agent) = (steward.Board, StateOf(steward), steward.Engine, steward.Charter.Deputy);
        var results = board.Results.Values.ToList();
        return new HostView(
            steward.Host, state, agent is null ? steward.Charter.Engine.ToString() : null, agent is not null, state == Up ? now : board.LastSeen, board.LastCheck, board.NextCheck == DateTimeOffset.MaxValue ? null : board.NextCheck,
            info is null ? null : $"{(info.IsPodman ? "Podman" : "Docker")} {Printable.Line(info.Raw.String("ServerVersion"), 40)}".TrimEnd(),
            info?.Raw is { } raw ? Printable.Line(Images.Platform.Of(raw.String("OSType"), raw.String("Architecture")).ToString(), 40) : null,
            new HostCounts(results.Count, results.Count(ContainerViews.IsAvailable), results.Count(result => result.Decision is Decision.Hold { For: Wait.Approval }), results.Count(result => result.Status == Status.Failed)),
            board.Outage is { } outage ? Secrets.MaskInline(outage.ToString()) : null)
        {
            AgentVersion = agent?.Facts is { } facts ? Printable.Line(facts.Version, 40) : null,
            ReportsOnly = agent?.Facts?.ReportsOnly,
        };
    }
}

internal sealed record HostCounts(int Total, int UpdatesAvailable, int AwaitingApproval, int Failed);

/// <summary>An agent as Drydock's clients read it. It has no port, since it dials in.</summary>
/// <param name="Host">Its engine's name for the machine.</param>
internal sealed record AgentView(
    string Name, string? Host, bool Connected, string? Version, string? Os, string? Arch, long? Cpus, double? MemoryGb, DateTimeOffset? ConnectedAt, DateTimeOffset? LastSeen, string PollInterval, AgentCounts Containers, int Images)
{
    public static AgentView Of(Steward steward, DateTimeOffset now)
    {
        var (agent, info, containers) = (steward.Charter.Deputy!, steward.Engine?.Raw, steward.Board.Results.Values.Select(result => result.Workload.Container!).ToList());
        var (platform, checks, running) = (info is null ? null : Pawl.Images.Platform.Of(info.String("OSType"), info.String("Architecture")), steward.Config.Serve.Checks, containers.Count(each => each.IsRunning));
        return new AgentView(
            steward.Host, info is null ? null : Printable.Line(info.String("Name"), 253), agent.ConnectedAt is not null, agent.Facts is { } facts ? Printable.Line(facts.Version, 40) : null, platform?.Os, platform?.Architecture,
            info.Number("NCPU"), info.Number("MemTotal") is { } bytes ? Math.Round(bytes / (double)(1L << 30), 1) : null, agent.ConnectedAt, agent.ConnectedAt is null ? steward.Board.LastSeen : now,
            checks.Cron?.ToString() ?? checks.ToString(), new AgentCounts(containers.Count, running, containers.Count - running), containers.DistinctBy(each => each.ImageId).Count());
    }
}

internal sealed record AgentCounts(int Total, int Running, int Stopped);

/// <summary>The hosts, and among them the agents.</summary>
internal sealed class HostRoutes(Fleet fleet, ServerRoutes server, TimeProvider time)
{
    public static Steward Host(Fleet fleet, string name) => fleet.Find(name) ?? throw Faults.Missing("host", name, "hosts");

    public static Steward Agent(Fleet fleet, string name) => fleet.Find(name) is { Charter.Deputy: not null } steward ? steward : throw Faults.Missing("agent", name, "agents");

    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/hosts", ([AsParameters] Paging paging) => paging.Of(fleet.Hosts, steward => HostView.Of(steward, time.GetUtcNow()))).Needs(Role.Viewer).WithSummary("List the hosts, with their state and when each was last seen");
        api.MapGet("/hosts/{name}", (string name) => HostView.Of(Host(fleet, name), time.GetUtcNow())).Needs(Role.Viewer).WithSummary("Show a host");
        api.MapGet("/agents", ([AsParameters] Paging paging) => paging.Of(fleet.Hosts.FindAll(steward => steward.Charter.Deputy is not null), steward => AgentView.Of(steward, time.GetUtcNow())))
            .Needs(Role.Viewer).WithSummary("List the agents");
        api.MapGet("/agents/{agent}/log/entries", (string agent, string? level, string? tail, string? since) => server.Entries(Agent(fleet, agent).Host, level, tail, since))
            .Needs(Role.Operator).WithSummary("Read what the server has logged of an agent's checks, updates and troubles");
    }
}
