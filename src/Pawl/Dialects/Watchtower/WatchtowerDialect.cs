using Pawl.Policies;

namespace Pawl.Dialects.Watchtower;

internal sealed class WatchtowerDialect : Dialect
{
    /// <summary>Pawl's commands have these too, so someone who left the command out must not find everything updated.</summary>
    private static readonly string[] Shared =
    [
        "--host", "--help", "--interval", "--schedule", "--cleanup", "--scope", "--monitor-only", "--no-pull", "--no-restart", "--include-stopped", "--revive-stopped", "--log-format", "--insecure-registry",
    ];

    public override string Name => "watchtower";

    public override string Title => "Watchtower";

    public override IReadOnlyList<string> TrustWords => [WatchtowerLabels.Updates, WatchtowerLabels.Precedence, WatchtowerLabels.Hooks];

    public override bool HasVariable(string name) => name.StartsWith(WatchtowerKnobs.Prefix, StringComparison.Ordinal);

    public override bool HasFlag(string flag) => flag is "-R" or "-i" or "-s" or "-c" or "-m" or "-e" or "-x" or "-S" or "-d" or "-P" || (!Shared.Contains(flag) && WatchtowerKnobs.All.Any(knob => knob.Flag == flag));

    public override IReadOnlyList<(string, string)> IdleLabels => WatchtowerLabels.Idle;

    public override IEnumerable<Alias> ReadLabels(IReadOnlyDictionary<string, string> labels) => WatchtowerLabels.Read(labels);

    public override void Translate(Translation into)
    {
        var reading = new Reading(into, new Knobs(into, WatchtowerKnobs.All) { IsTrue = Truth });
        if (reading.Knobs.Switch("--help") == true)
        {
            into.Answer = "Usage: pawl watchtower [FLAG…] [CONTAINER…]\n\nPawl with Watchtower's flags, variables and labels. docs/from-watchtower.md says what differs.\n\n" + string.Concat(
                WatchtowerKnobs.All.OrderBy(knob => knob.Flag, StringComparer.Ordinal).Select(knob => $"  {(knob.Short == 0 ? "" : $"-{knob.Short},"),-3} {knob.Flag,-44} {knob.Variable}{(knob.Ignored is null ? "" : " (not honoured)")}".TrimEnd() + "\n"));
            return;
        }

        if (reading.Knobs.Switch("--health-check") == true)
        {
            into.Answer = Environment.ProcessId != 1 ? "" : throw new ProblemException("--health-check is the container's command.", "Give it under 'healthcheck', not under 'command'.");
            return;
        }

        if (reading.Knobs.Words is ["notify-upgrade"])
        {
            throw new ProblemException("Pawl has no notify-upgrade, and needs none: it reads the old notification settings.", "'pawl migrate --secrets FILE' writes them as URLs.");
        }

        var api = Endpoints.Read(reading);
        Timing.Translate(reading, api);
        Rules.Translate(reading);
        Access.Translate(reading);
        into.Conduct = new Keeper(LogFormat.Read(reading), Voice.Read(reading), api, reading.Knobs.Switch("--audit-unmanaged") == true)
        {
            TriesPermissions = reading.Knobs.Switch("--preflight") == true,
            FollowsBuilds = !into.RunsOnce && reading.Knobs.Switch("--watch-docker-events") == true,
        };
        foreach (var given in "--preflight --watch-docker-events --audit-unmanaged".Split(' ').Where(_ => into.Setup.IsMigration).Select(reading.Knobs.On).OfType<Settings.Given>())
        {
            into.Ignore(given.Source, "only 'pawl watchtower' does that");
        }

        reading.Knobs.NoteTheRest();
    }

    /// <summary>Watchtower took <c>yes</c> for false. To take it for true now might delete something, so it is neither.</summary>
    public static bool? Truth(string text) => text.Trim().ToLowerInvariant() is "yes" or "on" ? null : Knobs.Truth(text);
}
