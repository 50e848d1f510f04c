using System.CommandLine;
using System.Text;
using Pawl.Checks;
using Pawl.Checks.Inventories;
using Pawl.Gates;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Reports;
using Pawl.Settings;
using Pawl.Store;

namespace Pawl.Cli;

internal sealed class ScanCommand
{
    private const int Found = 2;

    private readonly Argument<string[]> names = new("NAME") { Description = "Containers or Compose services, each NAME or HOST/NAME (default: all that run, unless ignored)", Arity = ArgumentArity.ZeroOrMore };
    private readonly Option<string[]> images = new("--image") { HelpName = "REF", Description = "Scan what this reference names now (repeatable)" };
    private readonly Option<string[]> inventories = new("--inventory") { HelpName = "FILE", Description = "Scan what runs on the host of this inventory (repeatable)", AllowMultipleArgumentsPerToken = true };
    private readonly Option<string> platform = new("--platform") { HelpName = "OS/ARCH", Description = "For what names no platform (default: linux/amd64)" };
    private readonly Option<string> sbom = new("--sbom") { HelpName = "PATH", Description = "Write the SBOM to this file, or each image's into this folder" };
    private readonly Option<string> sbomFormat = new("--sbom-format") { HelpName = "FORMAT", Description = "cyclonedx or spdx-json (default: cyclonedx)" };
    private readonly Option<bool> exitCode = new("--exit-code") { Description = "Exit with 2 on a finding from --scan-severity up, or a missing signature" };
    private readonly CheckFlags flags = new();

    public Command Build()
    {
        var command = new Command("scan", "Scan images for vulnerabilities with Trivy. Changes no container") { names, GlobalFlags.Json, images, inventories, platform, sbom, sbomFormat, exitCode };
        flags.AddTo(command);
        var others = PolicyKey.All.Select(key => key.Flag).Where(flag => flag != "--scan-severity" && !flag.StartsWith("--signature-", StringComparison.Ordinal)).ToHashSet();
        command.Options.Where(option => others.Contains(option.Name)).ToList().ForEach(option => command.Options.Remove(option));
        return command.Runs(RunAsync);
    }

    private static (Workload Workload, Policy Policy) WithPolicy(Workload workload, CheckSetup setup)
    {
        try
        {
            return (workload, setup.Policies.For(workload.Subject));
        }
        catch (ProblemException cause)
        {
            return (workload with { Problems = cause.Problems }, Policy.Default);
        }
    }

    private static async Task WriteSbomsAsync(Scanner scanner, IEnumerable<ScanResult> results, string path, string format, Invocation invocation)
    {
        foreach (var subject in results.Select(result => result.Examinee).OfType<Examinee>().DistinctBy(subject => subject.Content))
        {
            var name = $"{subject.Repository?.Path.Split('/')[^1] ?? "image"}-{subject.Content.Abbreviation}.{(format == Scanner.KeptFormat ? "cdx" : "spdx")}.json";
            var file = Directory.Exists(path) ? Path.Combine(path, name) : path;
            ReportFile.Write(file, Encoding.UTF8.GetString(await scanner.SbomAsync(subject, format, invocation.Interrupted)));
            invocation.Log.Info($"Wrote {file}");
        }
    }

    private async Task<int> RunAsync(Invocation invocation)
    {
        var (parsed, ct) = (invocation.Parsed, invocation.Interrupted);
        var (setup, named, hosts) = (flags.Read(invocation), parsed.GetValue(names) ?? [], parsed.GetValue(inventories) ?? []);
        var usual = parsed.GetValue(platform) is { } text ? Platform.Parse(text) : null;
        var references = (parsed.GetValue(images) ?? []).Distinct().Select(Workload.OfReference).ToList();
        var aims = hosts.Length > 0 || (named.Length == 0 && references.Count > 0) ? [] : invocation.Hosts.Aim(named);
        var written = aims.Count > 0 ? [] : hosts.Distinct().SelectMany(path => Inventory.Read(path, invocation.Log, invocation.Time.GetUtcNow())).ToList().Named(named);
        List<(Workload Workload, Policy Policy)> Wanted(IEnumerable<Workload> found, CheckSetup its, bool isFirst) =>
        [
            .. found.Select(workload => WithPolicy(workload, its)).Where(each => named.Length > 0 || !each.Policy.Ignore).Concat((isFirst ? references : []).Select(workload => WithPolicy(workload, its)))
                .Select(each => (each.Workload with { Platform = each.Workload.Platform ?? usual }, each.Policy)),
        ];

        var seen = await aims.RunAsync(async aim => await Glimpse.OfAsync(aim, aim.At.Config.Rules.Selection.IncludesStopped) is var glimpse
            ? new Batch(aim.At, glimpse, Wanted(glimpse.Rows(aim), setup.At(aim.At), aim == aims[0]))
            : null);
        List<Batch> batches = aims.Count == 0 ? [new Batch(invocation, null, Wanted(written, setup, isFirst: true))] : [.. seen.Select(host => host.Result).OfType<Batch>()];
        var (path, format) = ReadSbomFlags(parsed, batches.Sum(batch => batch.Wanted.Count));

        // One after another: Trivy runs alone anyway, and a later host finds the earlier scan of the same image.
        List<(Scanner Scanner, IReadOnlyList<ScanResult> Results)> scans = [];
        foreach (var (at, glimpse, wanted) in batches)
        {
            var state = at.Keep(State.Open(Folders.State, glimpse?.Key ?? "", at.Time));
            var scanner = new Scanner(at.Config.Gates, at.RegistryFor(glimpse?.Engine), state, glimpse?.Engine?.Connection.Address, at.Log, at.Time);
            scans.Add((scanner, await scanner.ScanAsync(wanted, withSignatures: true, ct)));
        }

        List<ScanResult> results = [.. scans.SelectMany(scan => scan.Results)];
        ScanView.Write(invocation, results);
        foreach (var (scanner, its) in path is null ? [] : scans)
        {
            await WriteSbomsAsync(scanner, its, path!, format, invocation);
        }

        return invocation.ReportFaults(seen) || results.Exists(result => result.Problems.Count > 0) ? ExitCode.Failed
            : parsed.GetValue(exitCode) && results.Exists(result => ScanView.Status(result) != "passed") ? Found
            : ExitCode.Done;
    }

    private (string? Path, string Format) ReadSbomFlags(ParseResult parsed, int workloads)
    {
        var (path, typed) = (parsed.GetValue(sbom), parsed.GetValue(sbomFormat));
        var format = typed?.Trim().ToLowerInvariant() switch
        {
            null or Scanner.KeptFormat or "cyclonedx-json" => Scanner.KeptFormat,
            "spdx" or "spdx-json" => "spdx-json",
            _ => throw Variables.Invalid(sbomFormat.Name, typed, "cyclonedx or spdx-json"),
        };
        return path switch
        {
            null when typed is not null => throw new ProblemException("--sbom-format needs a place for the SBOM.", "Add --sbom PATH."),
            null => (null, format),
            _ when Directory.Exists(path) => (path, format),
            _ when workloads > 1 => throw new ProblemException($"{workloads} SBOMs do not fit into one file.", "Give --sbom a folder that exists, or name one container."),
            _ when path.Length > 0 && Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path))) => (path, format),
            _ => throw new ProblemException($"The SBOM cannot be written to '{path}': its folder does not exist.", "Create it first."),
        };
    }

    private sealed record Batch(Invocation At, Glimpse? Seen, List<(Workload Workload, Policy Policy)> Wanted);
}
