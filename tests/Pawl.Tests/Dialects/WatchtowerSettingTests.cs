using System.Text;
using Pawl.Dialects;
using Pawl.Dialects.Watchtower;
using Pawl.Policies;
using Pawl.Text;

namespace Pawl.Tests.Dialects;

public class WatchtowerSettingTests
{
    private const string Api = "--http-api-metrics --http-api-token=t";
    private const string Mail = "-n email --notification-email-from=a@x.test --notification-email-to=b@x.test --notification-email-server=mail.test";
    private const string Slack = "-n slack --notification-slack-hook-url=https://hooks.slack.test/services/T/B/X";
    private const string Gotify = "-n gotify --notification-gotify-url=http://push.test/g/ --notification-gotify-token=A1";

    /// <summary>Flag | short form | variable, where it is not the flag's name | value | what else it needs | what it then gives.</summary>
    private const string Table = $$$"""
        host | H | DOCKER_HOST | tcp://engine.test:2375 | | DOCKER_HOST=tcp://engine.test:2375
        tlsverify | v | DOCKER_TLS_VERIFY | true | | DOCKER_TLS_VERIFY=1
        cert-path | | DOCKER_CERT_PATH | /certs | | DOCKER_CERT_PATH=/certs
        api-version | a | DOCKER_API_VERSION | 1.25 | | is not honoured: a fixed version
        interval | i | WATCHTOWER_POLL_INTERVAL | 300 | | interval: 300s
        schedule | s | | 0 0 4 * * ? | | schedule: "0 0 4 * * *"
        run-once | R | | true | | once
        stop-timeout | t | WATCHTOWER_TIMEOUT | 30 | | default_stop_timeout: 30
        cleanup | c | | true | | keep: 0
        remove-volumes | | | true | | discard_volumes: true
        no-pull | | | true | | no_pull: true
        no-restart | | | true | | no_restart: true
        monitor-only | m | | true | | monitor_only: true
        label-enable | e | | true | | opt_in: true
        disable-containers | x | | db, cache | | - "~cache"
        label-take-precedence | | | true | | - watchtower.precedence
        scope | | | blue | | scope: blue
        include-stopped | S | | true | | include_stopped: true
        revive-stopped | | | true | -S | revive_stopped: true
        include-restarting | | | true | | include_restarting: true
        rolling-restart | | | true | | parallel: 1
        enable-lifecycle-hooks | | WATCHTOWER_LIFECYCLE_HOOKS | true | | - watchtower.hooks
        warn-on-head-failure | | | never | | is not honoured: a look-up that fails
        http-api-update | | | true | --http-api-token=t | interval: never
        http-api-periodic-polls | | | true | --http-api-update --http-api-token=t | interval: 24h
        http-api-metrics | | | true | --http-api-token=t | listen: "0.0.0.0:8080"
        http-api-token | | | /run/secrets/token | --http-api-update | token=from a file
        log-level | | | warn | | level=Warning
        debug | d | | true | | level=Debug
        trace | | | true | | level=Debug
        log-format | l | | JSON | | log_format: json
        no-color | | NO_COLOR | true | |
        no-startup-message | | | true | | Greets = False
        porcelain | P | | v1 | | Prints = True
        notification-url | | | /run/secrets/urls | | URL=ntfy://push.test/a ntfy://push.test/b
        notifications | n | | gotify shoutrrr | --notification-gotify-url=http://push.test --notification-gotify-token=A1 | gotify://push.test/A1?disabletls=yes
        notifications-level | | | error | | Level = error
        notifications-delay | | | 5 | | Delay = 00:00:05
        notifications-hostname | | | nas | | Title = Watchtower updates on nas
        notification-title-tag | | | Home | | Title = [Home] Watchtower updates on
        notification-skip-title | | | true | | Title = ,
        notification-template | | | {{len .}} lines | | says=1 lines
        notification-report | | | true | | Reports = True
        notification-log-stdout | | | true | --notification-url=logger:// | Prints = True
        update-on-start | | | true | | check_at_start: true
        disable-memory-swappiness | | | true | | is not honoured: Pawl leaves an unset
        http-api-host | | | 127.0.0.1 | {{{Api}}} | listen: "127.0.0.1:8080"
        http-api-host | | | :9090 | {{{Api}}} | listen: ":9090"
        http-api-host | | | ::1 | {{{Api}}} | listen: "[::1]:8080"
        http-api-port | | | 81 | {{{Api}}} | listen: "0.0.0.0:81"
        cooldown-delay | | | 2M3d | | minimum_age: 60d3d
        monitor-image-names | | | nginx:.* | | - "~nginx:.*"
        skip-image-names | | | postgres.* | | exclude_images:
        enable-containers-by-label | | | tier=web front,x=y | | - "tier=web front"
        disable-containers-by-label | | | tier=db | | exclude_labels:
        use-compose-depends-on | | | false | | is not honoured: Pawl always keeps the order
        cpu-copy-mode | | | none | | is not honoured: Pawl always keeps the CPU
        lifecycle-uid | | | 33 | --enable-lifecycle-hooks | hook_user: 33
        lifecycle-gid | | | 44 | --enable-lifecycle-hooks --lifecycle-uid=33 | hook_user: "33:44"
        ephemeral-self-update | | | false | | is not honoured: Pawl always updates itself
        registry-tls-skip | | | true | | PAWL_INSECURE_REGISTRY=0.0.0.0/0
        registry-tls-min-version | | | TLS1.3 | | registry_tls: 1.3
        notification-template-file | | | /template | | says=from the file
        notification-split-by-container | | | true | | SplitsByContainer = True
        http-api-endpoints | | | health,swagger | | routes=health swagger
        http-api-containers | | | true | --http-api-token=t | routes=containers
        http-api-events-token | | | e | --http-api-endpoints=events | events=e
        http-api-rate-limit | | | 10 | {{{Api}}} | RateLimit = 10
        http-api-tls-cert | | | /c.pem | {{{Api}}} --http-api-tls-key=/k.pem | certificate: /c.pem
        http-api-tls-key | | | /k.pem | {{{Api}}} --http-api-tls-cert=/c.pem | key: /k.pem
        http-api-cors-origins | | | https://a.test | {{{Api}}} | cors_origins:
        http-api-trusted-proxies | | | 10.0.0.0/8 | {{{Api}}} | - 10.0.0.0/8
        http-api-proxy-header | | | X-Real-IP | {{{Api}}} | is not honoured: Pawl reads X-Forwarded-For
        http-api-check-timeout | | | 1m | {{{Api}}} | CheckTimeout = 00:01:00
        http-api-update-timeout | | | 2m | {{{Api}}} | UpdateTimeout = 00:02:00
        health-check-gated | | | false | | is not honoured: Pawl always waits
        health-check-timeout | | | 90s | | health_timeout: 90s
        image-cooldown | | | 12h | | minimum_age: 12h
        update-strategy | | | blue-green | | order: start-first
        blue-green-drain | | | 5s | | drain: 5s
        compose-depends-on | | | false | | is not honoured: Pawl always keeps the order
        rerun-init-deps | | | true | | rerun_init: true
        insecure-registry | | | nas.test:5000 | | insecure: true
        registry-ca-bundle | | | /missing.pem | | registry-ca-bundle
        watch-docker-events | | | true | |
        preflight | | | true | |
        audit-unmanaged | | | true | |
        http-api-audit | | | true | --http-api-token=t | routes=audit
        http-api-metrics-no-auth | | | true | --http-api-metrics | MetricsAreOpen = True
        no-watchdog | | | false | | is not honoured: every step
        http-api-services | | | true | --http-api-services-token=0123456789abcdef | routes=services
        http-api-services-token | | | short | --http-api-services | needs a token of its own
        repo-registries | | | ghcr.io | | the other settings give it no effect
        notification-email-from | | | me@x.test | -n email --notification-email-to=b@x.test --notification-email-server=mail.test | smtp://mail.test:25/?from=me%40x.test&to=b%40x.test&fromname=Watchtower
        notification-email-to | | | c+d@x.test | -n email --notification-email-from=b@x.test --notification-email-server=mail.test | to=c%2Bd%40x.test
        notification-email-server | | | mx.test | -n email --notification-email-from=b@x.test --notification-email-to=b@x.test | smtp://mx.test:25/
        notification-email-server-port | | | 587 | {{{Mail}}} | smtp://mail.test:587/
        notification-email-server-user | | | me@x.test | {{{Mail}}} | smtp://me%40x.test:@mail.test
        notification-email-server-password | | | p/ss?# | {{{Mail}}} --notification-email-server-user=u | smtp://u:p%2Fss%3F%23@mail.test
        notification-email-server-tls-skip-verify | | | true | {{{Mail}}} | skiptlsverify=yes
        notification-email-delay | | | 2 | {{{Mail}}} --notifications-delay=9 | Delay = 00:00:02
        notification-email-subjecttag | | | Lab | {{{Mail}}} | Title = [Lab] Watchtower
        notification-slack-hook-url | | | https://discord.com/api/webhooks/12/tok/slack | -n slack | discord://tok@12?color=%23406170
        notification-slack-identifier | | | prod | {{{Slack}}} | botname=prod
        notification-slack-channel | | | ops | {{{Slack}}} | is not honoured: a webhook has
        notification-slack-icon-emoji | | | :whale: | {{{Slack}}} | icon=%3Awhale%3A
        notification-slack-icon-url | | | https://x.test/i | {{{Slack}}} --notification-slack-icon-emoji=:a: | icon=https%3A
        notification-msteams-hook | | WATCHTOWER_NOTIFICATION_MSTEAMS_HOOK_URL | https://teams.test/w | -n msteams | teams://?host=https%3A%2F%2Fteams.test%2Fw
        notification-msteams-data | | WATCHTOWER_NOTIFICATION_MSTEAMS_USE_LOG_DATA | true | | is not honoured: Watchtower never
        notification-gotify-url | | | https://push.test/ | -n gotify --notification-gotify-token=A1 | gotify://push.test/A1
        notification-gotify-token | | | /run/secrets/token | -n gotify --notification-gotify-url=https://push.test | gotify://push.test/from%20a%20file
        notification-gotify-tls-skip-verify | | | true | {{{Gotify}}} | disabletlsverification=yes
        """;

