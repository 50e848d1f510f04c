using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Pawl.Processes;
using Pawl.Text;

namespace Pawl.Care;

/// <summary>The machine that Pawl runs on, as JSON. What cannot be told is null.</summary>
/// <param name="root">Stands for <c>/</c> in the names of the system's files.</param>
internal sealed partial class Machine(TimeProvider time, string root = "/")
{
    private static readonly string[] NoDisks = ["tmpfs", "devtmpfs", "squashfs", "iso9660", "autofs", "erofs"];
    private static readonly string[] DisksWithoutDevice = ["zfs", "nfs", "nfs4", "cifs", "smb3", "virtiofs", "9p", "ceph", "fuse.mergerfs", "fuse.shfs", "fuse.glusterfs"];
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    public async Task<JsonObject> DescribeAsync(CancellationToken ct)
    {
        var (memory, processor) = (Pairs("proc/meminfo", ':'), Pairs("proc/cpuinfo", ':'));
        long? Bytes(string key) => (long?)Numbers(memory.GetValueOrDefault(key, "")).FirstOrDefault() * 1024;
        return new JsonObject
        {
            ["hostname"] = Environment.MachineName,
            ["os"] = Pairs("etc/os-release", '=').GetValueOrDefault("PRETTY_NAME")?.Trim('"', '\'') ?? RuntimeInformation.OSDescription,
            ["kernel"] = Lines("proc/sys/kernel/osrelease").FirstOrDefault(),
            ["architecture"] = RuntimeInformation.OSArchitecture.ToString().ToLowerInvariant(),
            ["in_container"] = Exists(".dockerenv") || Exists("run/.containerenv"),
            ["uptime_seconds"] = (long?)Numbers(Lines("proc/uptime").FirstOrDefault("")).FirstOrDefault(),
            ["reboot_required"] = Exists("run/reboot-required"),
            ["cpu_model"] = processor.GetValueOrDefault("model name") ?? processor.GetValueOrDefault("Model") ?? processor.GetValueOrDefault("Hardware"),
            ["cpus"] = Environment.ProcessorCount,
            ["load"] = new JsonArray([.. Numbers(Lines("proc/loadavg").FirstOrDefault("")).Take(3).Select(load => JsonValue.Create(load))]),
            ["memory_bytes"] = Bytes("MemTotal"),
            ["memory_available_bytes"] = Bytes("MemAvailable"),
            ["swap_bytes"] = Bytes("SwapTotal"),
            ["swap_free_bytes"] = Bytes("SwapFree"),
            ["disks"] = new JsonArray([.. await Task.WhenAll(Disks().Select(disk => MeasureAsync(disk, ct)))]),
        };
    }

    /// <summary>Null where systemd did not start the machine, or is out of reach.</summary>
    public async Task<JsonObject?> SystemdAsync(CancellationToken ct)
    {
        if (!Exists("run/systemd/system") || Child.Locate("systemctl") is null)
        {
            return null;
        }

        async Task<CallResult> AskAsync(params string[] words) => await new Call("systemctl", words) { KeepsOutput = true, Patience = 3 * Patience }.RunAsync(time, ct);
        var (state, listed) = (await AskAsync("is-system-running"), await AskAsync("list-units", "--all", "--plain", "--full", "--no-legend", "--no-pager"));
        return listed.Succeeded ? Systemd(state.Output, listed.Output) : throw new ProblemException($"systemctl could not list the units: {listed.Complaint}.", "");
    }

    /// <summary>Of the units, those that have failed and those of Docker, the stacks and Pawl.</summary>
    public static JsonObject Systemd(string state, string listing)
    {
        var units = listing.Split('\n').Select(line => line.TrimStart('●', '*', '×', '○', ' ').Split(' ', StringSplitOptions.RemoveEmptyEntries)).Where(fields => fields.Length >= 4).ToList();
        return new JsonObject
        {
            ["state"] = Printable.Line(state, 40),
            ["failed"] = units.Where(unit => unit[2] == "failed").Select(unit => Printable.Line(unit[0])).ToJsonArray(),
            ["units"] = new JsonArray([.. units.Where(unit => unit[1] != "not-found" && OwnUnit().IsMatch(unit[0])).Select(unit => new JsonObject { ["name"] = Printable.Line(unit[0]), ["active"] = unit[2], ["state"] = unit[3] })]),
        };
    }

    private static IEnumerable<double?> Numbers(string text) => text.Split(' ', StringSplitOptions.RemoveEmptyEntries)
        .Select(word => double.TryParse(word, NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var number) && double.IsFinite(number) ? number : (double?)null);

    private bool Exists(string path) => Path.Exists(Path.Combine(root, path));

    private string[] Lines(string path)
    {
        try
        {
            return File.ReadAllLines(Path.Combine(root, path));
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            return [];
        }
    }

    private Dictionary<string, string> Pairs(string path, char between) => Lines(path).Select(line => line.Split(between, 2, StringSplitOptions.TrimEntries))
        .Where(pair => pair.Length == 2).DistinctBy(pair => pair[0]).ToDictionary(pair => pair[0], pair => Printable.Line(pair[1]));

    /// <summary>Each device once, by its shortest path.</summary>
    private IEnumerable<(string Device, string Path, string Type)> Disks() => Lines("proc/self/mounts").Select(line => line.Split(' ')).Where(fields => fields.Length > 2)
        .Select(fields => (Device: fields[0], Path: Octal().Replace(fields[1], escape => $"{(char)Convert.ToInt32(escape.Value[1..], 8)}"), Type: fields[2]))
        .Where(disk => disk.Path == "/" || (!NoDisks.Contains(disk.Type) && (disk.Device.StartsWith("/dev/", StringComparison.Ordinal) || DisksWithoutDevice.Contains(disk.Type))))
        .OrderBy(disk => disk.Path.Length).DistinctBy(disk => disk.Device).DistinctBy(disk => disk.Path).DefaultIfEmpty(("", "/", "")).OrderBy(disk => disk.Item2, StringComparer.Ordinal);

    private async Task<JsonObject> MeasureAsync((string Device, string Path, string Type) disk, CancellationToken ct)
    {
        var json = new JsonObject { ["path"] = disk.Path, ["device"] = disk.Device, ["type"] = disk.Type, ["bytes"] = null, ["free_bytes"] = null };
        try
        {
            // A network disk whose server is away never answers.
            var (all, free) = await Task.Run(() => new DriveInfo(disk.Path) is var drive ? (drive.TotalSize, drive.AvailableFreeSpace) : default, ct).WaitAsync(Patience, time, ct);
            (json["bytes"], json["free_bytes"]) = (all, free);
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException or TimeoutException)
        {
            json["error"] = cause is TimeoutException ? "It does not answer." : cause.Message;
        }

        return json;
    }

    [GeneratedRegex(@"\\[0-3][0-7]{2}")]
    private static partial Regex Octal();

    [GeneratedRegex(@"^(docker|containerd|podman|pawl)([-@][^.]\S*)?\.(service|socket|target|timer)\z")]
    private static partial Regex OwnUnit();
}
