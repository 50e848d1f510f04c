using System.CommandLine;
using Pawl.Checks;
using Pawl.Engine;
using Pawl.Settings;
using Pawl.Store;

namespace Pawl.Cli;

internal sealed class CheckCommand
{
    private readonly Argument<string[]> names = new("NAME") { Description = "Containers or Compose services (default: all that run)", Arity = ArgumentArity.ZeroOrMore };
    private readonly Option<string[]> images = new("--image") { HelpName = "REF", Description = "Check a reference, with no engine (repeatable)" };
    private readonly CheckFlags flags = new();

    public Command Build()
    {
        var command = new Command("check", "Report what is out of date. Pulls nothing and changes nothing") { names, images, GlobalFlags.Json };
        flags.AddTo(command);
        return command.Runs(RunAsync);
    }

    private async Task<int> RunAsync(Invocation invocation)
    {
        var (parsed, ct) = (invocation.Parsed, invocation.Interrupted);
        var setup = flags.Read(invocation);
        List<Workload> workloads = [.. (parsed.GetValue(images) ?? []).Distinct().Select(Workload.OfReference)];

        var named = parsed.GetValue(names) ?? [];
        var engine = named.Length > 0 || workloads.Count == 0 ? await invocation.EngineAsync() : null;
        workloads.InsertRange(0, engine is null ? [] : await ContainerWorkloads.DiscoverAsync(engine, named, setup.IncludeStopped, ct, invocation.Log));

        using var registry = setup.OpenRegistry(engine);
        var results = await setup.CheckerFor(registry).CheckAsync(workloads, new CheckOptions { Rejections = engine is null ? [] : Rejections(invocation, engine) }, ct);
        if (invocation.WantsJson)
        {
            Terminal.WriteJson(CheckJson.Of(results));
        }
        else
        {
            CheckView.Write(invocation.Terminal.Results, results);
        }

        return results.Any(result => result.Problems.Count > 0) ? ExitCode.Failed
            : results.Any(result => result.Status == Status.Outdated) ? ExitCode.UpdatesAvailable
            : ExitCode.Done;
    }

    private static IReadOnlyList<Rejection> Rejections(Invocation invocation, EngineClient engine)
    {
        try
        {
            using var state = State.OpenExisting(Folders.State, engine.Info.Key, invocation.Time);
            return state?.Rejections.All() ?? [];
        }
        catch (ProblemException cause)
        {
            invocation.Log.Warn($"{cause.Problems[0].Cause} Images that were rolled back are not marked.");
            return [];
        }
    }
}
