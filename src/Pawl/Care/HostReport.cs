using System.Text.Json.Nodes;
using Pawl.Engine;
using Pawl.Text;

namespace Pawl.Care;

/// <summary>The machine, its systemd and its engines. An engine that is down is the news, so the rest is reported all the same.</summary>
/// <param name="Faults">What could not be looked at.</param>
internal sealed record HostReport(JsonObject Json, IReadOnlyList<string> Faults)
{
    public string Summary
    {
        get
        {
            var (engines, failed) = (Json.Objects("engines").ToList(), Json.Strings("systemd", "failed").Count);
            var fullest = Json.Objects("machine", "disks").Where(disk => disk.Number("bytes") > 0).MaxBy(Fullness);
            return $"{engines.Sum(engine => engine.Number("containers_running"))} of {engines.Sum(engine => engine.Number("containers"))} containers run."
                + (fullest is null ? "" : $" The fullest disk is {fullest.String("path")}, at {Fullness(fullest)}%.") + (failed == 0 ? "" : $" Failed units: {failed}.");
        }
    }

    /// <summary>In per cent. What is reserved for root counts as used.</summary>
    public static long Fullness(JsonObject disk) => 100 - (long)(100.0 * (disk.Number("free_bytes") ?? 0) / Math.Max(1, disk.Number("bytes") ?? 0));

    public static async Task<HostReport> GatherAsync(IReadOnlyList<Ward> wards, Log log, TimeProvider time, CancellationToken ct)
    {
        var (machine, hosts) = (new Machine(time), await Task.WhenAll(wards.Select(ward => ward.VisitAsync(engine => DescribeAsync(ward, engine, ct), log, ct))));
        List<string> faults = [.. hosts.Select(host => host.Fault).OfType<string>()];
        JsonObject? systemd = null;
        try
        {
            systemd = await machine.SystemdAsync(ct);
        }
        catch (ProblemException cause)
        {
            faults.Add(cause.Message);
        }

        return new HostReport(
            new JsonObject
            {
                ["time"] = $"{time.GetUtcNow().UtcDateTime:s}Z",
                ["pawl"] = About.Version,
                ["machine"] = await machine.DescribeAsync(ct),
                ["systemd"] = systemd,
                ["engines"] = new JsonArray([.. hosts.Select(host => host.Result).OfType<JsonObject>()]),
                ["errors"] = faults.ToJsonArray(),
            },
            faults);
    }

    // Chosen field by field: the engine's own description holds the proxies' passwords.
    private static async Task<JsonObject> DescribeAsync(Ward ward, EngineClient engine, CancellationToken ct)
    {
        var (info, containers, usage) = (engine.Info.Raw, await engine.Containers.ListAsync(includeStopped: true, ct), await UsageAsync(engine, ct));
        string? Text(params string[] path) => info.String(path) is { Length: > 0 } text ? Printable.Line(text) : null;
        long? Sum(string list, params string[] size) => usage?.Objects(list).Sum(each => Math.Max(0, each.Number(size) ?? 0));
        return new JsonObject
        {
            ["host"] = ward.Name,
            ["name"] = Text("Name"),
            ["product"] = engine.Info.IsPodman ? "Podman" : "Docker",
            ["version"] = Text("ServerVersion"),
            ["api"] = engine.Info.ApiVersion.ToString(),
            ["os"] = Text("OperatingSystem"),
            ["kernel"] = Text("KernelVersion"),
            ["cpus"] = info.Number("NCPU"),
            ["memory_bytes"] = info.Number("MemTotal"),
            ["folder"] = Text("DockerRootDir"),
            ["storage_driver"] = Text("Driver"),
            ["log_driver"] = Text("LoggingDriver"),
            ["swarm"] = Text("Swarm", "LocalNodeState"),
            ["containers"] = containers.Count,
            ["containers_running"] = containers.Count(each => each.State == "running"),
            ["containers_unhealthy"] = containers.Count(each => each.Raw.String("Status").Contains("(unhealthy)", StringComparison.Ordinal)),
            ["containers_bytes"] = Sum("Containers", "SizeRw"),
            ["images"] = usage?.Objects("Images").Count() ?? info.Number("Images"),
            ["images_bytes"] = usage.Number("LayersSize"),
            ["volumes"] = usage?.Objects("Volumes").Count(),
            ["volumes_bytes"] = Sum("Volumes", "UsageData", "Size"),
            ["build_cache_bytes"] = Sum("BuildCache", "Size"),
            ["warnings"] = info.Strings("Warnings").Select(warning => Printable.Line(warning)).ToJsonArray(),
        };
    }

    /// <summary>Null where a socket proxy withholds it.</summary>
    private static async Task<JsonNode?> UsageAsync(EngineClient engine, CancellationToken ct)
    {
        try
        {
            // The engine walks every volume for this.
            return await engine.Connection.JsonAsync(EngineRequest.Get("system/df", "measure what it stores") with { Timeout = TimeSpan.FromMinutes(15) }, ct);
        }
        catch (EngineException cause) when (cause.IsForbidden)
        {
            return null;
        }
    }
}