    private static readonly Dictionary<string, string> Files = new()
    {
        ["/run/secrets/token"] = "from a file\r\n",
        ["/run/secrets/urls"] = "ntfy://push.test/a\r\n\r\nntfy://push.test/b\r\n",
        ["/template"] = "from the file",
    };

    private static IEnumerable<string[]> Rows => Table.Split('\n').Select(row => row.Split('|', StringSplitOptions.TrimEntries));

    internal static Translation Translate(string args, params string[] variables) => Translate(args.Split(' ', StringSplitOptions.RemoveEmptyEntries), variables);

    internal static Translation Translate(string[] args, params string[] variables) => Translation.Of(new WatchtowerDialect(), new Pawl.Dialects.Setup(args, Checks.Bench.Map(variables))
    {
        Read = path => Files.TryGetValue(path, out var text) ? TextFile.Decode(path, [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(text)]) : null,
    });

    [Fact]
    public void Every_flag_and_variable_has_its_effect_or_is_named()
    {
        Assert.All(Rows, row =>
        {
            var (flag, letter, value, others, expected) = ("--" + row[0], row[1], row[3], row[4].Split(' ', StringSplitOptions.RemoveEmptyEntries), row[5]);
            var variable = row[2].Length > 0 ? row[2] : "WATCHTOWER_" + row[0].Replace('-', '_').ToUpperInvariant();
            string[] spaced = value == "true" ? [] : value == "false" ? null! : [value];
            List<string> outcomes = [Describe([.. others, $"{flag}={value}"]), Describe(others, $"{variable}={value}").Replace(variable + ": ", flag + ": ")];
            outcomes.AddRange(spaced is null ? [] : new[] { flag, letter.Length == 0 ? flag : "-" + letter }.Select(name => Describe([.. others, name, .. spaced])));

            Assert.All(outcomes, outcome => Assert.Contains(expected, outcome));
            Assert.All(outcomes, outcome => Assert.Equal(expected.Contains("not honoured") || expected.Contains("no effect"), outcome.Contains("not honoured")));
            Assert.True(expected.Length == 0 || !Describe(others).Contains(expected) || expected.Contains("token of its own"), $"{flag} makes no difference.");
        });
        Assert.Equal(["--health-check", "--help", "--self-update-orchestrator"], WatchtowerKnobs.All.Select(knob => knob.Flag).OfType<string>().Except(Rows.Select(row => "--" + row[0])));
    }

