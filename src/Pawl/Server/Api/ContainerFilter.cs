using Microsoft.AspNetCore.Mvc;
using Pawl.Unattended;

namespace Pawl.Server.Api;

/// <summary>The query of a list of containers.</summary>
internal sealed record ContainerFilter
{
    private static readonly string[] Sorts = ["name", "status", "age", "created"];

    [FromQuery(Name = "name")]
    public string? Name { get; init; }

    [FromQuery(Name = "watcher")]
    public string? Watcher { get; init; }

    [FromQuery(Name = "group")]
    public string? Group { get; init; }

    [FromQuery(Name = "status")]
    public string? Status { get; init; }

    [FromQuery(Name = "kind")]
    public string? Kind { get; init; }

    [FromQuery(Name = "updateAvailable")]
    public string? UpdateAvailable { get; init; }

    [FromQuery(Name = "sort")]
    public string? Sort { get; init; }

    [FromQuery(Name = "order")]
    public string? Order { get; init; }

    /// <summary>It needs no view to decide, so only those of the page have to be made.</summary>
    public bool KeepsAll() => string.IsNullOrEmpty(Group + Status + Kind + UpdateAvailable + Sort + Order);

    public IReadOnlyList<Steward> HostsOf(Fleet fleet) => string.IsNullOrEmpty(Watcher) ? fleet.Hosts : fleet.Find(Watcher) is { } only ? [only] : [];

    public List<Located> Narrow(List<Located> all) => all.FindAll(each => Is(Name, each.Name));

    public IEnumerable<ContainerView> Apply(IEnumerable<ContainerView> views)
    {
        var status = Input.Word("status", Status, "update-available", "up-to-date", "current", "outdated", "skipped", "failed", "running", "stopped", "exited", "paused", "restarting", "dead", "created");
        var (kind, available) = (Input.Word("kind", Kind, "major", "minor", "patch", "digest", "watched", "unwatched", "all"), Input.Switch("updateAvailable", UpdateAvailable));
        var sort = Input.Word("sort", Sort, [.. Sorts, .. Sorts.Select(key => "-" + key)]) ?? "name";
        var kept = views.Where(view => Is(Group, view.Pawl.Group) && (available is null || view.UpdateAvailable == available) && HasStatus(view, status) && HasKind(view, kind));
        kept = sort.TrimStart('-') switch
        {
            "status" => kept.OrderByDescending(view => view.UpdateAvailable),
            "age" => kept.OrderBy(view => view.UpdateDetectedAt ?? DateTimeOffset.MaxValue),
            "created" => kept.OrderBy(view => view.Image.Created),
            _ => kept,
        };
        return (Input.Word("order", Order, "asc", "desc") ?? (sort[0] == '-' ? "desc" : "asc")) == "desc" ? kept.Reverse() : kept;
    }

    private static bool Is(string? wanted, string? value) => string.IsNullOrEmpty(wanted) || wanted == value;

    private static bool HasStatus(ContainerView view, string? status) => status switch
    {
        null => true,
        "update-available" => view.UpdateAvailable,
        "up-to-date" => view.Pawl.Status == "current",
        "stopped" => view.Status is "exited" or "created" or "dead",
        _ => view.Status == status || view.Pawl.Status == status,
    };

    private static bool HasKind(ContainerView view, string? kind) => kind switch
    {
        null or "all" => true,
        "watched" or "unwatched" => view.Pawl.Status == "skipped" == (kind == "unwatched"),
        _ => (view.UpdateKind.SemverDiff ?? view.UpdateKind.Kind) == kind,
    };
}
