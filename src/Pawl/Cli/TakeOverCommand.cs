using System.CommandLine;
using Pawl.Engine;
using Pawl.Settings;
using Pawl.Updates;
using Pawl.Updates.SelfUpdate;
using Pawl.Updates.Swaps;

namespace Pawl.Cli;

/// <summary>What the container runs that updates Pawl's own. It is no part of the interface.</summary>
internal sealed class TakeOverCommand
{
    private readonly CheckFlags flags = new();

    /// <summary>What of this command's flags the updater needs, beyond the policies.</summary>
    public static IReadOnlyList<string> FlagsOf(Invocation invocation) =>
    [
        .. new[] { GlobalFlags.Host, GlobalFlags.Config }.SelectMany(flag => invocation.Parsed.GetValue(flag) is { } value ? new[] { flag.Name, value } : []),
        .. new[] { SwapFlags.HostHooks, SwapFlags.NoWriteBack }.Select(flag => $"{flag.Name}={(invocation.IsOn(flag) ? "true" : "false")}"),
        .. (invocation.Parsed.GetValue(SwapFlags.PathMaps) ?? []).SelectMany(map => new[] { SwapFlags.PathMaps.Name, map }),
    ];

    public Command Build()
    {
        var command = new Command("take-over") { SwapFlags.HostHooks, SwapFlags.PathMaps, SwapFlags.NoWriteBack };
        command.Hidden = true;
        flags.AddTo(command);
        return command.Runs(RunAsync);
    }

    /// <summary>Of many hosts, the one whose engine runs this container. It does not wait for those that are down.</summary>
    private static async Task<Invocation> OwnHostAsync(Invocation invocation)
    {
        var hosts = invocation.Hosts.All.Where(at => !at.Host!.IsAgent).ToList();
        var asked = hosts.Count == 1 ? [] : hosts.Select(at => EachHost.TryAsync(at, isAlone: false, async () => await OwnContainer.FindAsync(await at.EngineAsync(), at.Interrupted)));
        await foreach (var answer in Task.WhenEach(asked))
        {
            if (await answer is { Result: not null, At: var own })
            {
                return own;
            }
        }

        return hosts is [var only] ? only : throw new ProblemException("None of the hosts runs this container.", "List Pawl's own engine under 'hosts'.");
    }

    private async Task<int> RunAsync(Invocation whole)
    {
        var order = SwapJson.TryRead(Variables.Get(Order.Variable) ?? "", OrderJson.Default.Order) ?? throw HelperCommand.NotForPeople();
        var invocation = await OwnHostAsync(whole);
        var setup = flags.Read(invocation);
        var tools = await invocation.OpenToolsAsync(order.Actor);
        using var state = tools.State;
        using var registry = setup.OpenRegistry(tools.Engine);
        using var downloads = new Downloads(tools, registry);
        var takeOver = new TakeOver(tools, order, setup.Policies, invocation.WriteBackFor(tools), downloads);
        try
        {
            UpdateView.WriteResults(invocation.Terminal.Results, await takeOver.RunAsync(() => Console.WriteLine(Order.Ready), invocation.Interrupted));
        }
        catch (ProblemException cause)
        {
            invocation.Terminal.Report(cause.Problems);
        }

        await takeOver.LeaveAsync();
        return ExitCode.Failed;
    }
}