    [Fact]
    public void With_nothing_set_it_updates_everything_daily_from_tomorrow_and_opens_no_port()
    {
        var translation = Translate("");
        var config = translation.Read(_ => null);

        Assert.Equal((TimeSpan.FromDays(1), false, false), (config.Serve.Checks.Interval, config.Serve.ChecksAtStart, translation.Document.Root.ContainsKey("listen")));
        Assert.Equal(Policy.Default with { IsAutomatic = true, Drain = TimeSpan.FromSeconds(10) }, PolicyOf(translation));
        Assert.Empty(translation.Notes);
    }

    [Theory]
    [InlineData("0 4 * * *", "2026-01-01 04:00:00")]
    [InlineData("\"30 0 4 * * MON\"", "2026-01-05 04:00:30")]
    [InlineData("0 0 4 20 * FRI", "2026-01-02 04:00:00")]
    [InlineData("0 0 4 2 * TUE", "2026-01-02 04:00:00")]
    [InlineData("0 10/20 * ? * *", "2026-01-01 00:10:00")]
    [InlineData("CRON_TZ=Europe/Berlin 0 0 4 * * *", "2026-01-01 03:00:00")]
    [InlineData("@weekly", "2026-01-04 00:00:00")]
    [InlineData("@midnight", "2026-01-02 00:00:00")]
    [InlineData("@annually", "2027-01-01 00:00:00")]
    [InlineData("@every 1h30m", "2026-01-01 01:30:00")]
    public void A_schedule_fires_when_Watchtower_s_would(string schedule, string first)
    {
        var checks = Translate("", "WATCHTOWER_SCHEDULE=" + schedule).Read(name => name == "PAWL_TIMEZONE" && !schedule.Contains("TZ") ? new("UTC", name) : null).Serve.Checks;

        Assert.Equal(first, $"{checks.Next(new DateTimeOffset(2026, 1, 1, 0, 0, 0, default), checks.Cron is null ? 0.5 : 0).UtcDateTime:yyyy-MM-dd HH:mm:ss}");
    }

