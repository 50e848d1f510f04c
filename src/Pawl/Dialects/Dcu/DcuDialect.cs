using Pawl.Images;

namespace Pawl.Dialects.Dcu;

/// <summary>Docker-Container-Updater.</summary>
internal sealed class DcuDialect : Dialect
{
    private const string Policy = "policies.default.", Cron = "DCU_CRONTAB_EXECUTION_EXPRESSION", ConfigFile = "DCU_CONFIG_FILE", UsualLog = "/var/log/container_update.log";
    private const int TenYears = 3650, Day = 86_400;

    private static readonly Knob[] Known =
    [
        new("--run", null, IsSwitch: true, Short: 'r'), new("--dry-run", null, IsSwitch: true), new("--filter", null), new("--debug", null, IsSwitch: true), new("--help", null, IsSwitch: true, Short: 'h'),
        new("--force", null, IsSwitch: true, Short: 'f') { Ignored = "Pawl has no lock that a crash leaves behind" },
        new(null, Cron), new(null, ConfigFile), .. DcuSettings.Keys.Keys.Select(key => new Knob(null, DcuSettings.VariableOf(key))),
    ];

    public override string Name => "dcu";

    public override string Title => "DCU";

    public override IReadOnlyList<string> Programs => ["dcu", "dcu.sh", "container_update.sh"];

    public override bool HasVariable(string name) => name.StartsWith("DCU_", StringComparison.Ordinal);

    public override bool HasFile(string name) => name.ToLowerInvariant() is "container_update.ini" or "dcu.ini";

    public override bool HasImage(Repository repository) => repository.Path.Split('/')[^1].Replace('_', '-') == "docker-container-updater";

    public override void Translate(Translation into)
    {
        var knobs = new Knobs(into, Known);
        if (knobs.Switch("--help") == true)
        {
            into.Answer = "Usage: pawl dcu [--run | --dry-run] [--filter name=NAME | --filter id=ID] [--debug]\n\nPawl with the INI file and variables of Docker-Container-Updater. docs/from-dcu.md says what differs.\n";
            return;
        }

        var settings = new DcuSettings(into, knobs.Find(ConfigFile));
        var isTest = settings.Switch("general.test_mode", true) | knobs.Switch("--dry-run") == true;
        UpdateRules.Translate(into, settings.Find("general.update_rules"));
        Update(into, settings, isTest);
        Connect(into, settings);
        DcuReports.Translate(into, settings, isTest);
        Run(into, knobs, settings);

        settings.NoteTheRest();
        DcuSettings.Keys.Keys.ToList().ForEach(key => knobs.All(DcuSettings.VariableOf(key)));
        knobs.NoteTheRest();
    }

    private static void Update(Translation into, DcuSettings settings, bool isTest)
    {
        var document = into.Document;
        void Set(string path, System.Text.Json.Nodes.JsonNode? value, string key) => document.Set(path, value, settings.Find("general." + key)?.Source);
        void Seconds(string[] path, string key, int usual, int most) => document.Set(path, $"{settings.Number("general." + key, usual, most)}s", settings.Find("general." + key)?.Source);

        document.Set(Policy + "approve", "auto");
        document.Set(Policy + "stepwise", true);
        document.Set(Policy + "keep", 100);
        document.Set("parallel", 1);
        Seconds(["policies", "default", "settle"], "container_update_validation_time", 120, Day);
        Seconds(["policies", "default", "minimum_age"], "docker_hub_image_minimum_age", 21_600, TenYears * Day);
        Seconds(["images", "ghcr.io/*", "minimum_age"], "github_container_repository_image_minimum_age", 21_600, TenYears * Day);
        foreach (var when in new[] { "pre", "post" })
        {
            Set($"images.*.{when}_update_scripts", settings.Find($"general.{when}_scripts_folder")?.Text ?? $"{DcuSettings.Home}/{when}-scripts", $"{when}_scripts_folder");
        }

        Set("prune_images", settings.Switch("general.prune_images", true) ? "unused" : "none", "prune_images");
        Set("cleanup", settings.Switch("general.prune_container_backups", true), "prune_container_backups");
        Set("cleanup_older_than", $"{settings.Number("general.container_backups_retention", 7, TenYears)}d", "container_backups_retention");
        Set("cleanup_spares", settings.Number("general.container_backups_keep_last", 1, 100), "container_backups_keep_last");

        document.Set("cleanup_after", isTest ? "updates" : "checks");

        // An entry goes before every label. Scripts only ever come with an update.
        if (isTest)
        {
            Set("containers.*.monitor_only", true, "test_mode");
            into.Note("Test mode is on, so nothing is changed. test_mode=false (DCU_TEST_MODE) ends it.");
        }
    }

