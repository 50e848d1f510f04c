using System.CommandLine;
using System.Text.Json.Nodes;
using Pawl.Checks;
using Pawl.Text;
using Pawl.Updates;

namespace Pawl.Cli;

internal sealed class PullCommand
{
    private readonly Argument<string[]> names = new("NAME") { Description = "Containers or Compose services, each NAME or HOST/NAME (default: all that run)", Arity = ArgumentArity.ZeroOrMore };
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
        var setup = flags.Read(invocation);
        var aims = invocation.Hosts.AimAtEngines(invocation.Parsed.GetValue(names) ?? []);
        var hosts = await aims.RunAsync(aim => PullAsync(aim, setup.At(aim.At), isAlone: aims.Count == 1));
        var results = hosts.SelectMany(host => host.Result ?? [], (host, fetched) => (host.At, Fetched: fetched)).ToList();
        if (invocation.WantsJson)
        {
            Terminal.WriteJson(new JsonObject { ["images"] = new JsonArray([.. results.Select(each => each.At.Marked(each.Fetched.ToJson()))]) });
        }
        else
        {
            results.ForEach(each => Console.WriteLine($"{each.Fetched.Outcome,-7}  {Printable.Line(each.Fetched.Image)}{(aims.Count > 1 ? $" on {each.At.Host!.Name}" : "")}: {Printable.Line(each.Fetched.Reason, 2000)}"));
        }

        return invocation.ReportFaults(hosts) || results.Exists(each => each.Fetched.Outcome == Fetched.Failed) ? ExitCode.Failed : ExitCode.Done;
    }

    private async Task<List<Fetched>> PullAsync(Aim aim, CheckSetup setup, bool isAlone)
    {
        var (at, named, references, ct) = (aim.At, aim.Names, aim.At.Parsed.GetValue(images) ?? [], aim.At.Interrupted);
        var tools = await at.OpenToolsAsync();
        using var state = tools.State;
        var registry = at.RegistryFor(tools.Engine);
        var workloads = named.Length == 0 && references.Length > 0 ? [] : await ContainerWorkloads.DiscoverAsync(tools.Engine, named, setup.IncludeStopped, ct, at.Log);
        var found = await setup.CheckerFor(registry).CheckAsync(workloads, new CheckOptions { Updating = true, NoPull = false }.Knowing(state), ct);

        var (prefetch, results) = (new Prefetch(tools, registry), new List<Fetched>());
        await PullBars.ShowAsync(
            at, tools.Events, async () => results.AddRange([.. await prefetch.OfAsync(found, ct), .. await Task.WhenAll(references.Distinct().Select(image => prefetch.OfAsync(image, ct)))]), isAlone);
        return [.. results, .. found.Where(result => named.Length > 0 && result.Status == Status.Skipped).Select(result => new Fetched(result.Workload.Image, Fetched.Skipped, result.Reason))];
    }
}