    [Fact]
    public void All_faults_come_at_once_in_Watchtower_s_names_and_show_no_secret()
    {
        var faults = Assert.Throws<ProblemException>(() => Translate(
            "-t soon --lable-enable --http-api-update web( -n email,pigeon", "WATCHTOWER_REMOVE_VOLUMES=yes", "WATCHTOWER_NOTIFICATION_URL=nfty://user:hunter22@push.test/a", "WATCHTOWER_COOLDOWN_DELAY=long",
            "WATCHTOWER_POLL_INTERVAL=5", "WATCHTOWER_SCHEDULE=@daily", "WATCHTOWER_HTTP_API_PORT=http", "WATCHTOWER_NOTIFICATION_EMAIL_SERVER_PASSWORD=/run/secrets/gone")).Message;

        Assert.All(
            [
                "-t is 'soon'", "no flag --lable-enable. Did you mean --label-enable?", "--http-api-update needs a token", "a container's name is 'web('", "-n is 'pigeon'", "needs WATCHTOWER_NOTIFICATION_EMAIL_FROM",
                "WATCHTOWER_REMOVE_VOLUMES is 'yes'", "WATCHTOWER_NOTIFICATION_URL: Pawl knows no notification service 'nfty'", "WATCHTOWER_COOLDOWN_DELAY is 'long'",
                "Both WATCHTOWER_POLL_INTERVAL and WATCHTOWER_SCHEDULE", "WATCHTOWER_HTTP_API_PORT is 'http'", "WATCHTOWER_NOTIFICATION_EMAIL_SERVER_PASSWORD names a file",
            ],
            (string phrase) => Assert.True(faults.Contains(phrase), $"No '{phrase}' in:\n{faults}"));
        Assert.DoesNotMatch("hunter22|translated|minimum_age", faults);
    }

