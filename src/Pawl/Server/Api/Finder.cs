using System.Runtime.CompilerServices;
using Pawl.Checks;
using Pawl.Engine;
using Pawl.Server.Access;
using Pawl.Text;
using Pawl.Unattended;

namespace Pawl.Server.Api;

/// <summary>A watched container, and who looks after its host.</summary>
internal sealed record Located(Steward Steward, CheckResult Result)
{
    public string Name => Result.Workload.Name;
}

/// <summary>Finds the container that a route names: by its name, with or without <c>HOST:</c> or <c>HOST/</c> in front, by its id, or by twelve or more digits of that.</summary>
internal static class Finder
{
    private const int ShortId = 12;

    private static readonly ConditionalWeakTable<object, ILookup<string, CheckResult>> ById = [];

    /// <summary>How an address names it. Proxies take an escaped slash apart, or refuse it.</summary>
    public static string KeyOf(string host, string name) => host == Workload.ThisHost ? name : $"{host}:{name}";

    public static string Key(this Workload workload) => KeyOf(workload.Host, workload.Name);

    /// <summary>There is more to tell of hosts than one engine's state.</summary>
    public static bool HasNamedHosts(this Fleet fleet) => fleet.Hosts is not [{ Host: Workload.ThisHost }];

    /// <param name="anywhere">A bare name that <c>local</c> lacks may be another host's. Otherwise it is so only where there is no <c>local</c>.</param>
    /// <exception cref="Refusal">Several hosts have it.</exception>
    public static Located? TryFind(this Fleet fleet, string id, bool anywhere = false)
    {
        var (host, name) = fleet.Split(id);
        var first = host ?? fleet.Find(Workload.ThisHost);
        if (first?.Board.Results.GetValueOrDefault(name) is { } own)
        {
            return new Located(first, own);
        }

        IEnumerable<Located> Candidates(Steward steward) => ((first is null || anywhere) && steward.Board.Results.GetValueOrDefault(name) is { } named ? [named] : WithId(steward, name)).Select(result => new Located(steward, result));
        var found = (host is null ? fleet.Hosts : [host]).SelectMany(Candidates).Take(4).ToList();
        return found.Count < 2 ? found.FirstOrDefault()
            : throw new Refusal(409, $"'{Printable.Line(id, 80)}' could mean {Spelling.Alternatives([.. found.Select(each => each.Result.Workload.Key())])}.", "Give one of those.");
    }

    /// <summary>One that is watched.</summary>
    public static Located Locate(this Fleet fleet, string id, bool anywhere = false) => fleet.TryFind(id, anywhere) ?? throw Missing(fleet, id);

    /// <summary>As it is now, and also one that is stopped and so not watched. Only the host that is named, or the usual one, is asked for that.</summary>
    public static async Task<(Steward Steward, Container Container)> InspectAsync(this Fleet fleet, string id, CancellationToken ct)
    {
        var (steward, name) = fleet.Place(id);
        using var round = steward.OpenRound();
        return steward.Board.Results.GetValueOrDefault(name)?.Workload.Container is { Service: not null } service ? (steward, service)
            : name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '.' or '-') && name is [not '.', ..]
            && await round.Tools.Containers.InspectAsync(name, ct) is { } container && (container.Name == name || Is(container.Id, name))
            ? (steward, container)
            : throw Missing(fleet, id);
    }

    /// <summary>Also of one that has been removed, where a restore point can bring it back.</summary>
    public static async Task<(Steward Steward, string Name)> NameAsync(this Fleet fleet, string id, CancellationToken ct) =>
        fleet.Place(id) is var (steward, name) && (steward.Board.Results.ContainsKey(name) || steward.Office.State.RestorePoints.Of(name).Count > 0) ? (steward, name) : (steward, (await fleet.InspectAsync(id, ct)).Container.Name);

    public static (Steward Steward, Operation Operation)? FindOperation(this Fleet fleet, string id) =>
        fleet.Hosts.Select(steward => steward.Operations.Find(id) is { } operation ? (steward, operation) : default((Steward, Operation)?)).FirstOrDefault(found => found is not null);

    /// <summary>The host in front of a name, if there is one.</summary>
    public static (Steward? Host, string Name) Split(this Fleet fleet, string id) =>
        id.Replace("%2F", "/", StringComparison.OrdinalIgnoreCase).Split([':', '/'], 2) is [var first, var name] && fleet.Find(first) is { } host ? (host, name) : (null, id);

    /// <summary>Null where a list of containers can be trusted. Otherwise an empty one would read as nothing to update.</summary>
    public static Refusal? NotYet(IReadOnlyList<Steward> hosts) => hosts.Count > 0 && hosts.All(steward => steward.Board is { LastCheck: null, Results.IsEmpty: true })
        ? new(503, hosts[0].Board.Outage?.Cause ?? "The first check has not ended yet.", "Try again in a moment.")
        : null;

    private static (Steward Steward, string Name) Place(this Fleet fleet, string id) => fleet.TryFind(id) is { } found ? (found.Steward, found.Name)
        : fleet.Split(id) is var (host, name) && (host ?? (fleet.Hosts is [var only] ? only : fleet.Find(Workload.ThisHost))) is { } steward ? (steward, name)
        : throw Missing(fleet, id);

    private static IEnumerable<CheckResult> WithId(Steward steward, string id) => id.Length < ShortId || steward.Board.Results is not { IsEmpty: false } results ? []
        : ById.GetValue(results, _ => results.Values.ToLookup(result => result.Workload.Container!.ShortId))[id[..ShortId]].Where(result => Is(result.Workload.Container!.Id, id));

    private static bool Is(string full, string id) => full == id || (id.Length >= ShortId && full.StartsWith(id, StringComparison.Ordinal));

    private static Refusal Missing(Fleet fleet, string id) => NotYet(fleet.Split(id).Host is { } host ? [host] : fleet.Hosts) ?? Faults.Missing("watched container", fleet.HasNamedHosts() ? id : fleet.Split(id).Name, "containers");
}
