using Pawl.Engine;
using Pawl.Text;
using Pawl.Updates.Recreation;

namespace Pawl.Updates.Swaps;

/// <summary>Start-first: moves the network names from a serving container to its healthy replacement, with one of them behind the names throughout.</summary>
internal static class Handover
{
    /// <summary>The replacement starts with no alias, so that nothing finds it before it is healthy.</summary>
    public static Blueprint Nameless(Blueprint blueprint) => blueprint with { Networks = [.. blueprint.Networks.Select(endpoint => Unpinned(endpoint).With("Aliases", null))] };

    public static async Task HandOverAsync(this SwapTools tools, Member member, TimeSpan drain, CancellationToken ct)
    {
        var (old, next) = (member.Old!, member.New!);
        var named = member.Mark.Endpoints!.Where(endpoint => endpoint.HasNames()).ToList();

        // The engine cannot add or withdraw an alias alone, so each container leaves its networks and joins them again.
        // The container's own name is an alias too, or nothing would answer to it between the two renames.
        foreach (var endpoint in named)
        {
            await tools.RejoinAsync(next, Unpinned(endpoint).With("Aliases", endpoint.Settings.Strings("Aliases").Append(member.Name).Distinct().ToJsonArray()));
        }

        await tools.ParkAsync(member);
        await tools.RenameAsync(next, member.Name);
        foreach (var endpoint in named.Where(endpoint => endpoint.Settings.Strings("Aliases").Count > 0))
        {
            await tools.RejoinAsync(old, endpoint.With("Aliases", null));
        }

        await Task.Delay(drain, tools.Time, ct);
        await tools.StopOldAsync(member);
    }

    /// <summary>Gives a stopped old container its networks and aliases back.</summary>
    public static async Task TakeBackAsync(this SwapTools tools, Member member)
    {
        foreach (var endpoint in member.Mark.Endpoints?.Where(endpoint => endpoint.HasNames()) ?? [])
        {
            await tools.RejoinAsync(member.Fallback!, endpoint);
        }
    }

    // Two running containers cannot share one. A chosen address rules start-first out, so this one was generated.
    private static Endpoint Unpinned(Endpoint endpoint) => endpoint.Settings.ContainsKey("MacAddress") ? endpoint.With("MacAddress", "") : endpoint;

    // The engine hands out its lowest free address, which as a rule is the one just given up. Open connections then carry on.
    private static async Task RejoinAsync(this SwapTools tools, Container container, Endpoint endpoint)
    {
        if (container.Networks.Any(network => network.Key == endpoint.Network))
        {
            await tools.Containers.DisconnectAsync(container.Id, endpoint.Network);
        }

        await tools.Containers.ConnectAsync(container.Id, endpoint.Network, endpoint.Settings);
    }
}
