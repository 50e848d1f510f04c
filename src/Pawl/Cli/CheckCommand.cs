using System.CommandLine;
using Pawl.Checks;
using Pawl.Checks.Inventories;
using Pawl.Engine;
using Pawl.Images;

namespace Pawl.Cli;

internal sealed class CheckCommand
{
    private readonly Argument<string[]> names = new("NAME") { Description = "Containers or Compose services (default: all that run)", Arity = ArgumentArity.ZeroOrMore };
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
        var (workloads, engine) = await GatherAsync(invocation, setup.IncludeStopped);

        using var notify = NotifyRun.Open(invocation, engine);
        using var registry = setup.OpenRegistry(engine);
        using var memory = new ReportingState(invocation, engine);
        var options = memory.Inform(new CheckOptions());
        var results = await wanted.AddAsync(registry, await setup.CheckerFor(registry).CheckAsync(workloads, options, invocation.Interrupted));
        output.Write(results, (console, report) =>
        {
            CheckView.Write(console, report.Rows, errorsFollow: output.IsOnScreen && !Console.IsErrorRedirected);
            wanted.WriteNotes(console, report.Rows);
            CheckView.WriteSummary(console, report.All, registry.Quotas);
        });
        invocation.Terminal.Report(CheckView.Errors(results));
        await notify.CheckedAsync(results, complete: engine is not null && invocation.Parsed.GetValue(names) is null or []);
        return results.Any(result => result.Problems.Count > 0) ? ExitCode.Failed
            : results.Any(result => result.Status == Status.Outdated) ? ExitCode.UpdatesAvailable
            : ExitCode.Done;
    }

    /// <summary>Names are looked for in the files where there are any. The engine is asked only for names, or where nothing else is given.</summary>
    private async Task<(List<Workload> Workloads, EngineClient? Engine)> GatherAsync(Invocation invocation, bool includeStopped)
    {
        var parsed = invocation.Parsed;
        var (named, hosts) = (parsed.GetValue(names) ?? [], parsed.GetValue(inventories) ?? []);
        var usual = parsed.GetValue(platform) is { } text ? Platform.Parse(text) : null;
        List<Workload> references = [.. (parsed.GetValue(images) ?? []).Distinct().Select(Workload.OfReference)];
        List<Workload> written = [.. files.Read(invocation, named), .. hosts.Distinct().SelectMany(path => Inventory.Read(path, invocation.Log, invocation.Time.GetUtcNow()))];

        var hasFiles = files.AreGiven(parsed) || hosts.Length > 0;
        var engine = hasFiles || (named.Length == 0 && references.Count > 0) ? null : await invocation.EngineAsync();
        var found = engine is null ? written.Named(named) : await ContainerWorkloads.DiscoverAsync(engine, named, includeStopped, invocation.Interrupted, invocation.Log);
        return ([.. found.Concat(references).Select(workload => workload with { Platform = workload.Platform ?? usual })], engine);
    }
}
