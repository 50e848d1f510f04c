using System.Collections.Immutable;
using Pawl.Agents;
using Pawl.Checks;
using Pawl.Config;
using Pawl.Events;
using Pawl.Jobs;
using Pawl.Store;

namespace Pawl.Unattended;

/// <summary>Something that happened on one host.</summary>
internal sealed record HostEvent(Steward Steward, PawlEvent News) : PawlEvent;

/// <summary>A host has been added, or taken away.</summary>
internal sealed record HostsChanged(Steward Steward, bool IsAdded) : PawlEvent;

/// <summary>All of a server's hosts. Each has a steward that works by itself, so that one which is slow or down delays no other.</summary>
internal sealed class Fleet : IAsyncDisposable
{
    private static readonly TimeSpan Tick = TimeSpan.FromSeconds(1);

    private readonly Dictionary<string, Post> posts = new(StringComparer.OrdinalIgnoreCase);
    private readonly List<Task> leaving = [];
    private readonly Commons commons;
    private readonly Log log;
    private readonly TimeProvider time;

    private volatile ImmutableDictionary<string, Steward> byName = ImmutableDictionary.Create<string, Steward>(StringComparer.OrdinalIgnoreCase);
    private CancellationToken? running;
    private long revision;

    /// <param name="charter">Its engine is the one host where the settings name none.</param>
    /// <exception cref="ProblemException">The settings are bad, or the state cannot be written.</exception>
    public Fleet(Charter charter, LiveConfig config, Log log, TimeProvider time)
    {
        State.Verify(charter.StateFolder);
        if (Salvage.Reminder(charter.StateFolder) is { } lost)
        {
            log.Warn(lost.ToString());
        }

        (Charter, this.log, this.time, Events, commons) = (charter.Checked(config.Current), log, time, new EventStream(log), new Commons(charter.StateFolder, config, log, time));
        Needs.Demand(Charter, Config, hasAgents: !Charter.IsAgent && (Config.Agents.JoinToken is not null || Config.Hosts.Any(host => host.IsAgent) || State.Enlistments.All().Count > 0));
        (revision, Jobs) = (State.Revision, new Scheduler(State, () => Config.Notify, log, time, Events));
        Muster();
    }

    public Charter Charter { get; }

    /// <summary><see cref="HostEvent"/>, <see cref="HostsChanged"/> and <see cref="JobChanged"/>.</summary>
    public EventStream Events { get; }

    /// <summary>Those of the settings in their order, then the agents by name. It may be empty. Each version of it stays as it is.</summary>
    public ImmutableList<Steward> Hosts => commons.Stewards;

    /// <summary>Of no engine: for accounts, preferences, the hosts and the history of all.</summary>
    public State State => commons.State;

    /// <summary>The work that is done at set times, beside the stewards'.</summary>
    public Scheduler Jobs { get; }

    /// <summary>The general settings. A steward has them as its host sees them.</summary>
    public Configuration Config => commons.Config.Current;

    /// <summary>What is wrong with the file, while its last good version is in force.</summary>
    public IReadOnlyList<Problem> ConfigProblems => commons.Config.Problems;

    /// <summary>In any letter case.</summary>
    public Steward? Find(string host) => byName.GetValueOrDefault(host);

    /// <summary>Calls back for each host that there is, and for each that comes, before its steward begins.</summary>
    public void ForEachHost(Action<Steward> welcome)
    {
        lock (posts)
        {
            Hosts.ForEach(welcome);
            Events.Published += news => (news is HostsChanged { IsAdded: true } added ? () => welcome(added.Steward) : (Action?)null)?.Invoke();
        }
    }

    /// <summary>Asks several hosts at the same moment, so that they share their look-ups.</summary>
    public IReadOnlyList<(Steward Steward, Operation Operation)> Submit(IEnumerable<(Steward Steward, Request Request)> requests)
    {
        var now = time.GetUtcNow();
        return [.. requests.Select(each => (each.Steward, each.Steward.Operations.Submit(each.Request, now)))];
    }

