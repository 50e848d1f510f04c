using System.Text;
using CsCheck;
using Pawl.Config;
using Pawl.Policies;
using Pawl.Settings;
using Pawl.Tests.Checks;
using Pawl.Text;

namespace Pawl.Tests.Config;

public class ConfigTests : Bench
{
    private const string Sample = """
        timezone: Europe/Berlin
        interval: 30m
        policies:
          default: {strategy: patch, approve: auto, rollback: on-failure, health_timeout: 30s, minimum_age: 3d}
          database: {strategy: all, allow: [patch, digest], snapshot: true, keep: 2}
        containers:
          postgres: {policy: database, schedule: ["sat 02:00-05:00", "sun 02:00-05:00"]}
          vault: {policy: locked}
          legacy: {ignore: true}
        groups:
          shop: {members: [redis, app, nginx], strategy: rolling, order: [redis, app, nginx]}
        select: {exclude: [tmp-*]}
        notify:
          - generic+http://127.0.0.1:9/hook
        """;

    [Theory]
    [InlineData("utf-8", false)]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16BE", false)]
    [InlineData("latin1", false)]
    public void A_file_reads_the_same_however_it_was_saved_and_typed(string name, bool marked)
    {
        var encoding = Encoding.GetEncoding(name);
        var typed = ("# Größe\n" + Sample).Replace("\n", "  \r\n").Replace("true", "True").Replace("strategy: patch", "Strategy: Patch").Replace("health_timeout", "health-timeout").Replace("policy: database", "policy: Database");
        var (clean, read) = (Resolver(Parse(Sample)), Resolver(Parse([.. marked ? encoding.Preamble : [], .. encoding.GetBytes(typed)])));
        Assert.All("web postgres vault legacy".Split(' '), each => Assert.Equal(clean.For(new Subject(each, "app", Labels.None)), read.For(new Subject(each, "app", Labels.None))));
        Assert.True(read.For(new Subject("shop-postgres-1", "app", Labels.None, "shop", "postgres")) is { Allowed: Bump.Patch | Bump.Digest, Snapshot: true, IsAutomatic: false, Zone.Id: "Europe/Berlin" });
        Assert.Equal(Strategy.Pin, read.For(new Subject("vault", "app", Labels.None)).Strategy);
    }

    [Fact]
    public async Task Every_fault_is_reported_at_once_with_its_place_and_the_nearest_name()
    {
        Write("pawl.yml", """
            polices: {}
            schedule: "61 * * * *"
            timezone: Europe/Berln
            policies:
              default: {strategy: pach, minimum_age: soon, snapshot: [yes]}
              careful: text
            containers:
              web: {policy: carful, schedule: 25:00-26:00, tag_include: "("}
            groups:
              shop: {members: [db, app], order: [db, ap]}
              other: {members: [db]}
            notify:
              - url: slak://hunter2@channel
            """);
        string[] faults =
        [
            "1:1: Pawl knows no key 'polices'. Did you mean policies?", "2:11: schedule: '61 * * * *' is not a cron", "3:11: timezone: 'Europe/Berln'", "Did you mean Europe/Berlin?", "5:23: strategy is 'pach'",
            "Did you mean patch?", "5:42: minimum_age is 'soon'", "5:58: snapshot is a list", "6:12: careful is text, not a map", "8:17: policy is 'carful'", "Did you mean careful?", "8:35: schedule is '25:00-26:00'",
            "8:61: tag_include is '('", "10:42: order is 'ap'", "Did you mean app?", "11:21: db is a member of shop already", "13:10:", "Did you mean slack",
        ];
        Assert.DoesNotContain("hunter2", (await PawlAsync("config check")).ExpectRefusal(faults).Error);
        (await PawlAsync("serve")).ExpectRefusal(faults);
        Assert.Empty(EngineRequests);
    }

    [Theory]
    [InlineData("policies: {default: {minimum_age: 3}}", "with its unit")]
    [InlineData("policies: {default: {minimum_age: 1M}}", "30m (minutes)")]
    [InlineData("policies: {default: {soak: 2}}", "with its unit")]
    [InlineData("policies: {default: {backup: 24}}", "such as 24h")]
    [InlineData("cleanup_older_than: 30", "with its unit")]
    [InlineData("jobs: {prune: {unused_for: 7}}", "with its unit")]
    [InlineData("notify: [{url_file: 'ntfy://me:hunter2@127.0.0.1/news'}]", "url_file names a file that does not exist")]
    [InlineData("notify: [{url_file: /run/secrets/none}]", "/run/secrets/none does not exist")]
    [InlineData("api_token_file: hunter2-hunter2-hunter2", "names a file that does not exist")]
    [InlineData("notify:\n- {url: ntfy://127.0.0.1/news#a,b&token=hunter2}", "put that value in quotes")]
    [InlineData("containers:\n  *-db: {snapshot: true}", "begins with * needs quotes")]
    [InlineData("interval: 6", "with its unit")]
    [InlineData("stack: {interval: 5}", "with its unit")]
    [InlineData("minimum_age: 3d", "It can stand under policies.NAME")]
    [InlineData("policies: {default: {log_format: json}}", "It can stand at the top of the file.")]
    [InlineData("schedule: */5 * * * *", "begins with * needs quotes")]
    public void A_common_slip_is_refused_with_its_fix_and_shows_no_secret(string yaml, string phrase)
    {
        var said = string.Join(' ', Assert.Throws<ProblemException>(() => Parse(yaml)).Problems);
        Assert.Contains(phrase, said);
        Assert.DoesNotContain("hunter2", said);
    }

