using System.Text;
using System.Text.RegularExpressions;
using Pawl.Dialects.Updock;
using Pawl.Policies;
using Pawl.Tests.Checks;

namespace Pawl.Tests.Dialects;

public class UpdockTests : Bench
{
    private const string Rules = """
        policies:
          default: {strategy: patch}
          locked:
            strategy: pin
            approve: manual
            rollback: never
            health_timeout: 2m
        containers:
          db: {policy: locked, schedule: "22:00-06:00"}
          legacy: {ignore: true}
        groups:
          stack: {members: [web, db], strategy: rolling, order: [db, web]}
        gitops: {enabled: true, repository: "https://git.test/a"}
        """;

    private static readonly string[][] Table = [.. """
        interval | 1h | interval: 1h
        schedule | 0·0·4·*·*·* | schedule: 0 0 4 * * *
        stop-timeout | 1m | default_stop_timeout: 1m
        scope | prod | scope: prod
        disable-containers | a,b | exclude: - ~a - ~b
        docker-host | tcp://engine.test:2375 | DOCKER_HOST=tcp://engine.test:2375
        docker-config | /auth/config.json | DOCKER_CONFIG=/auth
        policy-file | /rules.yml | strategy: patch
        audit-log | /data/audit.json | data=/data
        log-level | warn | log=Warning
        http-addr | 127.0.0.1:81 | listen: 127.0.0.1:81
        http-api-token | secret | !the API is closed
        webhook-url | https://hook.test/x | generic+https://hook.test/x
        notification-template | {{.Image}} | !is not honoured
        run-once | true | once=True
        dry-run | true | containers: *: monitor_only: true
        no-pull | true | no_pull: true
        no-restart | true | monitor_only: true
        cleanup | true | keep: 0
        remove-volumes | true | discard_volumes: true
        rolling-restart | true | parallel: 1
        label-precedence | true | updock.precedence
        lifecycle-hooks | true | updock.hooks
        tls-verify | true | DOCKER_TLS_VERIFY=1
        http-enabled | false | !listen
        metrics | false | !is not honoured
        no-startup-message | true | !is not honoured
        monitor-all | false | opt_in: true
        label-enable | true | opt_in: true
        include-stopped | true | include_stopped: true
        include-restarting | true | include_restarting: true
        revive-stopped | true | revive_stopped: true
        warn-on-head-failure | never | is not honoured
        """.Split('\n').Select(row => row.Split(" | "))];

    [Fact]
    public void Every_flag_and_its_variable_is_honoured_or_named()
    {
        Assert.Equal(UpdockDialect.Known.Select(knob => knob.Flag).OfType<string>().Except(["--help"]), Table.Select(row => "--" + row[0]));
        Assert.All(Table.SelectMany(row => new[] { "--" + row[0], "UPDOCK_" + row[0].ToUpperInvariant().Replace('-', '_') }, (row, name) => (Words: $"{name}={row[1]}", Gives: row[2])), each =>
        {
            var gist = Foreign.Of("updock", each.Words, "/rules.yml", Encoding.UTF8.GetBytes(Rules)).Gist();
            Assert.True(gist.Contains(each.Gives.TrimStart('!')) != each.Gives.StartsWith('!'), gist);
        });
    }

    [Theory]
    [InlineData("enable=false", "", "enable", "false")]
    [InlineData("enable=true", "", "enable", null)]
    [InlineData("enable=true", "updates", "enable", "true")]
    [InlineData("enable=true disable=yes", "updates", "enable", "false")]
    [InlineData("monitor-only=true", "", "monitor-only", "true")]
    [InlineData("monitor-only=false", "updates", "monitor-only", null)]
    [InlineData("monitor-only=false", "precedence", "monitor-only", "false")]
    [InlineData("no-pull=true", "updates", "no-pull", "true")]
    [InlineData("scope=a", "", "scope", "a")]
    [InlineData("stop-signal=SIGHUP", "", "stop-signal", "SIGHUP")]
    [InlineData("depends-on=a,b", "", "depends-on", "a,b")]
    [InlineData("lifecycle.pre-update=x", "updates", "hook.pre-update", null)]
    [InlineData("lifecycle.pre-update=x", "hooks", "hook.pre-update", "x")]
    [InlineData("lifecycle.post-update=x", "hooks", "hook.post-update", "x")]
    [InlineData("lifecycle.pre-check=x", "hooks", "hook.pre-check", "x")]
    [InlineData("lifecycle.post-check=x", "hooks", "hook.post-check", "x")]
    [InlineData("lifecycle.pre-update-timeout=5", "hooks", "hook.pre-update.timeout", "5m")]
    [InlineData("lifecycle.post-update-timeout=0", "hooks", "hook.post-update.timeout", "1440m")]
    public void A_label_that_allows_or_runs_something_needs_trust(string labels, string trust, string ours, string? value) =>
        Assert.Equal(value, Labels.OfUser(Map([.. labels.Split(' ').Select(label => "com.updock." + label)])).Trusting(["updock." + trust]).Own("pawl." + ours));

