using Pawl.Care.Audits;
using Pawl.Policies;
using Pawl.Schedules;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Care;

/// <summary>One entry of <c>jobs</c>.</summary>
/// <param name="Kind">One of <see cref="Kinds"/>.</param>
internal sealed record Chore(string Name, string Kind)
{
    public const string Backup = "backup", Health = "health", Watch = "watch", Prune = "prune", Audit = "audit", HostReport = "host-report";

    private static readonly string[] Kinds = [Backup, Health, Watch, Prune, Audit, HostReport];

    /// <summary>The keys that only some kinds take.</summary>
    private static readonly (string Key, string[] Kinds)[] Owners =
    [
        ("data", [Backup]), ("verify", [Backup]), ("replicate", [Backup]), ("services", [Watch]), ("grace", [Watch]), ("remove", [Prune]), ("unused_for", [Prune]),
        ("output", [Audit, HostReport]), ("keep", [Audit, HostReport]), ("fail_on", [Audit]), ("hosts", [Health, Watch, Prune, Audit, HostReport]),
    ];

    private static readonly TimeSpan Shortest = TimeSpan.FromSeconds(1), Longest = TimeSpan.FromDays(45);

    public Cron? Cron { get; init; }

    public TimeSpan? Interval { get; init; }

    public bool CatchesUp { get; init; }

    public TimeSpan? Timeout { get; init; }

    /// <summary>None means every host whose engine Pawl reaches by itself.</summary>
    public IReadOnlyList<string> Hosts { get; init; } = [];

    public bool WithData { get; init; }

    public bool Verifies { get; init; }

    public bool Replicates { get; init; }

    public IReadOnlyList<string> Services { get; init; } = [];

    public TimeSpan Grace { get; init; }

    public required SweepOptions Sweep { get; init; }

    public Rotation? Output { get; init; }

    public Gravity? FailsOn { get; init; }

    /// <param name="hosts">The names of the file's hosts that are no agents.</param>
    public static IReadOnlyList<Chore> Read(Section root, IReadOnlyList<string> hosts, Backups.BackupSettings backups)
    {
        List<Chore> chores = [];
        foreach (var entry in root.Named("jobs", "What 'pawl serve' does at set times, by name: backups, health figures, alerts, pruning and reports"))
        {
            var chore = ReadEntry(entry, hosts);
            if (entry.IsGiven)
            {
                Judge(entry, chore, chores, backups);
            }

            chores.Add(chore);
        }

        return chores;
    }

    private static Chore ReadEntry(Section entry, IReadOnlyList<string> hosts)
    {
        // A job that is named after its kind need not say it twice.
        var kind = entry.Choice("run", "What it does (default: its name)", Kinds) ?? (entry.Has("run") ? null : Array.Find(Kinds, each => each.Equals(entry.Name.Replace('_', '-'), StringComparison.OrdinalIgnoreCase)));
        var (output, keep) = (entry.Find("output", "The file that gets the report, as JSON"), entry.Number("keep", $"How many earlier reports stay beside it (default: {Rotation.Usual})", 0, Rotation.Most));
        if (output is not null && (!Path.IsPathRooted(output.Text) || Path.EndsInDirectorySeparator(output.Text) || output.Text.Contains('\0', StringComparison.Ordinal)))
        {
            entry.Refuse(output, "the full path of a file");
        }

        var removed = entry.List("remove", $"What it removes besides Pawl's own leftovers: {Spelling.Alternatives(SweepOptions.AllKinds)} (default: {SweepOptions.Dangling})");
        return new Chore(entry.Name, kind ?? "")
        {
            Cron = entry.Try(entry.Find("schedule", "When it runs, as a cron expression", joins: ";"), Cron.ParseAny),
            Interval = Span(entry, "every", "How often it runs, in place of a schedule. With neither, it runs only when asked", Shortest, TimeSpan.FromDays(366)),
            CatchesUp = entry.Choice("missed", "What becomes of the runs that fell into a downtime: one is made at the start, or none (default: run)", "run", "skip") != "skip",
            Timeout = Span(entry, "timeout", "After how long it is stopped, and counts as failed (default: never)", Shortest, Longest),
            Hosts = [.. entry.List("hosts", "The hosts that it is for (default: all but agents)").Select(host => entry.Word(host, hosts)).OfType<string>()],
            WithData = entry.Switch("data", "The backup takes the stacks' data too") ?? false,
            Verifies = entry.Switch("verify", "The backup is read back and checked (default: true)") ?? true,
            Replicates = entry.Switch("replicate", "Backups and logs are then copied to the replica") ?? false,
            Services = [.. entry.List("services", "What must be up: containers, Compose services, stacks and Swarm services by name or pattern, and web addresses").Select(each => Service(entry, each)).OfType<string>().Distinct()],
            Grace = Span(entry, "grace", "How long a service may be down before it counts (default: 30s)", TimeSpan.Zero, TimeSpan.FromDays(1)) ?? TimeSpan.FromSeconds(30),
            Sweep = new SweepOptions(
                entry.Has("remove") ? [.. removed.Select(each => entry.Word(each, SweepOptions.AllKinds)).OfType<string>()] : [SweepOptions.Dangling],
                entry.Age("unused_for", "How long a container must have been stopped, and a network have existed, before it is removed (default: 1d)") ?? TimeSpan.FromDays(1)),
            Output = output is null ? null : new Rotation(output.Text, keep ?? Rotation.Usual),
            FailsOn = Audits.Audit.Parse(entry.Choice("fail_on", "The audit fails, and so alerts, on a finding of this severity or worse", [.. Audits.Audit.Gravities])),
        };
    }

