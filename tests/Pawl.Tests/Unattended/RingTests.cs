using System.Text.Json.Nodes;
using Microsoft.Extensions.Time.Testing;
using Pawl.Checks;
using Pawl.Engine;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Registries;
using Pawl.Unattended;

namespace Pawl.Tests.Unattended;

public sealed class RingTests
{
    private static readonly DateTimeOffset Now = new(2030, 1, 1, 12, 0, 0, TimeSpan.Zero);
    private static readonly Digest Old = Digest.Of("old"u8.ToArray()), New = Digest.Of("new"u8.ToArray());

    /// <param name="hosts">Each as <c>name=image,state</c>. The state is old, down, or the minutes since it was started on the new image, with its health.</param>
    [Theory]
    [InlineData("canary", "canary=db:15.1,old rest=db:15.1,old", "canary", null)]
    [InlineData("canary", "canary=db:15.1,old rest=db:15.1,old", "rest", "waits until canary/db runs it")]
    [InlineData("canary", "canary=db:15.2,20 rest=db:15.1,old", "rest", "soaks on canary/db until")]
    [InlineData("canary", "canary=db:15.2,60 rest=db:15.1,old", "rest", null)]
    [InlineData("CANARY", "canary=db:15.2,90,unhealthy rest=db:15.1,old", "rest", "waits until canary/db is healthy on it")]
    [InlineData("canary", "canary=db:15.2,down rest=db:15.1,old", "rest", "waits for canary, of which nothing is known")]
    [InlineData("canary", "canary=web:1.0,down rest=db:15.1,old", "rest", null)]
    [InlineData("canary", "canary=db:16.1,old rest=db:15.1,old", "rest", null)]
    [InlineData("cannary", "canary=db:15.2,90 rest=db:15.1,old", "rest", "waits for the ring 'cannary', which names no host")]
    [InlineData("a b", "a=db:15.2,90 b=db:15.1,old rest=db:15.1,old", "b", null)]
    [InlineData("a b", "a=db:15.2,90 b=db:15.1,old rest=db:15.1,old", "rest", "waits until b/db runs it")]
    [InlineData("a, eu-*", "a=db:15.2,90 eu-1=db:15.2,5 eu-2=db:15.1,old rest=db:15.1,old", "eu-2", null)]
    [InlineData("a, eu-*", "a=db:15.2,90 eu-1=db:15.2,5 eu-2=db:15.2,70 rest=db:15.1,old", "rest", "soaks on eu-1/db until")]
    public void A_host_waits_for_the_rings_before_it(string rings, string hosts, string asking, string? expected)
    {
        var policy = PolicyKey.All.Single(key => key.Name == "rings").Apply(Policy.Default, rings)!;
        var all = hosts.Split(' ').Select(host => host.Split('=', ',')).Select(parts => new Outlook(parts[0], parts[2] != "down", [ResultOf(policy, parts[1], parts[2], parts.ElementAtOrDefault(3))])).ToList();

        var obstacle = Rings.Obstacle(asking, all.Single(host => host.Host == asking).Results.Single(), all, Now);

        Assert.StartsWith(expected ?? "free", obstacle?.Why ?? "free");
        Assert.Equal(expected?.StartsWith("soaks", StringComparison.Ordinal) == true, obstacle?.Until > Now);
    }

    [Fact]
    public void Only_so_many_hosts_take_one_image_at_a_time()
    {
        var turns = new Turns();
        Assert.Equal([true, true, false, true, true], [turns.TryTake("a", New, 2), turns.TryTake("b", New, 2), turns.TryTake("c", New, 2), turns.TryTake("a", New, 2), turns.TryTake("c", Old, 2)]);
        turns.Return("a");
        Assert.True(turns.TryTake("c", New, 2));
    }

    [Fact]
    public void Hosts_share_the_answers_that_are_no_older_than_their_reason_to_ask()
    {
        var (time, options) = (new FakeTimeProvider(Now), new RegistryOptions());
        using var lookups = new SharedLookups(Log.Silent, time);
        RegistryClient ClientFor(DateTimeOffset? due)
        {
            using var loan = lookups.Borrow(options, null, due);
            lookups.Sweep(options);
            return loan.Client;
        }

        var first = ClientFor(Now);
        time.Advance(TimeSpan.FromMinutes(1));
        Assert.NotSame(first, ClientFor(null));
        Assert.Same(first, ClientFor(Now));

        var second = ClientFor(time.GetUtcNow());
        Assert.NotSame(first, second);
        time.Advance(TimeSpan.FromMinutes(5));
        Assert.NotSame(second, ClientFor(Now));
    }

    private static CheckResult ResultOf(Policy policy, string image, string state, string? health)
    {
        var isNew = int.TryParse(state, out var minutes);
        var container = new Container(new JsonObject { ["State"] = new JsonObject { ["Running"] = true, ["StartedAt"] = $"{Now.AddMinutes(-minutes):O}", ["Health"] = new JsonObject { ["Status"] = health } } });
        var workload = new Workload(image.Split(':')[0], image) { Container = container, Running = new ImageIdentity(null, [isNew ? New : Old]) };
        return isNew ? new CheckResult(workload, policy, Status.Current, new Decision.UpToDate())
            : new CheckResult(workload, policy, Status.Outdated, new Decision.Update(ImageReference.Parse("db:15.2"), New))
            {
                Findings = new Findings(ImageReference.Parse(image)) { Chosen = new Offer("15.2", New, Bump.Minor) },
            };
    }
}
