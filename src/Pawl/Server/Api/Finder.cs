using Pawl.Checks;
using Pawl.Engine;
using Pawl.Server.Access;
using Pawl.Unattended;

namespace Pawl.Server.Api;

/// <summary>Finds the container that a route names: by its name, its id, or twelve or more digits of that.</summary>
internal static class Finder
{
    public static CheckResult? TryFind(this Steward steward, string id) => steward.Board.Results is var all && all.TryGetValue(id, out var named) ? named
        : all.Values.FirstOrDefault(result => Is(result.Workload.Container!.Id, id));

    /// <summary>One that is watched.</summary>
    public static CheckResult Find(this Steward steward, string id) => steward.TryFind(id) ?? throw Missing(steward, id);

    /// <summary>As it is now, and also one that is stopped and so not watched.</summary>
    public static async Task<Container> InspectAsync(this Steward steward, string id, CancellationToken ct)
    {
        using var round = steward.OpenRound();
        var name = steward.TryFind(id)?.Workload.Name ?? id;
        return steward.TryFind(id)?.Workload.Container is { Service: not null } service ? service
            : name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '.' or '-') && name is [not '.', ..]
            && await round.Tools.Containers.InspectAsync(name, ct) is { } container && (container.Name == name || Is(container.Id, name))
            ? container
            : throw Missing(steward, id);
    }

    /// <summary>Also of one that has been removed, where a restore point can bring it back.</summary>
    public static async Task<string> NameAsync(this Steward steward, string id, CancellationToken ct) =>
        steward.TryFind(id)?.Workload.Name ?? (steward.Office.State.RestorePoints.Of(id).Count > 0 ? id : (await steward.InspectAsync(id, ct)).Name);

    public static Refusal NotYet(Steward steward) => new(503, steward.Board.Outage?.Cause ?? "The first check has not ended yet.", "Try again in a moment.");

    private static bool Is(string full, string id) => full == id || (id.Length >= 12 && full.StartsWith(id, StringComparison.Ordinal));

    private static Refusal Missing(Steward steward, string id) => steward.Board is { LastCheck: null, Results.IsEmpty: true } ? NotYet(steward) : Faults.Missing("watched container", id, "containers");
}
