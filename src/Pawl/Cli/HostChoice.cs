using Pawl.Config;
using Pawl.Settings;
using Pawl.Store;
using Pawl.Text;

namespace Pawl.Cli;

/// <summary>A command's work on one host.</summary>
/// <param name="Names">Without their host. None means all.</param>
internal sealed record Aim(Invocation At, string[] Names);

/// <summary>Which hosts a command is for: those of the file and the agents that have joined, narrowed by <c>--host</c> and by names such as <c>HOST/NAME</c>.</summary>
internal sealed class HostChoice
{
    private readonly Invocation invocation;
    private readonly Dictionary<string, string> engines = [];
    private readonly string? flag;

    public HostChoice(Invocation invocation)
    {
        (this.invocation, flag) = (invocation, invocation.Parsed.GetValue(GlobalFlags.Host)?.Trim());
        var (chosen, listed) = Configured();
        Known = ReadKnown();
        List<HostSettings> agents = [.. Known.Where(host => host.IsAgent && !listed.Any(other => other.Is(host.Name))).Select(host => new HostSettings(host.Name))];

        // A controller of agents that has never had an engine is not missing one.
        var hasNone = listed.Count == 0 && agents.Count > 0 && Find(HostSettings.Local) is null && flag is null && chosen[0].Engine?.SocketPath is { } socket && !File.Exists(socket);
        List<HostSettings> hosts = flag is null ? [.. hasNone ? [] : chosen, .. agents] : agents.Find(agent => agent.Is(flag)) is { } named ? [named] : [.. chosen];
        AreNamed = flag is null ? listed.Count + agents.Count > 0 : listed.Concat(agents).Contains(hosts[0]);
        All = hosts.ConvertAll(invocation.At);
    }

    public IReadOnlyList<Invocation> All { get; }

    /// <summary>False for the one engine of a Pawl that knows of no others, and for an address after <c>--host</c>.</summary>
    public bool AreNamed { get; }

    /// <summary>As the state had them when the command began.</summary>
    public IReadOnlyList<KnownHost> Known { get; }

    /// <summary>The one that is meant where none is named.</summary>
    public Invocation Usual => UsualOr("Say which with --host.");

    public KnownHost? Find(string host) => Known.FirstOrDefault(known => known.Name.Equals(host, StringComparison.OrdinalIgnoreCase));

    /// <summary>With no names, every host.</summary>
    public IReadOnlyList<Aim> Aim(IReadOnlyList<string> names) => names.Count == 0
        ? [.. All.Select(at => new Aim(at, []))]
        : [.. names.Select(Split).GroupBy(each => each.At, each => each.Name).Select(its => new Aim(its.Key, [.. its]))];

    /// <summary>The same for a command that needs engines. Agents are left out, unless they were asked for.</summary>
    public IReadOnlyList<Aim> AimAtEngines(IReadOnlyList<string> names)
    {
        var aims = Aim(names);
        if (aims.Where(aim => aim.At.Host!.IsAgent).ToList() is [var first, ..] agents)
        {
            if (names.Count > 0 || agents.Count == aims.Count)
            {
                throw OutOfReach(first.At.Host!.Name);
            }

            invocation.Log.Info($"Left out, since only the server reaches an agent: {Printable.Line(string.Join(", ", agents.Select(aim => aim.At.Host!.Name)))}.");
        }

        return [.. aims.Where(aim => !aim.At.Host!.IsAgent)];
    }

    public (Invocation At, string Name) Split(string typed)
    {
        if (typed.Trim().Split('/', 2) is [[_, ..] host, var name])
        {
            if (All.FirstOrDefault(each => each.Host!.Is(host)) is { } at)
            {
                return name.Length > 0 ? (at, name) : throw new ProblemException($"'{Printable.Line(typed, 80)}' names no container.", $"For all of that host, use --host {at.Host!.Name}.");
            }

            if (AreNamed)
            {
                throw flag is null ? HostSettings.Unknown(host, All.Select(each => each.Host!.Name)) : new ProblemException($"'{Printable.Line(typed, 80)}' is not on the host that --host names.", "Leave --host out.");
            }
        }

        return (UsualOr($"Put the host in front, as in {All[0].Host!.Name}/{Printable.Line(typed, 80)}. 'pawl hosts' lists them."), typed);
    }

    public static ProblemException OutOfReach(string agent) => new(
        $"{agent} is an agent, whose engine only the server reaches.",
        $"'pawl approve {agent}/NAME' has the server update a container there. For all else use the page or the API, or run the command on that host.");

    /// <summary>Notes that a host has answered.</summary>
    /// <exception cref="ProblemException">Another has the same engine. The state could not keep their swaps and restore points apart.</exception>
    public void Saw(string host, string engine)
    {
        if (!AreNamed)
        {
            return;
        }

        lock (engines)
        {
            if (!engines.TryAdd(engine, host) && engines[engine] != host)
            {
                throw HostSettings.SameEngine(engines[engine], host);
            }

            WithState(State.Open, state => state.Hosts.Save(new KnownHost(host, engine, invocation.Time.GetUtcNow().ToUnixTimeMilliseconds(), IsAgent: false)));
        }
    }

    private Invocation UsualOr(string fix) => All is [var only] ? only : All.FirstOrDefault(at => at.Host!.Is(HostSettings.Local))
        ?? throw new ProblemException($"There are {All.Count} hosts, and none is named {HostSettings.Local}.", fix);

    // A recovery must work under a broken file. A command that needs the rules meets the fault itself.
    private (IReadOnlyList<HostSettings> Chosen, IReadOnlyList<HostSettings> Listed) Configured()
    {
        try
        {
            return (invocation.Config.Hosts, invocation.Config.ListedHosts);
        }
        catch (ProblemException cause) when (flag is null || !HostSettings.IsName(flag))
        {
            if (flag is null && invocation.ConfigFile.Find() is { } path && File.Exists(path))
            {
                invocation.Log.Warn($"The hosts of {path} are not known, since it cannot be read: {cause.Problems[0].Cause}");
            }

            return (Section.Read(null, invocation.Setting, root => HostSettings.Chosen(root, [])), []);
        }
    }

    private List<KnownHost> ReadKnown()
    {
        List<KnownHost> known = [];
        WithState(State.OpenExisting, state => known.AddRange(state.Hosts.All()));
        return known;
    }

    private void WithState(Func<string, string, TimeProvider, State?> open, Action<State> use)
    {
        try
        {
            using var state = open(Folders.State, "", invocation.Time);
            if (state is not null)
            {
                use(state);
            }
        }
        catch (ProblemException cause)
        {
            invocation.Log.Debug(cause.Message);
        }
    }
}