    [Theory]
    [InlineData("pawl", "watchtower web", "", "web")]
    [InlineData("/watchtower", "check", "", "check")]
    [InlineData("pawl", "--run-once update", "", "--run-once update")]
    [InlineData("pawl", "-H unix:///x -i 30", "", "-H unix:///x -i 30")]
    [InlineData("pawl", "auto", "WATCHTOWER_CLEANUP=1", "")]
    [InlineData("pawl", "web db", "WATCHTOWER_CLEANUP=1", "web db")]
    [InlineData("pawl", "auto", "WATCHTOWER_CLEANUP=", null)]
    [InlineData("pawl", "--interval 30 --cleanup", "", null)]
    [InlineData("pawl", "-v --host unix:///x check", "WATCHTOWER_CLEANUP=1", null)]
    [InlineData("pawl", "--help", "WATCHTOWER_CLEANUP=1", null)]
    public void The_mode_starts_only_where_it_is_meant(string program, string args, string variable, string? passed) => Assert.Equal(
        passed,
        Summons.Find(program, args.Split(' '), Checks.Bench.Map(variable.Length == 0 ? [] : [variable]), word => word is "check" or "update") is { } summons ? string.Join(' ', summons.Args) : null);

    [Theory]
    [InlineData("enable=false", "", "pawl.enable=false", true)]
    [InlineData("enable=F", "", "pawl.enable=false", true)]
    [InlineData("enable=true", "", "pawl.enable=true", false)]
    [InlineData("enable=perhaps", "", "pawl.enable=", true)]
    [InlineData("monitor-only=1", "", "pawl.monitor-only=true", true)]
    [InlineData("monitor-only=false", "", "pawl.monitor-only=", true)]
    [InlineData("monitor-only=false", "--label-take-precedence", "pawl.monitor-only=false", false)]
    [InlineData("no-pull=true", "", "pawl.no-pull=true", true)]
    [InlineData("no-pull=false", "--label-take-precedence", "pawl.no-pull=false", false)]
    [InlineData("scope=blue", "", "pawl.scope=blue", true)]
    [InlineData("depends-on=/db,cache", "", "pawl.depends-on=/db,cache", true)]
    [InlineData("stop-signal=SIGHUP", "", "pawl.stop-signal=SIGHUP", true)]
    [InlineData("cooldown-delay=1w", "", "pawl.minimum-age=1w", true)]
    [InlineData("image-cooldown=0", "", "pawl.minimum-age=0", false)]
    [InlineData("health-check-timeout=2m", "", "pawl.health-timeout=2m", true)]
    [InlineData("update-strategy=blue-green", "", "pawl.order=start-first", false)]
    [InlineData("blue-green.drain=30s", "", "pawl.drain=30s", true)]
    [InlineData("lifecycle.pre-update=/dump", "", "pawl.hook.pre-update=", true)]
    [InlineData("lifecycle.pre-check=/a", "--enable-lifecycle-hooks", "pawl.hook.pre-check=/a", false)]
    [InlineData("lifecycle.post-check=/a", "--enable-lifecycle-hooks", "pawl.hook.post-check=/a", false)]
    [InlineData("lifecycle.pre-update=/a", "--enable-lifecycle-hooks", "pawl.hook.pre-update=/a", false)]
    [InlineData("lifecycle.post-update=/a", "--enable-lifecycle-hooks", "pawl.hook.post-update=/a", false)]
    [InlineData("lifecycle.pre-update-timeout=5", "--enable-lifecycle-hooks", "pawl.hook.pre-update.timeout=5m", false)]
    [InlineData("lifecycle.post-update-timeout=0", "--enable-lifecycle-hooks", "pawl.hook.post-update.timeout=1440m", false)]
    [InlineData("lifecycle.uid=33", "--enable-lifecycle-hooks", "pawl.hook.user=33", false)]
    [InlineData("lifecycle.gid=44", "--enable-lifecycle-hooks", "pawl.hook.user=0:44", false)]
    public void A_label_that_allows_or_runs_something_counts_only_in_the_mode_and_never_from_an_image(string label, string args, string expected, bool inEveryMode)
    {
        var (written, key, value) = (Checks.Bench.Map(WatchtowerLabels.Prefix + label), expected.Split('=')[0], expected.Split('=')[1]);
        var mode = new PolicyResolver(new Dictionary<PolicyKey, string>(), Translate(args).Read(_ => null).Rules);
        string Own(PolicyResolver rules, Dictionary<string, string> all, Dictionary<string, string> ofImage) => (rules.LabelsOf(new Subject("web", "web", new Labels(all, ofImage))).Own(key) ?? "").Split("'; ")[^1];

        Assert.Equal((value, inEveryMode ? value : "", ""), (Own(mode, written, []), Own(PolicyResolver.WithoutFlags, written, []), Own(mode, written, written)));
        Assert.Equal("Pawl's", Own(mode, new(written) { [key] = "Pawl's" }, []));
    }

