using Pawl.Engine;
using Pawl.Registries;

namespace Pawl.Unattended;

/// <summary>The use of a registry client, which other hosts may share.</summary>
/// <param name="Since">None of its answers is older.</param>
internal sealed record Loan(RegistryClient Client, DateTimeOffset Since, Action Return) : IDisposable
{
    public void Dispose() => Return();
}

/// <summary>One registry budget for all hosts: rounds that were due at the same time get the same client, and so each answer once.</summary>
internal sealed class SharedLookups(Log log, TimeProvider time) : IDisposable
{
    /// <summary>How long a host that comes late, such as an agent after a restart, still gets the others' answers.</summary>
    private static readonly TimeSpan Linger = TimeSpan.FromMinutes(5);

    private readonly Lock gate = new();
    private readonly List<Source> sources = [];

    /// <param name="engine">Its mirrors and insecure registries count. Null for an agent's, which must not steer the controller's logins.</param>
    /// <param name="due">Takes no answer from before this. Null shares nothing.</param>
    public Loan Borrow(RegistryOptions options, EngineInfo? engine, DateTimeOffset? due)
    {
        IReadOnlyList<string> mirrors = engine?.Mirrors ?? [], insecure = engine?.InsecureRegistries ?? [];
        var (now, key) = (time.GetUtcNow(), $"{string.Join(' ', mirrors)}|{string.Join(' ', insecure.Where(each => each is not ("127.0.0.0/8" or "::1/128")).Order(StringComparer.Ordinal))}");
        using var alone = gate.EnterScope();
        if (sources.Find(each => ReferenceEquals(each.Options, options) && each.Key == key) is not { } source)
        {
            sources.Add(source = new Source(options, key, new RegistryConnections(options.WithEngine(mirrors, insecure), log, time)));
        }

        if (source.Runs.FindLast(each => each.IsShared && each.Since >= due && now - each.Since < Linger) is not { } run)
        {
            source.Runs.Add(run = new Run(new RegistryClient(source.Connections), now, due is not null));
        }

        run.Users++;
        return new Loan(run.Client, run.Since, () =>
        {
            using var returning = gate.EnterScope();
            run.Users--;
            Drop(source, each => each == run && !run.IsShared);
        });
    }

    /// <summary>Drops the answers that nobody will ask for again, and the connections of settings that have been edited.</summary>
    public void Sweep(RegistryOptions current)
    {
        using var alone = gate.EnterScope();
        foreach (var source in sources.ToList())
        {
            var (isOld, latest) = (!ReferenceEquals(source.Options, current), source.Runs.FindLast(run => run.IsShared));
            Drop(source, run => run.Users == 0 && (isOld || run != latest || time.GetUtcNow() - run.Since >= Linger));
            if (isOld && source.Runs.Count == 0 && sources.Remove(source))
            {
                source.Connections.Dispose();
            }
        }
    }

    public void Dispose()
    {
        using var alone = gate.EnterScope();
        foreach (var source in sources)
        {
            Drop(source, _ => true);
            source.Connections.Dispose();
        }
    }

    private static void Drop(Source source, Predicate<Run> which)
    {
        source.Runs.FindAll(which).ForEach(run => run.Client.Dispose());
        source.Runs.RemoveAll(which);
    }

    private sealed record Source(RegistryOptions Options, string Key, RegistryConnections Connections)
    {
        public List<Run> Runs { get; } = [];
    }

    private sealed record Run(RegistryClient Client, DateTimeOffset Since, bool IsShared)
    {
        public int Users { get; set; }
    }
}
