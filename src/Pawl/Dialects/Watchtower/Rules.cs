namespace Pawl.Dialects.Watchtower;

/// <summary>Which containers Watchtower takes, and how it updates them.</summary>
internal static class Rules
{
    private const string Policy = "policies.default.";

    public static void Translate(Reading reading)
    {
        Select(reading);
        Update(reading);
        Trust(reading);

        reading.Always("--use-compose-depends-on", "Pawl always keeps the order of Compose's depends_on", "true");
        reading.Always("--compose-depends-on", "Pawl always keeps the order of Compose's depends_on", "true");
        reading.Always("--health-check-gated", "Pawl always waits for health, and goes back if it fails; PAWL_POLICY_ROLLBACK=never keeps a failed version", "true");
        reading.Always("--ephemeral-self-update", "Pawl always updates itself through a short-lived container", "true");
        reading.Always("--no-watchdog", "every step of Pawl's has a time limit of its own, and no watchdog ends the program", "true");
        reading.Always("--disable-memory-swappiness", "Pawl leaves an unset swappiness out on Podman by itself, and keeps one that was set", "false");
        reading.Always("--cpu-copy-mode", "Pawl always keeps the CPU limits, in the form that the engine takes", "auto", "full");
        reading.Always("--warn-on-head-failure", "a look-up that fails is always told, and nothing is pulled in its place", "auto", "always");
    }

    private static void Select(Reading reading)
    {
        // Watchtower's patterns see the name with its slash. A plain name is a pattern too, so that it never means a Compose service.
        static string Name(string pattern) => "~" + pattern.TrimStart('^').TrimStart('/');

        reading.Knobs.Words.ForEach(name => reading.Into.Document.Add("select.names", Name(name), "a container's name"));
        reading.Each("--disable-containers", "select.exclude", Name);
        reading.Each("--monitor-image-names", "select.only_images", pattern => "~" + pattern);
        reading.Each("--skip-image-names", "select.exclude_images", pattern => "~" + pattern);
        reading.Each("--enable-containers-by-label", "select.only_labels", pair => pair, separators: ",");
        reading.Each("--disable-containers-by-label", "select.exclude_labels", pair => pair, separators: ",");
        reading.Copy("--scope", "select.scope");
        reading.When("--label-enable", "select.opt_in", true);
        reading.Into.Document.Set("select.include_restarting", reading.Knobs.Switch("--include-restarting") == true, reading.Knobs.Find("--include-restarting")?.Source);
        _ = reading.When("--include-stopped", "select.include_stopped", true) && reading.When("--revive-stopped", "select.revive_stopped", true);
    }

    private static void Update(Reading reading)
    {
        var (knobs, document) = (reading.Knobs, reading.Into.Document);
        document.Set(Policy + "approve", "auto");
        reading.When("--monitor-only", Policy + "monitor_only", true);
        reading.When("--no-pull", Policy + "no_pull", true);
        reading.When("--no-restart", Policy + "no_restart", true);
        reading.Copy("--stop-timeout", Policy + "default_stop_timeout");
        reading.Copy("--health-check-timeout", Policy + "health_timeout");
        if ((knobs.Find("--cooldown-delay") ?? knobs.Find("--image-cooldown")) is { } cooldown)
        {
            document.Set(Policy + "minimum_age", Timing.Cooldown(cooldown.Text), cooldown.Source);
        }

        // A restore point would keep the image.
        _ = reading.When("--cleanup", "cleanup", true) && reading.When("--cleanup", Policy + "keep", 0);
        reading.When("--remove-volumes", "images.*.discard_volumes", true);
        reading.When("--rolling-restart", "parallel", 1);

        var (strategy, source) = (knobs.Choice("--update-strategy", "recreate", "rolling-restart", "blue-green"), knobs.Find("--update-strategy")?.Source);
        document.Set("parallel", strategy == "rolling-restart" ? 1 : null, source);
        document.Set(Policy + "order", strategy == "blue-green" ? "start-first" : null, source);
        document.Set(Policy + "drain", "10s");
        reading.Copy("--blue-green-drain", Policy + "drain");
        reading.When("--rerun-init-deps", Policy + "rerun_init", true);
    }

    private static void Trust(Reading reading)
    {
        var (knobs, document) = (reading.Knobs, reading.Into.Document);
        document.Add("trust_labels", WatchtowerLabels.Updates);
        if (knobs.On("--label-take-precedence") is { } precedence)
        {
            document.Add("trust_labels", WatchtowerLabels.Precedence, precedence.Source);
        }

        if (knobs.On("--enable-lifecycle-hooks") is { } hooks)
        {
            document.Add("trust_labels", WatchtowerLabels.Hooks, hooks.Source);
            var user = WatchtowerLabels.User(knobs.Number("--lifecycle-uid", 0, int.MaxValue), knobs.Number("--lifecycle-gid", 0, int.MaxValue));
            document.Set("images.*.hook_user", user, (knobs.Find("--lifecycle-uid") ?? knobs.Find("--lifecycle-gid"))?.Source);
        }
    }
}
