using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Pawl.Policies;
using Pawl.Settings;

namespace Pawl.Dialects.Updock;

internal sealed class UpdockDialect : Dialect
{
    // A preset counts under every named policy, and below the labels.
    private const string Everywhere = "images.*.";

    public static IReadOnlyList<Knob> Known { get; } =
    [
        .. "interval schedule stop-timeout scope disable-containers docker-host docker-config policy-file audit-log log-level http-addr http-api-token webhook-url notification-template".Split(' ').Select(name => KnobOf(name, false)),
        .. ("run-once dry-run no-pull no-restart cleanup remove-volumes rolling-restart label-precedence lifecycle-hooks tls-verify http-enabled metrics no-startup-message "
            + "monitor-all label-enable include-stopped include-restarting revive-stopped").Split(' ').Select(name => KnobOf(name, true)),
        KnobOf("warn-on-head-failure", false) with { Ignored = "a look-up that fails is always told" },
        new(null, "UPDOCK_NOTIFICATION_URL"),
        new("--help", null, IsSwitch: true, Short: 'h'),
    ];

    public override string Name => "updock";

    public override string Title => "Updock";

    public override IReadOnlyList<string> TrustWords => [UpdockLabels.Updates, UpdockLabels.Precedence, UpdockLabels.Hooks];

    public override bool HasVariable(string name) => name.StartsWith("UPDOCK_", StringComparison.Ordinal);

    public override bool HasFlag(string flag) =>
        flag is "--policy-file" or "--audit-log" or "--http-addr" or "--http-enabled" or "--monitor-all" or "--webhook-url" or "--docker-host" or "--docker-config" or "--label-precedence" or "--lifecycle-hooks";

    public override bool HasFile(string name) => name.ToLowerInvariant() is "updock.yml" or "updock.yaml";

    public override IEnumerable<Alias> ReadLabels(IReadOnlyDictionary<string, string> labels) => UpdockLabels.Read(labels);

    public override void Translate(Translation into)
    {
        var knobs = new Knobs(into, Known);
        if (knobs.Switch("--help") == true)
        {
            into.Answer = "Usage: pawl updock [FLAG…] [CONTAINER…]\n\nPawl with Updock's settings. docs/from-updock.md says what differs.\n\n" + string.Concat(Known.Select(knob => $"  {knob.Flag,-26} {knob.Variable}".TrimEnd() + "\n"));
            return;
        }

        var gitOps = PolicyFile.Translate(into, knobs.Find("--policy-file"));
        Select(into, knobs);
        Update(into, knobs);
        Connect(into, knobs);

        var (interval, schedule) = (knobs.Find("--interval"), knobs.Find("--schedule"));
        into.Document.Set(schedule is null ? "interval" : "schedule", schedule?.Text ?? Text.Durations.WithUnit(interval?.Text ?? "5m"), (schedule ?? interval)?.Source);
        into.RunsOnce = knobs.Switch("--run-once") == true;
        into.LogLevel = knobs.Choice("--log-level", "trace", "debug", "info", "warn", "warning", "error", "fatal", "panic") switch
        {
            "trace" or "debug" => LogLevel.Debug,
            null or "info" => LogLevel.Info,
            "warn" or "warning" => LogLevel.Warning,
            _ => null,
        };

        var listens = knobs.Switch("--http-enabled") != false;
        var address = listens ? knobs.Find("--http-addr") ?? new Given(":8080", "--http-addr") : null;
        into.Document.Set("listen", address?.Text, address?.Source);
        var token = listens ? knobs.Find("--http-api-token") : null;
        if (listens && !into.RunsOnce && (token is null || into.Setup.IsMigration))
        {
            into.Note(token is null ? "Without --http-api-token the API is closed, where Updock's was open. Set one, or make one with 'pawl token create'." : $"{token.Source} belongs to Updock's routes. Make a token for Pawl's with 'pawl token create'.");
        }

        into.Conduct = new UpdockConduct(token, knobs.Switch("--metrics") != false, new JsonObject
        {
            ["version"] = About.Version,
            ["interval"] = interval?.Text ?? "5m0s",
            ["schedule"] = schedule?.Text ?? "",
            ["monitorAll"] = into.Document.Root["select"]?["opt_in"] is null,
            ["dryRun"] = knobs.Switch("--dry-run") == true,
            ["scope"] = knobs.Find("--scope")?.Text ?? "",
        })
        {
            Webhooks = new Webhooks(into, knobs),
            GitOps = gitOps,
            OnlyPulls = knobs.Switch("--no-restart") == true && knobs.Switch("--dry-run") != true,
        };
        knobs.NoteTheRest();
    }

