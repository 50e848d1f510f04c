using Pawl.Checks;
using Pawl.Engine;
using Pawl.Policies;
using Pawl.Schedules;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Config;

/// <summary>One entry of <c>hosts</c>: the way to an engine, and what is different there.</summary>
internal sealed record HostSettings(string Name)
{
    /// <summary>The one host of a Pawl that lists none.</summary>
    public const string Local = Workload.ThisHost;

    /// <summary>What the configuration's variables call <c>--host</c>.</summary>
    public const string Flag = "--host";

    public const string NameRule = "up to 63 letters, digits, dots, dashes and underscores, beginning with a letter or a digit";

    /// <summary>Null for an agent, which dials in. The entry then only carries its settings.</summary>
    /// <exception cref="ProblemException">It is found as the Docker CLI finds it, and <c>--host</c>, <c>DOCKER_HOST</c> or the context is bad.</exception>
    public EngineAddress? Engine => Way?.Value;

    public bool IsAgent => Way is null;

    /// <summary>Changes when the way to reach it does. It is made of secrets too, so it is shown nowhere.</summary>
    public string Fingerprint { get; private init; } = "";

    public Timetable? Checks { get; private init; }

    public bool? ChecksAtStart { get; private init; }

    public Setting? Window { get; private init; }

    public Setting? Zone { get; private init; }

    public Selection? Selection { get; private init; }

    // A command that needs no engine must not fail on a bad DOCKER_HOST.
    private Lazy<EngineAddress>? Way { get; init; }

    public static bool IsName(string text) => text.Length is > 0 and < 64 && char.IsAsciiLetterOrDigit(text[0]) && text.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '.' or '-' or '_');

    /// <summary>The entries as the file lists them.</summary>
    public static IReadOnlyList<HostSettings> Read(Section root, Selection selection, Timetable checks)
    {
        List<HostSettings> hosts = [];
        foreach (var entry in root.Named("hosts", "The engines that Pawl looks after, by name. With none, it is the one that the Docker CLI would use", shorthand: "address"))
        {
            if (entry.IsGiven && (!IsName(entry.Name) || hosts.Exists(other => other.Is(entry.Name))))
            {
                entry.Fault(
                    IsName(entry.Name) ? $"Two hosts are named {entry.Name}." : $"'{Printable.Line(entry.Name.Split("://")[0], 80)}' cannot name a host.",
                    $"Give each a name of its own: {NameRule}. The address goes after it.");
            }

            hosts.Add(Read(root, entry, selection, checks));
        }

        return hosts;
    }

    /// <summary>Those that this run is for: all that are listed, or the one that <c>--host</c> means.</summary>
    public static IReadOnlyList<HostSettings> Chosen(Section root, IReadOnlyList<HostSettings> listed)
    {
        var flag = root.FindVariable(Flag)?.Text.Trim();
        return flag is null ? listed.Count > 0 ? listed : [Found(root, new(Local), null)]
            : listed.FirstOrDefault(host => host.Is(flag) || (host.Way is { IsValueCreated: true, Value: var address } && $"{address}" == flag)) is { } named ? [named]
            : listed.Count == 0 || !IsName(flag) || flag.Contains('.', StringComparison.Ordinal) ? [Found(root, listed.FirstOrDefault(host => host.Is(Local)) ?? new(Local), flag == Local ? null : flag)]
            : [new HostSettings(flag) { Way = new(() => throw Unknown(flag, listed.Select(host => host.Name))) }];
    }

    public static ProblemException Unknown(string name, IEnumerable<string> known) => new(
        $"No host is named '{Printable.Line(name, 80)}'.",
        Spelling.Nearest(name, known) is { } nearest ? $"Did you mean {nearest}?" : "'pawl hosts' lists them. An address begins with unix://, tcp:// or ssh://.");

    public static ProblemException SameEngine(string one, string other) => new(
        $"The hosts {one} and {other} have the same engine id.",
        "If they are one engine, remove one from 'hosts'. If one machine is a copy of the other, remove /var/lib/docker/engine-id and /etc/docker/key.json there, and restart Docker.");

    public bool Is(string name) => Name.Equals(name, StringComparison.OrdinalIgnoreCase);

    private static HostSettings Found(Section root, HostSettings host, string? flag)
    {
        var map = root.FindVariable("PAWL_PATH_MAP")?.Text;
        return host with { Fingerprint = $"found:{flag}", Way = new(() => EngineAddress.Find(flag) with { PathMap = map is null ? [] : [map] }, LazyThreadSafetyMode.PublicationOnly) };
    }

    private static HostSettings Read(Section root, Section entry, Selection selection, Timetable checks)
    {
        var access = new HostAccess(entry);
        var isAgent = entry.Switch("agent", "It is an agent, which dials in. The entry only carries its settings") == true;
        var address = access.Read();
        if (entry.IsGiven && (isAgent ? access.IsGiven : !access.HasAddress && (access.IsGiven || !entry.Name.Equals(Local, StringComparison.OrdinalIgnoreCase))))
        {
            entry.Fault(
                isAgent ? $"The host {entry.Name} is an agent, and has settings for reaching an engine." : $"The host {Printable.Line(entry.Name, 80)} has no address.",
                isAgent ? "An agent dials in: remove them, or remove 'agent: true'." : "Give it an address such as ssh://user@host, a context, or 'agent: true'.");
        }

        var (named, window) = (entry.Find("timezone", "The time zone of its schedule and window"), entry.Find("window", "When updates may begin there, in place of each policy's schedule", joins: PolicyKey.Window.Joins));
        var zone = entry.Try(named, Zones.Parse);
        if (window is not null && PolicyKey.Window.Apply(Policy.Default, window.Text) is null)
        {
            entry.Refuse(window, PolicyKey.Window.Expected);
        }

        Setting? Said(Given? given) => given is null ? null : new Setting(given.Text, $"the host {entry.Name}, {given}");
        var host = isAgent ? new HostSettings(entry.Name) : address is null ? Found(root, new(entry.Name), null) : new HostSettings(entry.Name) { Way = new(address), Fingerprint = access.Fingerprint(address) };
        var select = entry.Map("select", "Which containers Pawl looks after there. Each key stands in for the general one");
        return host with
        {
            Checks = ServeSettings.ReadChecks(entry, zone ?? checks.Zone) ?? (zone is null ? null : checks with { Zone = zone }),
            ChecksAtStart = entry.Switch("check_at_start", "Whether the server checks and updates there as it starts"),
            Window = Said(window),
            Zone = zone is null ? null : Said(named),
            Selection = RulesReader.Selection(select, selection) is var own && select.IsGiven ? own : null,
        };
    }
}