    /// <summary>Brings the stewards in line with the settings and the agents that have joined.</summary>
    public void Muster()
    {
        lock (posts)
        {
            var wanted = Roll();
            var gone = posts.Values.Where(post => !wanted.Exists(each => each.Name == post.Steward.Host && each.Fingerprint == post.Fingerprint)).ToList();
            foreach (var post in gone)
            {
                posts.Remove(post.Steward.Host);
                leaving.Add(post.LeaveAsync());
            }

            // The successor of a steward that is still in a swap waits for it.
            var before = Task.WhenAll(leaving);
            var come = wanted.Where(each => !posts.ContainsKey(each.Name)).Select(each => posts[each.Name] = new Post(new Steward(each.Charter, commons, log, time), each.Fingerprint)
            {
                After = gone.Exists(post => post.Steward.Host == each.Name) ? before : Task.CompletedTask,
            }).ToList();
            leaving.RemoveAll(task => task.IsCompleted);
            if (gone.Count + come.Count > 0)
            {
                commons.Stewards = [.. wanted.Select(each => posts[each.Name].Steward)];
                byName = Hosts.ToImmutableDictionary(steward => steward.Host, StringComparer.OrdinalIgnoreCase);
            }

            gone.ForEach(post => Events.Publish(new HostsChanged(post.Steward, IsAdded: false)));
            come.ForEach(Admit);
        }
    }

    /// <summary>Until cancelled. Swaps that have begun are finished first.</summary>
    public async Task RunAsync(CancellationToken ct)
    {
        var (home, thrift) = (new HomeLink(this, log, time), new Thrift());
        lock (posts)
        {
            running = ct;
            posts.Values.ToList().ForEach(post => post.Begin(ct));
        }

        var showing = home.RunAsync(ct);
        while (!ct.IsCancellationRequested)
        {
            await Task.Delay(Tick, ct).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
            Step();
            Jobs.Step(ct);
            home.Step();
            thrift.Step();
        }

        await Task.WhenAll([showing, Jobs.StopAsync(), .. Tasks(post => post.Work)]);
    }

    public async ValueTask DisposeAsync()
    {
        await Task.WhenAll(Tasks(post => post.LeaveAsync()));
        commons.Dispose();
    }

    private List<Task> Tasks(Func<Post, Task> of)
    {
        lock (posts)
        {
            return [.. posts.Values.Select(of), .. leaving];
        }
    }

    private void Step()
    {
        try
        {
            var (isEdited, latest) = (commons.Poll(), State.Revision);
            if (isEdited && ConfigProblems.Count > 0 && Hosts.IsEmpty)
            {
                log.Warn(Steward.Refusal(ConfigProblems));
            }

            if (isEdited || latest != revision)
            {
                Muster();
                revision = latest;
            }

            commons.Lookups.Sweep(Config.Registries);
        }
        catch (ProblemException cause)
        {
            // The stewards meet the same fault, and tell of it.
            log.Debug(cause.Message);
        }
    }

    private void Admit(Post post)
    {
        post.Steward.Events.Published += news => Events.Publish(new HostEvent(post.Steward, news));
        Events.Publish(new HostsChanged(post.Steward, IsAdded: true));
        if (running is { } ct)
        {
            post.Begin(ct);
        }
    }

    private List<(string Name, string Fingerprint, Charter Charter)> Roll()
    {
        if (Charter.IsAgent)
        {
            return [(Workload.ThisHost, "", Charter)];
        }

        // A controller of agents that has never had an engine is not missing one.
        var agents = State.Enlistments.All();
        var hasNone = (agents.Count > 0 || Config.Agents.JoinToken is not null) && Charter.Engine.SocketPath is { } socket && !File.Exists(socket) && State.Hosts.Find(Workload.ThisHost) is null;
        List<(string Name, string, Charter)> roll =
        [
            .. Config.ListedHosts.Count > 0 ? Config.Hosts.Where(host => !host.IsAgent).Select(host => (host.Name, host.Fingerprint, Charter with { Host = host.Name, Engine = host.Engine! }))
                : hasNone ? [] : [(Workload.ThisHost, "", Charter)],
            .. from agent in agents
               where agent.Credential is not null
               let deputy = new Deputy(agent.Name, time)
               select (agent.Name, agent.Credential, Charter with { Host = agent.Name, Engine = deputy.Address, Deputy = deputy }),
        ];
        return [.. roll.DistinctBy(each => each.Name, StringComparer.OrdinalIgnoreCase)];
    }
}
