using System.CommandLine;
using Pawl.Checks;
using Pawl.Checks.Inventories;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Registries;

namespace Pawl.Cli;

internal sealed class CheckCommand
{
    private readonly Argument<string[]> names = new("NAME") { Description = "Containers or Compose services, each NAME or HOST/NAME (default: all that run)", Arity = ArgumentArity.ZeroOrMore };
    private readonly Option<string[]> images = new("--image") { HelpName = "REF", Description = "A reference; needs no engine (repeatable)" };
    private readonly Option<string[]> inventories = new("--inventory") { HelpName = "FILE", Description = "What 'pawl inventory' wrote on a host, or an ImageId-file (repeatable)", AllowMultipleArgumentsPerToken = true };
    private readonly Option<string> platform = new("--platform") { HelpName = "OS/ARCH", Description = "The platform of references and files that name none, such as linux/arm64" };
    private readonly FileFlags files = new();
    private readonly DetailFlags details = new();
    private readonly OutputFlags outputs = new();
    private readonly CheckFlags flags = new();

    public Command Build()
    {
        var command = new Command("check", "Report what is out of date. Pulls nothing and changes nothing") { names, GlobalFlags.Json, images, inventories, platform, NotifyRun.Flag };
        files.AddTo(command);
        details.AddTo(command);
        outputs.AddTo(command);
        flags.AddTo(command);
        return command.Runs(RunAsync);
    }

    private async Task<int> RunAsync(Invocation invocation)
    {
        var setup = flags.Read(invocation);
        var (wanted, output) = (details.Read(setup), outputs.Read(invocation));
        var (written, aims) = Gather(invocation);
        var pings = aims.Count <= 1;

        async Task<Part> CheckAsync(Invocation at, IReadOnlyList<Workload> workloads, Glimpse? seen)
        {
            var (registry, notify) = (at.RegistryFor(seen?.Engine), at.Keep(NotifyRun.Open(at, seen is null ? null : seen.Key ?? $"host:{at.Host!.Name}", pings)));
            using var memory = new ReportingState(at, seen?.Key);
            return new Part(registry, notify, seen is { Outage: null }, seen?.Outage is not null ? [.. workloads.Select(workload => CheckResult.Failed(workload, Policy.Default, workload.Problems))]
                : await wanted.AddAsync(registry, await (seen is null ? setup : setup.At(at)).CheckerFor(registry).CheckAsync(workloads, memory.Inform(new CheckOptions()), at.Interrupted)));
        }

        // Beside a single host, references go by its engine's mirrors too.
        var hosts = await aims.RunAsync(async aim => await Glimpse.OfAsync(aim, aim.At.Config.Rules.Selection.IncludesStopped) is var seen ? await CheckAsync(aim.At, [.. seen.Rows(aim), .. pings && seen.Outage is null ? written : []], seen) : null);
        List<Part> parts = [.. hosts.Select(host => host.Result).OfType<Part>()];
        parts.AddRange(aims.Count == 0 || (written.Count > 0 && !(pings && parts[0].IsOfHost)) ? [await CheckAsync(invocation, written, null)] : []);
        List<CheckResult> results =
        [
            .. parts.SelectMany(part => part.Results),
            .. hosts.Where(host => host.Result is null).Select(host => CheckResult.Failed(Workload.Broken(Glimpse.AnyName, host.Problems) with { Host = host.At.Host!.Name }, Policy.Default, host.Problems)),
        ];
        output.Write(results, (console, report) =>
        {
            CheckView.Write(console, report.Rows, errorsFollow: output.IsOnScreen && !Console.IsErrorRedirected);
            wanted.WriteNotes(console, report.Rows);
            CheckView.WriteSummary(console, report.All, [.. parts.SelectMany(part => part.Registry.Quotas).DistinctBy(quota => quota.Registry)]);
        });
        invocation.Terminal.Report(CheckView.Errors(results));
        await Task.WhenAll(parts.Select(part => part.Notify.CheckedAsync(part.Results, complete: part.IsOfHost && invocation.Parsed.GetValue(names) is null or [])));
        await (pings ? Task.CompletedTask : NotifyRun.PingAsync(invocation, results.TrueForAll(result => result.Problems.Count == 0)));
        return results.Any(result => result.Problems.Count > 0) ? ExitCode.Failed
            : results.Any(result => result.Status == Status.Outdated) ? ExitCode.UpdatesAvailable
            : ExitCode.Done;
    }

    /// <summary>Names are looked for in the files where there are any. Hosts are asked only for names, or where nothing else is given.</summary>
    private (List<Workload> Written, IReadOnlyList<Aim> Aims) Gather(Invocation invocation)
    {
        var parsed = invocation.Parsed;
        var (named, hosts) = (parsed.GetValue(names) ?? [], parsed.GetValue(inventories) ?? []);
        var usual = parsed.GetValue(platform) is { } text ? Platform.Parse(text) : null;
        List<Workload> references = [.. (parsed.GetValue(images) ?? []).Distinct().Select(Workload.OfReference)];
        List<Workload> written = [.. files.Read(invocation, named), .. hosts.Distinct().SelectMany(path => Inventory.Read(path, invocation.Log, invocation.Time.GetUtcNow()))];

        var asksHosts = !files.AreGiven(parsed) && hosts.Length == 0 && (named.Length > 0 || references.Count == 0);
        return ([.. (asksHosts ? [] : written.Named(named)).Concat(references).Select(workload => workload with { Platform = workload.Platform ?? usual })], asksHosts ? invocation.Hosts.Aim(named) : []);
    }

    /// <summary>The results of one host, or of the files and references.</summary>
    private sealed record Part(RegistryClient Registry, NotifyRun Notify, bool IsOfHost, IReadOnlyList<CheckResult> Results);
}
