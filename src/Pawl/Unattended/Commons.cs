using System.Collections.Concurrent;
using System.Collections.Immutable;
using Pawl.Config;
using Pawl.Schedules;
using Pawl.Store;

namespace Pawl.Unattended;

/// <summary>What the stewards of one server share.</summary>
internal sealed class Commons(string stateFolder, LiveConfig config, Log log, TimeProvider time) : IDisposable
{
    private readonly Dictionary<string, DateTimeOffset> nextChecks = [];
    private readonly ConcurrentDictionary<string, bool> pulses = [];
    private readonly Dictionary<string, string> engines = [];
    private volatile ImmutableList<Steward> stewards = [];

    /// <summary>Of no engine. Each host's own is made from it, so that hundreds of hosts need one connection.</summary>
    public State State { get; } = State.Open(stateFolder, "", time);

    public LiveConfig Config => config;

    public SharedLookups Lookups { get; } = new(log, time);

    public Turns Turns { get; } = new();

    /// <summary>When the server started, or last read its file.</summary>
    public DateTimeOffset Began { get; private set; } = time.GetUtcNow();

    /// <summary>Counts the edits of the file, good and bad.</summary>
    public int Edition { get; private set; }

    /// <summary>The first of them speaks for the server itself.</summary>
    public ImmutableList<Steward> Stewards
    {
        get => stewards;
        set => stewards = value;
    }

    /// <summary>Whether the file has been edited since the last call.</summary>
    public bool Poll()
    {
        if (!config.Poll())
        {
            return false;
        }

        if (config.Problems.Count == 0)
        {
            log.Info($"Read {config.Current.Path} anew.");
            Began = time.GetUtcNow();
        }

        Edition++;
        return true;
    }

    /// <summary>Hosts with the same timetable get the same moment, jitter included, so that they can share their look-ups.</summary>
    public DateTimeOffset NextCheck(Timetable timetable)
    {
        var (now, key) = (time.GetUtcNow(), $"{Began.UtcTicks} {timetable.Interval} {timetable.Cron} {timetable.Zone.Id}");
        lock (nextChecks)
        {
            nextChecks.Where(next => next.Value <= now).ToList().ForEach(past => nextChecks.Remove(past.Key));
            return stewards.Count > 1 && nextChecks.TryGetValue(key, out var known) ? known : nextChecks[key] = timetable.Next(now, Random.Shared.NextDouble());
        }
    }

    /// <summary>Notes how a host's round went. Gives what to tell the heartbeat's receiver, if anything: one good host must not hide a bad one.</summary>
    public bool? Pulse(string host, bool ok)
    {
        pulses[host] = ok;
        return !ok || stewards is not [var first, ..] || first.Host == host ? ok && stewards.All(steward => pulses.GetValueOrDefault(steward.Host, true)) : null;
    }

    /// <summary>The state tells engines apart by their key, so two hosts with one would recover each other's swaps.</summary>
    /// <exception cref="ProblemException">Another host has it.</exception>
    public void Claim(string host, string engine)
    {
        lock (engines)
        {
            if (engines.FirstOrDefault(each => each.Value == engine && each.Key != host && stewards.Exists(steward => steward.Host == each.Key)).Key is { } other)
            {
                throw HostSettings.SameEngine(other, host);
            }

            engines[host] = engine;
        }
    }

    public void Dispose()
    {
        Lookups.Dispose();
        State.Dispose();
    }
}
