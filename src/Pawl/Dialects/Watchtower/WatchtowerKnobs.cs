namespace Pawl.Dialects.Watchtower;

/// <summary>Every flag and variable of the original and its forks, and three of Pawl's.</summary>
internal static class WatchtowerKnobs
{
    public const string Prefix = "WATCHTOWER_";

    public static IReadOnlyList<Knob> All { get; } =
    [
        new("--host", "DOCKER_HOST", Short: 'H'),
        new("--tlsverify", "DOCKER_TLS_VERIFY", IsSwitch: true, Short: 'v'),
        new("--cert-path", "DOCKER_CERT_PATH"),
        new("--api-version", "DOCKER_API_VERSION", Short: 'a') { Ignored = "a fixed version would drop settings of the containers that are recreated, so Pawl takes the engine's own" },
        new("--interval", Prefix + "POLL_INTERVAL", Short: 'i'),
        new("--stop-timeout", Prefix + "TIMEOUT", Short: 't'),
        new("--enable-lifecycle-hooks", Prefix + "LIFECYCLE_HOOKS", IsSwitch: true),
        new("--no-color", "NO_COLOR", IsSwitch: true),
        new("--health-check", null, IsSwitch: true),
        new("--help", null, IsSwitch: true, Short: 'h'),
        new("--notification-slack-hook-url", Prefix + "NOTIFICATION_SLACK_HOOK_URL"),
        new("--notification-msteams-hook", Prefix + "NOTIFICATION_MSTEAMS_HOOK_URL"),
        new("--notification-msteams-data", Prefix + "NOTIFICATION_MSTEAMS_USE_LOG_DATA", IsSwitch: true) { Ignored = "Watchtower never used it either" },
        new("--self-update-orchestrator", null, IsSwitch: true) { Ignored = "Pawl starts an updater of its own" },
        new(null, "REPO_USER"),
        new(null, "REPO_PASS"),
        Value("schedule", 's'),
        Value("disable-containers", 'x'),
        Value("log-format", 'l'),
        Value("porcelain", 'P'),
        Value("notifications", 'n'),
        Switch("run-once", 'R'),
        Switch("cleanup", 'c'),
        Switch("monitor-only", 'm'),
        Switch("label-enable", 'e'),
        Switch("include-stopped", 'S'),
        Switch("debug", 'd'),
        .. Each(Switch, """
            remove-volumes no-pull no-restart label-take-precedence revive-stopped include-restarting rolling-restart trace no-startup-message update-on-start
            http-api-update http-api-periodic-polls http-api-metrics http-api-containers http-api-audit http-api-metrics-no-auth http-api-services
            notification-skip-title notification-report notification-log-stdout notification-split-by-container notification-email-server-tls-skip-verify notification-gotify-tls-skip-verify
            disable-memory-swappiness use-compose-depends-on compose-depends-on ephemeral-self-update registry-tls-skip health-check-gated audit-unmanaged no-watchdog
            rerun-init-deps watch-docker-events preflight
            """),
        .. Each(Value, """
            scope log-level cooldown-delay image-cooldown monitor-image-names skip-image-names enable-containers-by-label disable-containers-by-label cpu-copy-mode
            lifecycle-uid lifecycle-gid health-check-timeout update-strategy insecure-registry registry-ca-bundle registry-tls-min-version warn-on-head-failure repo-registries
            http-api-token http-api-host http-api-port http-api-endpoints http-api-events-token http-api-services-token http-api-tls-cert http-api-tls-key http-api-cors-origins
            http-api-trusted-proxies http-api-proxy-header http-api-check-timeout http-api-update-timeout http-api-rate-limit blue-green-drain
            notification-url notifications-level notifications-delay notifications-hostname notification-title-tag notification-template notification-template-file
            notification-email-from notification-email-to notification-email-server notification-email-server-port notification-email-server-user notification-email-server-password
            notification-email-delay notification-email-subjecttag notification-slack-identifier notification-slack-icon-emoji notification-slack-icon-url
            notification-gotify-url notification-gotify-token
            """),
        Value("notification-slack-channel") with { Ignored = "a webhook has its own channel, and Watchtower never used it either" },
    ];

    private static Knob Value(string name, char letter = '\0') => new("--" + name, Prefix + name.Replace('-', '_').ToUpperInvariant(), Short: letter);

    private static Knob Switch(string name, char letter = '\0') => Value(name, letter) with { IsSwitch = true };

    private static IEnumerable<Knob> Each(Func<string, char, Knob> make, string names) => names.Split([' ', '\n'], StringSplitOptions.RemoveEmptyEntries).Select(name => make(name, '\0'));
}