    private static TimeSpan? Span(Section entry, string key, string help, TimeSpan least, TimeSpan most)
    {
        var span = entry.Duration(key, help);
        if (span < least || span > most)
        {
            entry.Refuse(entry.Find(key, help)!, $"a duration from {least.TotalSeconds}s to {most.TotalDays}d");
        }

        return span;
    }

    private static string? Service(Section entry, Given given)
    {
        if (Care.Watch.IsAddress(given.Text) && !(Uri.TryCreate(given.Text, UriKind.Absolute, out var address) && address.Scheme is "http" or "https"))
        {
            entry.Fault(given, $"An address among the services of {entry.Name} is not one that Pawl can ask.", "Write it as http://HOST:PORT/PATH or https://….");
            return null;
        }

        return entry.Try(given, text => NamePattern.Checked(given.Source, text));
    }

    private static void Judge(Section entry, Chore chore, List<Chore> earlier, Backups.BackupSettings backups)
    {
        var name = Printable.Line(entry.Name, 80);
        void Refuse(bool isWrong, string cause, string fix) => (isWrong ? () => entry.Fault(cause, fix) : (Action?)null)?.Invoke();

        Refuse(
            name is not [var first, ..] || name.Length > 63 || !char.IsAsciiLetterOrDigit(first) || !name.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '.' or '-' or '_'),
            $"'{name}' cannot name a job.", "Use up to 63 letters, digits, dots, dashes and underscores, beginning with a letter or a digit.");
        Refuse(earlier.Exists(other => other.Name.Equals(chore.Name, StringComparison.OrdinalIgnoreCase)), $"Two jobs are named {name}.", "Rename one. Letter case does not tell them apart.");
        Refuse(chore.Kind.Length == 0 && !entry.Has("run"), $"The job {name} does not say what it does.", $"Add 'run:' with {Spelling.Alternatives(Kinds)}.");
        Refuse(entry.Has("schedule") && entry.Has("every"), $"The job {name} has both 'schedule' and 'every'.", "Remove one of them.");
        Refuse(chore.Kind == Watch && chore.Services.Count == 0, $"The job {name} watches nothing.", "List what must be up under 'services'.");
        Refuse(chore.Kind == Health && backups.Pushgateway is null, $"The job {name} has no Pushgateway to push to.", "Set pushgateway_url or PAWL_PUSHGATEWAY_URL.");
        Refuse(chore is { Kind: Backup, Replicates: true } && backups.Replica is null, $"The job {name} has no replica to copy to.", "Set backup.replica, or remove 'replicate'.");
        Refuse(entry.Has("keep") && !entry.Has("output"), $"The job {name} has 'keep' but no file to rotate.", "Add 'output', or remove 'keep'.");
        Refuse(chore.Output is { } output && earlier.Exists(other => other.Output?.File == output.File), $"The job {name} writes to the same file as another.", "Give each an output of its own.");
        foreach (var (key, kinds) in Owners.Where(owner => chore.Kind.Length > 0 && entry.Has(owner.Key) && !owner.Kinds.Contains(chore.Kind)))
        {
            entry.Fault($"The job {name} runs {chore.Kind}, for which '{key}' means nothing.", $"Remove the key. It is for {Spelling.Alternatives(kinds)}.");
        }
    }
}