    [Fact]
    public async Task An_age_on_the_command_line_needs_its_unit()
    {
        Start("web", "app:1.0");
        foreach (var command in new[] { "prune --yes --older-than 3", "snooze web --for 7", "check --minimum-age 3" })
        {
            (await PawlAsync(command)).ExpectRefusal("with its unit");
        }
    }

    [Theory]
    [InlineData("check compose.yml", "put -f before it")]
    [InlineData("check attic:web", "HOST/NAME")]
    [InlineData("check nginx:1.27", "pawl check --image")]
    public async Task A_name_that_is_no_container_gets_a_hint_for_what_it_looks_like(string command, string hint)
    {
        Start("web", "app:1.0");
        (await PawlAsync(command)).ExpectRefusal("No container is named", hint);
    }

    [Theory]
    [InlineData("watchtower")]
    [InlineData("drydock")]
    [InlineData("wud")]
    [InlineData("updock")]
    [InlineData("diun")]
    [InlineData("dcu")]
    public async Task A_mode_gives_its_help_with_no_settings(string mode) => Assert.Contains("Pawl", (await PawlAsync($"{mode} --help")).Expect(0).Out);

    [Fact]
    public async Task A_variable_or_a_selected_name_that_means_nothing_gets_a_warning()
    {
        Start("web", "app:1.0");
        Write("pawl.yml", "select: {names: [wbe, 'app-*']}");
        var ran = await Command("config check").With("PAWL_POLICY_MINIMUM_AEG", "3d").With("PAWL_SNAPSHOT", "true").With("PAWL_POLICY_KEEP", "2").With("PAWL_SCHEDULE", "@daily").RunAsync();
        Assert.Equal(
            [
                "warning: The variable PAWL_POLICY_MINIMUM_AEG sets nothing. Did you mean PAWL_POLICY_MINIMUM_AGE?",
                "warning: The variable PAWL_SNAPSHOT sets nothing. Did you mean PAWL_POLICY_SNAPSHOT?",
                "warning: select: No container here is named 'wbe'. Did you mean web?",
            ],
            ran.Expect(0).Error.Trim().Split('\n'));
    }

    [Fact]
    public async Task A_group_with_a_member_that_fails_is_not_counted_as_ready_and_doctor_reads_probes()
    {
        Start("app", "app:1.0.0", "pawl.group=shop", "pawl.probe=https://:80/");
        Start("db", "db:1.0.0", "pawl.group=shop", "pawl.strategy=pach");
        Images.Push("app", "1.0.1");
        Assert.DoesNotContain("can update", (await Command("check").With("PAWL_POLICY_STRATEGY", "patch").RunAsync()).Expect(1).Out);
        Assert.Contains("can update 1", (await PawlAsync("check app --strategy patch")).Expect(2).Out);
        (await PawlAsync("doctor")).ExpectRefusal("pawl.probe");
    }

    [Fact]
    public void A_damaged_file_is_read_or_refused_and_never_a_crash() => Gen.Select(Gen.Int[0, Sample.Length - 9], Gen.Int[0, 8], Seeded.AnyOf("", "[", "{}", ": ", "- ", "\n", "~", "*", "\"\"", "-1", "é")).ForAll(
        edit => Assert.True(Record.Exception(() => Parse(Sample.Remove(edit.Item1, edit.Item2).Insert(edit.Item1, edit.Item3))) is null or ProblemException), count: 600);

    [Fact]
    public void A_variable_goes_before_the_file()
    {
        var config = Parse(Encoding.UTF8.GetBytes(Sample), "PAWL_SCHEDULE=0 4 * * *", "PAWL_POLICY_APPROVE=manual", "PAWL_EXCLUDE=a, b");
        Assert.Equal(("0 4 * * *", false), (config.Serve.Checks.Cron?.Text, Resolver(config).For(new Subject("web", "app", Labels.None)).IsAutomatic));
        Assert.Equal(["a", "b"], config.Rules.Selection.Excluded);
        Assert.Contains("Both PAWL_INTERVAL and PAWL_SCHEDULE", Assert.Throws<ProblemException>(() => Parse([], "PAWL_INTERVAL=2s", "PAWL_SCHEDULE=@daily")).Message);
    }

