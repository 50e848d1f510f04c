using Pawl.Images;

namespace Pawl.Dialects.Diun;

/// <summary>All but the notifiers.</summary>
internal static class DiunSettings
{
    public const string NewestOnly = "Pawl tells of the newest version of the tag's own kind";

    public static void Translate(Branch root)
    {
        var (into, document) = (root.Into, root.Into.Document);

        // An entry goes before every label.
        document.Set(["containers", "*", "monitor_only"], true);
        Watch(root.At("WATCH"));
        Defaults(root.At("DEFAULTS"));
        Providers(root.At("PROVIDERS"), root.Switch("WATCH_FIRSTCHECKNOTIF") == true);
        root.At("REGOPTS").Children.ToList().ForEach(Registry);
        into.DataFolder = Path.GetDirectoryName(root["DB_PATH"]) is ['/', ..] folder ? folder : "/data";
        if (root.Switch("METRICS_ENABLED") == true)
        {
            document.Set("listen", ":9090");
            root.Copy("METRICS_ADDR", "listen");
            root.Hide(root.Find("METRICS_TOKEN") ?? root.Read(root.Find("METRICS_TOKENFILE")), ["metrics_token"]);
            document.Set("metrics_open", root["METRICS_TOKEN", "METRICS_TOKENFILE"] is null);
            into.Note($"{root.Find("METRICS_ENABLED")!.Source}: the series at /metrics have Pawl's names.");
        }

        root.Ignore("Pawl's metrics are at /metrics, once they are enabled", "METRICS");
    }

    private static void Watch(Branch watch)
    {
        var (into, document) = (watch.Into, watch.Into.Document);
        into.RunsOnce = watch["SCHEDULE"] is null;
        if (watch.Find("SCHEDULE") is { } schedule)
        {
            var isInterval = schedule.Text.StartsWith("@every ", StringComparison.Ordinal);
            document.Set(isInterval ? "interval" : "schedule", isInterval ? schedule.Text["@every ".Length..] : schedule.Text, schedule.Source);
        }

        document.Set("check_at_start", watch.Switch("RUNONSTARTUP"));
        watch.Copy("WORKERS", "registries.default.concurrency");
        if ((watch.Find("HEALTHCHECKS_UUID") ?? watch.Read(watch.Find("HEALTHCHECKS_UUIDFILE"))) is { } check)
        {
            var url = $"{watch.Address("HEALTHCHECKS_BASEURL", "https://hc-ping.com").AbsoluteUri.TrimEnd('/')}/{check.Text}";
            watch.Hide(check, ["ping_url"], url);
            watch.Hide(check, ["ping_fail_url"], url + "/fail");
        }

        watch.Ignore("each check is late by up to 30 s", "JITTER");
        watch.Ignore("Pawl always compares digests", "COMPAREDIGEST");
    }

    private static void Defaults(Branch defaults)
    {
        defaults.Into.Document.Set("policies.default.notify_only", DiunLabels.Heard(defaults.Switch("WATCHREPO") == true));
        if (defaults.Find("NOTIFYON") is { } given && DiunLabels.Unheard(DiunLabels.Items(given.Text)) is null)
        {
            defaults.Into.Refuse(given, "new, update or both");
        }

        defaults.Copy("NOTIFYON", "policies.default.notify_except", text => DiunLabels.Unheard(DiunLabels.Items(text)));
        defaults.Copy("INCLUDETAGS", ["images", "*", "tag_include"], text => DiunLabels.AnyOf(DiunLabels.Items(text)));
        defaults.Copy("EXCLUDETAGS", ["images", "*", "tag_exclude"], text => DiunLabels.AnyOf(DiunLabels.Items(text)));
        defaults.Ignore(NewestOnly, "MAXTAGS", "SORTTAGS");
    }

