using System.CommandLine;
using System.Text.Json.Nodes;
using Pawl.Care;
using Pawl.Text;
using Spectre.Console;

namespace Pawl.Cli;

internal static class HostReportCommand
{
    private const int NearlyFull = 90;

    public static Command Build() => new("host", "Describe this machine")
    {
        new Command("report", "Show its hardware, disks, engine and systemd units") { RotationFlags.Output, RotationFlags.Keep, GlobalFlags.Json }.Runs(RunAsync),
    };

    private static async Task<int> RunAsync(Invocation invocation)
    {
        var (output, _) = (RotationFlags.Read(invocation.Parsed), invocation.Config);
        var report = await HostReport.GatherAsync(invocation.Wards(), invocation.Log, invocation.Time, invocation.Interrupted);
        if (invocation.WantsJson)
        {
            Terminal.WriteJson(report.Json);
        }
        else
        {
            Rows.Write(invocation.Terminal.Results, [.. Machine(report.Json.At("machine")), .. Systemd(report.Json.At("systemd")), .. report.Json.Objects("engines").Select(Engine)]);
        }

        invocation.Terminal.Report(report.Faults.Select(fault => new Problem(fault, "")));
        Caretaker.Save(report.Json, output);
        return report.Faults.Count > 0 ? ExitCode.Failed : ExitCode.Done;
    }

    private static string Size(JsonNode? part, string field) => part.Number(field) is { } bytes ? Sizes.Describe(bytes) : "unknown";

    private static string Joined(params IEnumerable<string?> parts) => string.Join(", ", parts.Where(part => !string.IsNullOrEmpty(part)));

    private static Row Fact(string word, string name, string text, bool isBad = false, IReadOnlyList<string>? details = null) => new(word, isBad ? Color.Red : Color.Grey, name, text, details ?? []);

    private static IEnumerable<Row> Machine(JsonNode? machine) =>
    [
        Fact("machine", machine.String("hostname"), Joined(
            machine.String("os"), machine.String("kernel"), machine.String("architecture"), machine.Number("uptime_seconds") is { } up ? $"up {Durations.Describe(TimeSpan.FromSeconds(up))}" : null,
            machine.Flag("reboot_required") ? "needs a reboot" : null, machine.Flag("in_container") ? "seen from a container" : null), machine.Flag("reboot_required")),
        Fact("cpu", $"{machine.Number("cpus")} cores", Joined(machine.String("cpu_model"), machine.At("load") is JsonArray { Count: > 0 } load ? $"load {string.Join(' ', load)}" : null)),
        Fact("memory", Size(machine, "memory_bytes"), Joined(
            $"{Size(machine, "memory_available_bytes")} available", machine.Number("swap_bytes") > 0 ? $"{Size(machine, "swap_free_bytes")} of {Size(machine, "swap_bytes")} swap free" : null)),
        .. machine.Objects("disks").Select(disk => disk.Number("bytes") is null ? Fact("disk", disk.String("path"), disk.String("error"), isBad: true)
            : Fact("disk", disk.String("path"), Joined($"{HostReport.Fullness(disk)}% full", $"{Size(disk, "free_bytes")} of {Size(disk, "bytes")} free", disk.String("type")), HostReport.Fullness(disk) >= NearlyFull)),
    ];

    private static IEnumerable<Row> Systemd(JsonNode? systemd) => systemd is null ? [] :
    [
        Fact("systemd", systemd.String("state"), systemd.Strings("failed") is [_, ..] failed ? $"failed: {Joined(failed)}" : "no unit has failed", systemd.Strings("failed").Count > 0,
            [.. systemd.Objects("units").Select(unit => $"{unit.String("name")}: {unit.String("active")} ({unit.String("state")})")]),
    ];

    private static Row Engine(JsonObject engine) => Fact(
        "engine", engine.String("host"), Joined($"{engine.String("product")} {engine.String("version")}".TrimEnd(), $"API {engine.String("api")}", engine.String("storage_driver"), engine.String("folder")), engine.Number("containers_unhealthy") > 0,
        [
            $"containers: {engine.Number("containers")}, of which {engine.Number("containers_running")} running and {engine.Number("containers_unhealthy")} unhealthy",
            $"on its disk: images {Size(engine, "images_bytes")}, volumes {Size(engine, "volumes_bytes")}, containers {Size(engine, "containers_bytes")}, build cache {Size(engine, "build_cache_bytes")}",
            .. engine.Strings("warnings"),
        ]);
}
