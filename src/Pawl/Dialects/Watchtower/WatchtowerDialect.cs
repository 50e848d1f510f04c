using Pawl.Policies;

namespace Pawl.Dialects.Watchtower;

internal sealed class WatchtowerDialect : Dialect
{
    private static readonly Knob[] Known =
    [
        new("--interval", "WATCHTOWER_POLL_INTERVAL", Short: 'i'),
        new("--run-once", "WATCHTOWER_RUN_ONCE", IsSwitch: true, Short: 'R'),
        new("--label-enable", "WATCHTOWER_LABEL_ENABLE", IsSwitch: true, Short: 'e'),
        new("--http-api-token", "WATCHTOWER_HTTP_API_TOKEN"),
        new("--preflight", "WATCHTOWER_PREFLIGHT", IsSwitch: true) { Ignored = "'pawl doctor' does that" },
    ];

    public override string Name => "watchtower";

    public override string Title => "Watchtower";

    public override IReadOnlyList<string> TrustWords => [WatchtowerLabels.Updates, WatchtowerLabels.Precedence, WatchtowerLabels.Hooks];

    public override bool HasVariable(string name) => name.StartsWith("WATCHTOWER_", StringComparison.Ordinal);

    public override bool HasFlag(string flag) => flag is "--run-once" or "--label-enable";

    public override IEnumerable<Alias> ReadLabels(IReadOnlyDictionary<string, string> labels) => WatchtowerLabels.Read(labels);

    public override void Translate(Translation into)
    {
        var (knobs, document) = (new Knobs(into, Known), into.Document);
        document.Set("interval", knobs.Find("--interval")?.Text ?? "24h", knobs.Find("--interval")?.Source);
        document.Set("policies.default.approve", "auto");
        document.Set("select.opt_in", knobs.Switch("--label-enable"), knobs.Find("--label-enable")?.Source);
        document.Add("trust_labels", WatchtowerLabels.Updates);
        if (knobs.Find("--http-api-token") is { } token)
        {
            document.Set("metrics_token", into.Refer("WATCHTOWER_HTTP_API_TOKEN", token.Text, token.Source), token.Source);
        }

        into.RunsOnce = knobs.Switch("--run-once") == true;
        knobs.NoteTheRest();
    }
}