    /// <summary>A container's name alone: a plain name would mean a Compose service too.</summary>
    public static string Exactly(string name) => "~" + Regex.Escape(name.TrimStart('/'));

    private static Knob KnobOf(string name, bool isSwitch) => new("--" + name, "UPDOCK_" + name.ToUpperInvariant().Replace('-', '_'), isSwitch);

    private static void When(Translation into, Given? given, string key, JsonNode value) => into.Document.Set(key, given is null ? null : value, given?.Source);

    private static void Select(Translation into, Knobs knobs)
    {
        knobs.Words.ForEach(name => into.Document.Add("select.names", Exactly(name), "a container's name"));
        knobs.List("--disable-containers").ForEach(name => into.Document.Add("select.exclude", Exactly(name.Text), name.Source));
        into.Document.Set("select.scope", knobs.Find("--scope")?.Text, knobs.Find("--scope")?.Source);
        When(into, knobs.Switch("--monitor-all") == false ? knobs.Find("--monitor-all") : null, "select.opt_in", true);
        When(into, knobs.On("--label-enable"), "select.opt_in", true);
        When(into, knobs.On("--include-stopped"), "select.include_stopped", true);
        When(into, knobs.On("--revive-stopped"), "select.revive_stopped", true);
        into.Document.Set("select.include_restarting", knobs.Switch("--include-restarting") == true, knobs.Find("--include-restarting")?.Source);
    }

    private static void Update(Translation into, Knobs knobs)
    {
        var (document, precedence, noRestart) = (into.Document, knobs.On("--label-precedence"), knobs.On("--no-restart"));
        When(into, knobs.On("--dry-run"), (precedence is null ? "containers.*." : Everywhere) + "monitor_only", true);
        When(into, noRestart, "containers.*.monitor_only", true);
        if (noRestart is not null && into.Setup.IsMigration)
        {
            into.Note($"{noRestart.Source} becomes monitor_only, which downloads nothing: 'pawl pull' does that.");
        }

        When(into, knobs.On("--no-pull"), Everywhere + "no_pull", true);
        When(into, knobs.On("--remove-volumes"), Everywhere + "discard_volumes", true);
        When(into, knobs.On("--rolling-restart"), "parallel", 1);
        When(into, knobs.On("--cleanup"), "cleanup", true);
        When(into, knobs.On("--cleanup"), Everywhere + "keep", 0);
        document.Set(Everywhere + "default_stop_timeout", knobs.Find("--stop-timeout")?.Text ?? "30s", knobs.Find("--stop-timeout")?.Source);
        document.Add("trust_labels", UpdockLabels.Updates);
        foreach (var (given, word) in new[] { (precedence, UpdockLabels.Precedence), (knobs.On("--lifecycle-hooks"), UpdockLabels.Hooks) }.Where(each => each.Item1 is not null))
        {
            document.Add("trust_labels", word, given!.Source);
        }
    }

    private static void Connect(Translation into, Knobs knobs)
    {
        if (knobs.Find("--docker-host") is { } host && into.Try(() => Engine.EngineAddress.Parse(host.Text, host.Source, null)) is not null)
        {
            into.Variables["DOCKER_HOST"] = host.Text;
        }

        if (knobs.On("--tls-verify") is not null)
        {
            into.Variables["DOCKER_TLS_VERIFY"] = "1";
        }

        var logins = knobs.Find("--docker-config");
        if (logins is not null && Path.GetFileName(logins.Text) != "config.json")
        {
            into.Ignore(logins.Source, "the file has to be named config.json");
        }
        else if (logins is not null || (into.Setup.Variable("DOCKER_CONFIG") is null && into.Try(() => into.Setup.Read("/config.json")) is not null))
        {
            into.Variables["DOCKER_CONFIG"] = Path.GetDirectoryName(logins?.Text ?? "/config.json") is [_, ..] folder ? folder : ".";
        }

        var audit = knobs.Find("--audit-log");
        into.DataFolder = Path.GetDirectoryName(audit?.Text ?? "/var/lib/updock/audit.json");
        if (audit is not null)
        {
            into.Note($"{audit.Source} only says where Pawl's state goes. That file is left alone; /api/audit and 'pawl history' have the entries.");
        }
    }
}