    [Theory]
    [InlineData("web", "shop-web-1 shop-web-10 web", "web")]
    [InlineData("/web ^shop-.*-\\d{1,1}", "shop-web-1 shop-web-10 web", "shop-web-1 web")]
    [InlineData("-x web,shop-web-1", "shop-web-1 shop-web-10 web", "shop-web-10")]
    [InlineData("--skip-image-names=localhost/web:.*", "shop-web-1 web", "shop-web-1")]
    [InlineData("--enable-containers-by-label=name=web", "shop-web-1 web", "web")]
    [InlineData("--scope=none", "web", "web")]
    [InlineData("--scope=blue", "web", "")]
    public void Names_mean_containers_and_patterns_cover_them_whole(string args, string names, string selected) => Assert.Equal(selected, string.Join(' ', names.Split(' ').Where(name =>
        Translate(args).Read(_ => null).Rules.Selection.Exclusion(new Subject(name, "localhost/" + name, Labels.OfUser(Checks.Bench.Map("name=" + name)), "shop", "web"), isRestarting: false) is null)));

    [Fact]
    public void The_document_keeps_any_text_as_it_is()
    {
        foreach (var text in new[] { "null", "~", "a: b # c", "\"'\\u0041\\", "🐳 é\u0085\u2028\tx", "{{x}}", "- 1", "${HOME}" })
        {
            Assert.Equal(text, Translate(["--notifications-hostname", text]).Read(_ => null).Notify.Instance);
        }
    }

    private static Policy PolicyOf(Translation translation) => new PolicyResolver(new Dictionary<PolicyKey, string>(), translation.Read(_ => null).Rules).For(new Subject("web", "web", Labels.None));

    private static string Describe(string[] args, params string[] variables)
    {
        try
        {
            var translation = Translate(args, variables);
            var keeper = (Keeper)translation.Conduct;
            return string.Join('\n', [
                .. translation.Document.Lines().Select(line => line.Text), .. translation.Notes, .. translation.Variables.Select(each => $"{each.Key}={each.Value}"), .. translation.Secrets.Select(each => $"{each.Variable}={each.Value}"),
                $"{keeper.Voice} {keeper.Api} level={translation.LogLevel} routes={string.Join(' ', keeper.Api.Names)} token={keeper.Api.Token?.Text} events={keeper.Api.EventsToken?.Text} {(translation.RunsOnce ? "once" : "")}",
                $"says={keeper.Voice.Say([new Entry("error", "hello")], null, default, Log.Silent)?.Text}"]);
        }
        catch (ProblemException cause)
        {
            return cause.Message;
        }
    }
}
