using System.CommandLine;
using System.Text.Json.Nodes;
using Pawl.Checks;
using Pawl.Text;
using Pawl.Updates;

namespace Pawl.Cli;

internal sealed class PullCommand
{
    private readonly Argument<string[]> names = new("NAME") { Description = "Containers or Compose services (default: all that run)", Arity = ArgumentArity.ZeroOrMore };
    private readonly Option<string[]> images = new("--image") { HelpName = "REF", Description = "Pull this reference, whether or not a container has it (repeatable)" };
    private readonly CheckFlags flags = new();

    public Command Build()
    {
        var command = new Command("pull", "Download the new images of the containers' tags, for a later 'pawl update --no-pull'") { names, images, GlobalFlags.Json };
        flags.AddTo(command, except: [.. Policies.PolicyKey.All.Select(key => key.Name).Except(["minimum-age"])]);
        return command.Runs(RunAsync);
    }

    private async Task<int> RunAsync(Invocation invocation)
    {
        var (setup, named, references, ct) = (flags.Read(invocation), invocation.Parsed.GetValue(names) ?? [], invocation.Parsed.GetValue(images) ?? [], invocation.Interrupted);
        var tools = await invocation.OpenToolsAsync();
        using var state = tools.State;
        using var registry = setup.OpenRegistry(tools.Engine);
        var workloads = named.Length == 0 && references.Length > 0 ? [] : await ContainerWorkloads.DiscoverAsync(tools.Engine, named, setup.IncludeStopped, ct, invocation.Log);
        var found = await setup.CheckerFor(registry).CheckAsync(workloads, new CheckOptions { Updating = true, NoPull = false }.Knowing(state), ct);

        var (prefetch, results) = (new Prefetch(tools, registry), new List<Fetched>());
        await PullBars.ShowAsync(invocation.Terminal, tools.Events, async () =>
            results.AddRange([.. await prefetch.OfAsync(found, ct), .. await Task.WhenAll(references.Distinct().Select(image => prefetch.OfAsync(image, ct)))]));
        results.AddRange(found.Where(result => named.Length > 0 && result.Status == Status.Skipped).Select(result => new Fetched(result.Workload.Image, Fetched.Skipped, result.Reason)));
        if (invocation.WantsJson)
        {
            Terminal.WriteJson(new JsonObject { ["images"] = new JsonArray([.. results.Select(result => result.ToJson())]) });
        }
        else
        {
            results.ForEach(result => Console.WriteLine($"{result.Outcome,-7}  {Printable.Line(result.Image)}: {Printable.Line(result.Reason, 2000)}"));
        }

        return results.Exists(result => result.Outcome == Fetched.Failed) ? ExitCode.Failed : ExitCode.Done;
    }
}