    private static void Run(Translation into, Knobs knobs, DcuSettings settings)
    {
        // In Pawl's image no cron starts it. On a host one does.
        var cron = knobs.Find(Cron);
        into.Document.Set("schedule", cron?.Text.Trim('"', '\'') ?? "30 2 * * *", cron?.Source);
        into.Document.Set("check_at_start", false);
        into.Document.Set("update_between_checks", false);
        into.RunsOnce = knobs.Switch("--run") == true | into.Setup.Args.Any(arg => arg != "--debug") || (cron is null && into.Setup.Variable("PAWL_STATE_DIR") != "/var/lib/pawl");
        into.DataFolder = DcuSettings.Home;

        var level = settings.Find("log.level");
        if (level is not null && level.Text.ToUpperInvariant() is not ("DEBUG" or "INFO" or "WARN" or "ERROR"))
        {
            into.Refuse(level, "DEBUG, INFO, WARN or ERROR");
        }

        into.LogLevel = (knobs.Switch("--debug") == true ? "DEBUG" : level?.Text.ToUpperInvariant()) switch { "DEBUG" => LogLevel.Debug, "WARN" => LogLevel.Warning, "ERROR" => null, _ => LogLevel.Info };
        knobs.Words.ForEach(word => into.Fault($"DCU takes no argument '{Text.Printable.Line(word, 80)}'.", "To pick a container, use --filter name=NAME."));

        List<string> ids = [];
        foreach (var filter in knobs.All("--filter"))
        {
            switch (filter.Text.Split('=', 2))
            {
                // As for 'docker ps', a name is a pattern that may stand anywhere.
                case ["name", [_, ..] name]:
                    into.Document.Add("select.names", $"~.*(?:{name.Replace("^/", "^", StringComparison.Ordinal)}).*", filter.Source);
                    break;
                case ["id", [_, ..] id] when !into.Setup.IsMigration:
                    ids.Add(id);
                    break;
                default:
                    into.Refuse(filter, into.Setup.IsMigration ? "name=NAME" : "name=NAME or id=ID");
                    break;
            }
        }

        into.Conduct = new DcuConduct(ids, LogFileOf(into, settings));
    }

    private static LogFile? LogFileOf(Translation into, DcuSettings settings)
    {
        var (named, days) = (settings.Find("log.filepath"), settings.Number("log.retention", 7, TenYears));
        if (named is not null && into.Setup.IsMigration)
        {
            into.Ignore(named.Source, "'pawl serve' logs to standard error");
        }

        return named is not null || File.Exists(UsualLog) ? new LogFile(named?.Text ?? UsualLog, TimeSpan.FromDays(days)) : null;
    }

    // Anything but the usual addresses is a proxy in front of the registry.
    private static void Connect(Translation into, DcuSettings settings)
    {
        foreach (var (key, isHub) in new[] { ("docker_hub_api_url", true), ("github_container_repository_api_url", false) })
        {
            if (settings.Find("general." + key) is not { } given)
            {
                continue;
            }

            if (!Uri.TryCreate(given.Text, UriKind.Absolute, out var url) || url.Scheme is not ("http" or "https"))
            {
                into.Fault($"{given.Source} is no web address.", "Write it with https:// in front.");
            }
            else if (isHub && url.Host is not ("registry.hub.docker.com" or "hub.docker.com" or "registry-1.docker.io" or "index.docker.io"))
            {
                var root = url.AbsoluteUri.TrimEnd('/');
                into.Document.Set(["registries", Repository.DockerHub, "mirrors"], root.EndsWith("/v2", StringComparison.Ordinal) ? root[..^3] : root, given.Source);
            }
            else if (!isHub && url.Host != "ghcr.io")
            {
                into.Ignore(given.Source, "the engine pulls from ghcr.io itself, so that is what Pawl asks");
            }
        }
    }
}
