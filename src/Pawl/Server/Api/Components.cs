using System.Text.Json.Nodes;
using Pawl.Checks;
using Pawl.Images;
using Pawl.Notifications;
using Pawl.Unattended;

namespace Pawl.Server.Api;

/// <summary>A watcher, a registry or a trigger. Its configuration is picked field by field, so that no secret can be in it.</summary>
internal sealed record Component(string Type, string Name, JsonObject Configuration, JsonObject? Metadata = null)
{
    public string Id => $"{Type}.{Name}";

    public string? Agent { get; init; }
}

/// <summary>Pawl's hosts, registries and notification targets as Drydock's components.</summary>
internal static class Components
{
    /// <summary>The trigger that updates a container.</summary>
    public static Component Updater => new("docker", Workload.ThisHost, new JsonObject { ["auto"] = false });

    public static string RegistryId(string host) => $"{RegistryType(host)}.{host}";

    public static string IdOf(Target target) => $"{target.Type}.{target.Name}";

    public static Component Watcher(Steward steward)
    {
        var (checks, board) = (steward.Config.Serve.Checks, steward.Board);
        return new Component(
            "docker",
            steward.Host,
            new JsonObject
            {
                ["host"] = steward.Charter.Engine.ToString(),
                ["socket"] = steward.Charter.Engine.SocketPath,
                ["cron"] = checks.Cron?.ToString(),
                ["intervalSeconds"] = checks.Cron is null ? checks.Interval.TotalSeconds : null,
                ["watchall"] = steward.Config.Rules.Selection.IncludesStopped,
            },
            new JsonObject { ["lastRunAt"] = board.LastCheck, ["nextRunAt"] = board.NextCheck, ["containers"] = board.Results.Count, ["error"] = board.Outage?.ToString(), ["state"] = HostView.StateOf(steward) })
        {
            Agent = steward.Charter.Deputy?.Name,
        };
    }

    /// <summary>Those in use, and those that have settings.</summary>
    public static IEnumerable<Component> Registries(Fleet fleet)
    {
        var (options, used) = (fleet.Config.Registries, fleet.Hosts.SelectMany(steward => steward.Board.Results.Values).Select(result => result.Repository?.Registry).OfType<string>().CountBy(host => host).ToDictionary());
        return used.Keys.Union(options.Hosts.Keys).Order(StringComparer.Ordinal).Select(host => new Component(
            RegistryType(host),
            host,
            new JsonObject { ["url"] = host, ["auth"] = options.LoginFor(host) is null ? null : Text.Secrets.Masked, ["concurrency"] = options.For(host).Concurrency },
            new JsonObject { ["containers"] = used.GetValueOrDefault(host) }));
    }

    /// <summary>Each host has an outbox of its own for every target.</summary>
    public static IReadOnlyList<Deliveries> Deliveries(Fleet fleet)
    {
        var all = fleet.Hosts.SelectMany(steward => steward.Office.Notifier.Counts).ToLookup(each => each.Target.Name);
        return [.. fleet.Config.Notify.Targets.Select(target => all[target.Name].Aggregate(new Deliveries(target), (sum, each) => new(target, sum.Sent + each.Sent, sum.Failed + each.Failed, sum.Waiting + each.Waiting, sum.Fault ?? each.Fault)))];
    }

    /// <param name="container">Only those that take this one.</param>
    public static IEnumerable<Component> Triggers(Fleet fleet, string? container = null) => Deliveries(fleet)
        .Where(each => container is null || each.Target.Route.Takes(container))
        .Select(each => new Component(each.Target.Type, each.Target.Name, each.Target.ToJson(), new JsonObject { ["sent"] = each.Sent, ["failed"] = each.Failed, ["waiting"] = each.Waiting, ["error"] = each.Fault }))
        .Prepend(Updater);

    private static string RegistryType(string host) => host switch
    {
        Repository.DockerHub => "hub",
        "ghcr.io" or "gcr.io" or "lscr.io" or "quay.io" => host[..^3],
        "registry.gitlab.com" => "gitlab",
        _ when host.EndsWith(".azurecr.io", StringComparison.Ordinal) => "acr",
        _ when host == "public.ecr.aws" || host.Contains(".dkr.ecr.", StringComparison.Ordinal) => "ecr",
        _ => "custom",
    };
}