    [Fact]
    public void The_file_reads_the_same_however_it_was_saved() => Assert.All(Foreign.Savings(Rules), bytes =>
    {
        var made = Foreign.Of("updock", "", "/etc/updock/updock.yml", bytes);
        var rules = new PolicyResolver(new Dictionary<PolicyKey, string>(), made.Read(_ => null).Rules);
        Policy Of(string name) => rules.For(new Subject(name, "app:1", Labels.None));

        Assert.True(Of("web") is { Strategy: Strategy.Patch, IsAutomatic: true, HealthTimeout.TotalSeconds: 30 });
        Assert.True(Of("db") is { Strategy: Strategy.Pin, IsAutomatic: false, RollsBack: false, HealthTimeout.TotalSeconds: 120, Window.Text: "22:00-06:00" });
        Assert.True(Of("legacy").Ignore);
        Assert.Equal("2", rules.LabelsOf(new Subject("web", "app:1", Labels.None)).Own(KnownLabels.GroupOrder));
        Assert.Contains("gitops is not honoured", made.Gist());
    });

    [Theory]
    [InlineData("UPDOCK_INTERVAL=soon", "policies: {}", "UPDOCK_INTERVAL")]
    [InlineData("--policy-file=/gone.yml", "", "--policy-file names /gone.yml")]
    [InlineData("", "policies: {default: {strategy: pach}}", "policies.default.strategy (updock.yml:1:")]
    [InlineData("", "policies: {default: {aprove: manual}}", "Did you mean approve?")]
    [InlineData("", "containers: {db: {policy: none}}", "containers.db.policy")]
    [InlineData("", "", "updock.yml is empty")]
    [InlineData("", "containers: [db]", "containers is a list")]
    public void A_bad_value_is_refused_in_Updock_s_names(string words, string file, string said) => Assert.All(
        [false, true], migrates => Assert.Contains(said, Foreign.Refusal(() => Foreign.Of("updock", words, "updock.yml", Encoding.UTF8.GetBytes(file), migrates))));

    [Theory]
    [InlineData("updock", "updock.yml", "containers:\n  \u00E1\u00E0\u00E7\u00E0: {ignore: true}", "updock.yml:2:3")]
    [InlineData("dcu", "/usr/local/etc/container_update/container_update.ini", "[mail]\nsubject=\u00CE\u00F2", "container_update.ini:2")]
    [InlineData("watchtower", "/token", "\u00EF\u00E0\u00F0", "/token")]
    public void A_value_in_a_legacy_code_page_is_refused_and_not_guessed(string tool, string path, string text, string place) => Assert.Matches(
        place + ".*not UTF-8", Foreign.Refusal(() => Foreign.Of(tool, tool == "watchtower" ? "--http-api-update --http-api-token /token" : "", path, Encoding.Latin1.GetBytes(text))));

    [Fact]
    public async Task The_migrated_file_decides_as_the_mode_does()
    {
        Array.ForEach(["web", "db", "legacy"], (string name) => Start(name, name + ":1.0.0"));
        Array.ForEach(["web", "db"], (string name) => Array.ForEach(["1.0.1", "1.1.0"], (string tag) => Images.Push(name, tag, tag)));
        Write("updock.yml", Rules);
        async Task<string[]> DecideAsync(string? mode) => [.. (await Command("check --json").With("PAWL_MODE", mode).RunAsync()).Json["workloads"]!.AsArray().Select(row => $"{row!["name"]}: {row["reason"]}").Select(line => Regex.Replace(line, @", \S+:\d+:\d+$", "")).Order()];

        var inMode = await DecideAsync("""["updock"]""");
        (await PawlAsync("migrate updock.yml")).Expect(0);

        Assert.Equal(inMode, await DecideAsync(null));
        Assert.Contains("pins it", inMode[0]);
        Assert.StartsWith("web: 1.0.1 is available", inMode[2]);
    }
}