    [Fact]
    public async Task Containers_are_selected_in_one_order()
    {
        string[] against = ["pawl.enable=false", "pawl.scope=other"];
        Start("a1", "app:1.0", against);
        Start("b", "app:1.0", against);
        Start("a2", "app:1.0", against);
        Start("a3", "app:1.0", against);
        Start("a4", "app:1.0", "pawl.scope=other");
        Start("a5", "app:1.0", "pawl.scope=home");
        Start("a6", "app:1.0", "pawl.scope=home", "pawl.enable=True");
        Run("a7", "own:1.0", Pull("own:1.0", Images.Push("own", "1.0"), Map("pawl.enable=true")), "pawl.scope=home", "pawl.enable=true");
        Write("pawl.yml", "containers: {a1: {ignore: true}}\nselect: {names: a*, exclude: [a1, a2, b], opt_in: true}");
        Assert.Equal(
            [
                "it is ignored by the entry a1, pawl.yml:1:27", "it is among the excluded names", "the label pawl.enable is false", "it is not in the scope home",
                "it has not opted in with the label pawl.enable=true", "up to date", "it has not opted in with the label pawl.enable=true", "it is not among the selected names",
            ],
            (await PawlAsync("check --json --scope home")).Expect(0).Fields("reason"));
    }

    [Fact]
    public async Task Init_writes_a_valid_file_for_what_runs_and_never_over_one()
    {
        Start("db", "postgres:16.1");
        Start("123", "app:1.0.0");
        (await PawlAsync("init")).Expect(0);
        var path = Path.Combine(Folder, "pawl.yml");
        var (written, rules) = (await File.ReadAllTextAsync(path, TestContext.Current.CancellationToken), Resolver(new ConfigFile(path, _ => null).Load()));
        Assert.Equal(["123", "db"], rules.Rules.Containers.Select(rule => rule.Name));
        Assert.True(rules.For(new Subject("db", "", Labels.None)) is { Snapshot: true, IsAutomatic: false });
        Assert.Equal("", (await PawlAsync("config check")).Expect(0).Error);

        Write("pawl.yml", written + "groups: {shop: {members: [bd]}}");
        (await PawlAsync("init")).ExpectRefusal("exists already");
        Assert.Contains("No container here is named 'bd'. Did you mean db?", (await PawlAsync("config check")).Expect(0).Error);
    }

    [Fact]
    public void An_edit_counts_once_it_is_whole_and_a_lost_file_changes_nothing()
    {
        var live = new LiveConfig(new ConfigFile(Write("pawl.yml", Sample), _ => null));
        Write("pawl.yml", Sample[..Sample.IndexOf("containers:", StringComparison.Ordinal)]);
        Assert.False(live.Poll());
        Write("pawl.yml", Sample.Replace("30m", "1h"));
        Assert.Equal([false, true, false], [live.Poll(), live.Poll(), live.Poll()]);
        File.Delete(live.Current.Path!);
        Assert.Equal([false, true], [live.Poll(), live.Poll()]);
        Assert.Equal((TimeSpan.FromHours(1), 3, 1), (live.Current.Serve.Checks.Interval, live.Current.Rules.Containers.Count, live.Problems.Count));
    }

    [Fact]
    public async Task The_shipped_schema_is_the_program_s_and_tells_good_from_bad()
    {
        const string Judge = """
            import json, sys, jsonschema, yaml
            schema = json.load(open(sys.argv[1]))
            jsonschema.Draft202012Validator.check_schema(schema)
            print(*(jsonschema.Draft202012Validator(schema).is_valid(yaml.safe_load(text)) for text in sys.argv[2:]))
            """;
        var path = Path.Combine(Rig.ProjectRoot, "integrations", "pawl.schema.json");
        Assert.True((await PawlAsync("config schema")).Out == await File.ReadAllTextAsync(path, TestContext.Current.CancellationToken), "Run: pawl config schema > integrations/pawl.schema.json");
        var spoilt = "strategy: patch|snapshot: true|members".Split('|').Select(good => Sample.Replace(good, good + "x"));
        Assert.Equal("True False False False", await new Launch("/usr/bin/python3", ["-c", Judge, path, Sample, .. spoilt]).OutputAsync());
    }

    private static PolicyResolver Resolver(Configuration config) => new(new Dictionary<PolicyKey, string>(), config.Rules);

    private static Configuration Parse(string yaml) => Parse(Encoding.UTF8.GetBytes(yaml));

    private static Configuration Parse(byte[] yaml, params string[] variables) =>
        new ConfigFile(null, name => Map(variables).TryGetValue(name, out var text) ? new Given(text, name) : null).Parse(TextFile.Decode("pawl.yml", yaml));
}