    private static void Providers(Branch providers, bool tellsOfFirst)
    {
        var (into, docker) = (providers.Into, providers.At("DOCKER"));
        var isOn = providers.Switch("DOCKER") ?? docker.Exists;
        var swarm = providers.At("SWARM");
        var hasSwarm = providers.Switch("SWARM") ?? swarm.Exists;
        if (!isOn && !providers.Below.Any(each => each.Key != "DOCKER"))
        {
            into.Fault("Diun has no provider.", "Set DIUN_PROVIDERS_DOCKER=true.");
        }

        into.Document.Set("select.opt_in", !isOn || docker.Switch("WATCHBYDEFAULT") != true);
        into.Document.Set("select.swarm_services", !hasSwarm ? "none" : swarm.Switch("WATCHBYDEFAULT") == true ? "all" : "opt-in");
        if (isOn || hasSwarm)
        {
            into.Document.Add("trust_labels", DiunLabels.Watch);
        }

        if (isOn)
        {
            into.Document.Set("select.include_stopped", docker.Switch("WATCHSTOPPED"));
        }
        else if (hasSwarm)
        {
            into.Document.Set("select.plain_containers", "none");
        }

        // Both providers go through one engine.
        var engine = hasSwarm && !isOn ? swarm : docker;
        if (engine["ENDPOINT"] is { } endpoint)
        {
            into.Variables["DOCKER_HOST"] = endpoint;
        }

        if (engine["TLSCERTSPATH"] is { } certificates)
        {
            (into.Variables["DOCKER_CERT_PATH"], into.Variables[engine.Switch("TLSVERIFY") == false ? "DOCKER_TLS" : "DOCKER_TLS_VERIFY"]) = (certificates, "1");
        }

        if (into.Setup.IsMigration)
        {
            providers.Ignore("'pawl serve' watches only containers; give these images to 'pawl check --image'", "FILE");
        }
        else if (providers.At("FILE").Exists)
        {
            var files = new ListedImages(into.Setup, providers["FILE_FILENAME"], providers["FILE_DIRECTORY"]);
            into.Try(() => files.Read(into.Ignore), providers.At("FILE").Source);
            into.Conduct = new FileWatch(files, tellsOfFirst);
        }

        docker.Ignore("Pawl agrees on a version with the engine", "APIVERSION");
        docker.Ignore("it needs the Docker provider, with its certificates");
        swarm.Ignore("Pawl agrees on a version with the engine", "APIVERSION");
        swarm.Ignore(hasSwarm && isOn ? "the services are read through the Docker provider's engine" : "it needs the Swarm provider, with its certificates");
        providers.Ignore("Pawl works with Docker and Podman", "KUBERNETES", "NOMAD", "CONTAINERD");
        providers.Ignore("'pawl check' reads Dockerfiles, through the Compose files that build them", "DOCKERFILE");
    }

    private static void Registry(Branch options)
    {
        var (into, name) = (options.Into, options.Need("NAME"));
        _ = options.Choice("SELECTOR", "name", "image");
        var host = name.Split('/')[0];
        if ((!host.AsSpan().ContainsAny('.', ':') && host != "localhost") || !ImageReference.TryParse(host + "/any/name", out var reference, out _))
        {
            options.Ignore($"Pawl picks a login by the registry's host; make that the NAME, in place of '{Text.Printable.Line(name, 80)}'");
            return;
        }

        host = reference.Repository.Registry;
        if (into.Document.Root["registries"]?[host] is not null)
        {
            options.Ignore($"Pawl keeps one login for {host}");
            return;
        }

        options.Hide(options.Find("USERNAME") ?? options.Read(options.Find("USERNAMEFILE")), ["registries", host, "username"]);
        options.Hide(options.Find("PASSWORD") ?? options.Read(options.Find("PASSWORDFILE")), ["registries", host, "password"]);
        into.Document.Set(["registries", host, "insecure"], options.Switch("INSECURETLS"), options.Source);
        options.Copy("TIMEOUT", ["registries", host, "timeout"], time => time is "0" or "0s" ? "1h" : time);
    }
}
