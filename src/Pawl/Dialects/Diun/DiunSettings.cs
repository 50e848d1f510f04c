using Pawl.Checks;
using Pawl.Images;
using Pawl.Notifications;

namespace Pawl.Dialects.Diun;

/// <summary>All but the notifiers.</summary>
internal static class DiunSettings
{
    public static void Translate(Branch root)
    {
        var (into, document) = (root.Into, root.Into.Document);

        // An entry goes before every label.
        document.Set(["containers", "*", "monitor_only"], true);
        var start = Watch(root.At("WATCH"));
        var usual = Defaults(root.At("DEFAULTS"));
        var (listed, hasEngine) = (Listed(root.At("PROVIDERS")), Providers(root.At("PROVIDERS")));
        var images = into.Try(listed) ?? [];
        images.ForEach(image => into.Try(() => usual.Under(image.Labels), image.Name));
        root.At("REGOPTS").Children.ToList().ForEach(options => Registry(options, images));
        into.Conduct = new DiunConduct(listed, usual, root.Switch("WATCH_FIRSTCHECKNOTIF") == true, hasEngine) { Start = start };
        if (into.Setup.IsMigration && root.Switch("WATCH_FIRSTCHECKNOTIF") == true)
        {
            into.Ignore(root.Find("WATCH_FIRSTCHECKNOTIF")!.Source, "'pawl serve' tells only of what is outdated");
        }

        into.DataFolder = Path.GetDirectoryName(root["DB_PATH"]) is ['/', ..] folder ? folder : "/data";
        if (hasEngine && root.Switch("METRICS_ENABLED") == true)
        {
            document.Set("listen", ":9090");
            root.Copy("METRICS_ADDR", "listen");
            root.Hide(root.Find("METRICS_TOKEN") ?? root.Read(root.Find("METRICS_TOKENFILE")), ["metrics_token"]);
            document.Set("metrics_open", root["METRICS_TOKEN", "METRICS_TOKENFILE"] is null);
        }

        root.Ignore(hasEngine ? "the metrics are at /metrics, once they are enabled" : "Pawl opens its port only beside an engine", "METRICS");
    }

    /// <summary>Gives the ping for the start of a run.</summary>
    private static Ping? Watch(Branch watch)
    {
        Ping? start = null;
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
            start = into.Try(() => new Ping(Ping.ParseUrl(url + "/start"), null), check.Source);
        }

        watch.Copy("JITTER", "jitter");
        watch.Ignore("Pawl always compares digests", "COMPAREDIGEST");
        return start;
    }

    private static Interest Defaults(Branch defaults)
    {
        defaults.Into.Document.Set("policies.default.notify_only", DiunLabels.Heard(defaults.Switch("WATCHREPO") == true));
        if (defaults.Find("NOTIFYON") is { } given && DiunLabels.Unheard(DiunLabels.Items(given.Text)) is null)
        {
            defaults.Into.Refuse(given, "new, update or both");
        }

        defaults.Copy("NOTIFYON", "policies.default.notify_except", text => DiunLabels.Unheard(DiunLabels.Items(text)));
        defaults.Copy("INCLUDETAGS", ["images", "*", "tag_include"], text => DiunLabels.AnyOf(DiunLabels.Items(text)));
        defaults.Copy("EXCLUDETAGS", ["images", "*", "tag_exclude"], text => DiunLabels.AnyOf(DiunLabels.Items(text)));
        if (defaults.Into.Setup.IsMigration)
        {
            defaults.Ignore("'pawl serve' tells of the newest version of the tag's own kind", "MAXTAGS", "SORTTAGS");
        }

        return new Interest(
            defaults.Switch("WATCHREPO") == true, DiunLabels.Items(defaults["NOTIFYON"] ?? "new,update"), (int)Math.Min(defaults.Number("MAXTAGS") ?? 0, int.MaxValue), defaults.Choice("SORTTAGS", Interest.Orders) ?? "reverse");
    }

    /// <summary>The way to read the images of the file and Dockerfile providers.</summary>
    private static Func<List<Workload>> Listed(Branch providers)
    {
        var into = providers.Into;
        if (into.Setup.IsMigration)
        {
            providers.Ignore("'pawl serve' watches only containers; give these to 'pawl check --image' or '--file'", "FILE", "DOCKERFILE");
            return () => [];
        }

        var files = new ListedImages(into.Setup, providers["FILE_FILENAME"], providers["FILE_DIRECTORY"]);
        var patterns = DiunLabels.Items(providers["DOCKERFILE_PATTERNS"] ?? (providers.Switch("DOCKERFILE") == true ? "./Dockerfile" : null));
        return () => [.. files.Read(into.Ignore).Concat(BuiltOnImages.Read(into.Setup, patterns)).DistinctBy(workload => workload.Name)];
    }

    /// <summary>Gives whether one of them needs an engine.</summary>
    private static bool Providers(Branch providers)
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

        docker.Ignore("Pawl agrees on a version with the engine", "APIVERSION");
        docker.Ignore("it needs the Docker provider, with its certificates");
        swarm.Ignore("Pawl agrees on a version with the engine", "APIVERSION");
        swarm.Ignore(hasSwarm && isOn ? "the services are read through the Docker provider's engine" : "it needs the Swarm provider, with its certificates");
        providers.Ignore("Pawl works with Docker and Podman", "KUBERNETES", "NOMAD", "CONTAINERD");
        return isOn || hasSwarm;
    }

    private static void Registry(Branch options, List<Workload> listed)
    {
        var (into, name) = (options.Into, options.Need("NAME"));
        _ = options.Choice("SELECTOR", "name", "image");
        var named = name.Split('/')[0] is var first && (first.AsSpan().ContainsAny('.', ':') || first == "localhost") ? [first + "/any/name"] : Array.Empty<string>();
        var hosts = listed.Where(image => image.Labels.Any("diun.regopt") == name).Select(image => image.Image).Concat(named)
            .Select(image => ImageReference.TryParse(image, out var reference, out _) ? reference.Repository.Registry : null).OfType<string>().Distinct().ToList();
        if (hosts.Count == 0 || hosts.Exists(host => into.Document.Root["registries"]?[host] is not null))
        {
            options.Ignore(hosts.Count > 0 ? $"Pawl keeps one login for {hosts[0]}" : $"no listed image names it, and a label cannot say where a password goes; make the registry's host its NAME, in place of '{Text.Printable.Line(name, 80)}'");
            return;
        }

        foreach (var host in hosts)
        {
            options.Hide(options.Find("USERNAME") ?? options.Read(options.Find("USERNAMEFILE")), ["registries", host, "username"]);
            options.Hide(options.Find("PASSWORD") ?? options.Read(options.Find("PASSWORDFILE")), ["registries", host, "password"]);
            into.Document.Set(["registries", host, "insecure"], options.Switch("INSECURETLS"), options.Source);
            options.Copy("TIMEOUT", ["registries", host, "timeout"], time => time is "0" or "0s" ? "1h" : time);
        }
    }
}
