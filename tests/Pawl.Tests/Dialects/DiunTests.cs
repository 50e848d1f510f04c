using Pawl.Dialects;
using Pawl.Dialects.Diun;
using Pawl.Notifications;
using Pawl.Notifications.Wording;
using Pawl.Policies;
using Pawl.Text;

namespace Pawl.Tests.Dialects;

public class DiunTests
{
    /// <summary>A row's first word goes before each of its keys.</summary>
    private const string Table = """
        WATCH_ SCHEDULE=0 */6 * * * ; WORKERS=20 ; JITTER=30s ; FIRSTCHECKNOTIF=true ; RUNONSTARTUP=false ; COMPAREDIGEST=true ; HEALTHCHECKS_BASEURL=https://hc.test/ ; HEALTHCHECKS_UUID=u | schedule: 0 */6 | concurrency: 20 | check_at_start: false | https://hc.test/u/fail | once False | jitter: 30s | !COMPAREDIGEST
        WATCH_ SCHEDULE=@every 2h | interval: 2h | opt_in: true | monitor_only: true
        PROVIDERS_DOCKER_ ENDPOINT=tcp://e.test:2376 ; APIVERSION=1.39 ; TLSCERTSPATH=/c ; TLSVERIFY=true ; WATCHSTOPPED=true ; WATCHBYDEFAULT=true | DOCKER_HOST=tcp://e.test:2376 | DOCKER_CERT_PATH=/c | DOCKER_TLS_VERIFY=1 | include_stopped: true | opt_in: false | once True | !APIVERSION
        PROVIDERS_SWARM_ WATCHBYDEFAULT=true ; APIVERSION=1.39 | swarm_services: all | !APIVERSION
        PROVIDERS_ DOCKER=false ; SWARM_ENDPOINT=tcp://m.test:2376 ; SWARM_TLSCERTSPATH=/c | swarm_services: opt-in | plain_containers: none | DOCKER_HOST=tcp://m.test:2376 | DOCKER_TLS_VERIFY=1
        PROVIDERS_ KUBERNETES=true ; NOMAD=true ; CONTAINERD=true ; FILE_FILENAME=/images.yml | swarm_services: none | !KUBERNETES NOMAD CONTAINERD
        - PROVIDERS_FILE_FILENAME=/images.yml ; REGOPTS_0_NAME=mine ; REGOPTS_0_USERNAME=u ; REGOPTS_0_PASSWORD=p | registry.test:
        DEFAULTS_ WATCHREPO=true ; NOTIFYON=new ; MAXTAGS=1 ; SORTTAGS=semver ; INCLUDETAGS=^1,^2 ; EXCLUDETAGS=rc | notify_only: * | notify_except: *:digest | tag_include: (?:^1)|(?:^2) | tag_exclude: (?:rc)
        REGOPTS_ 0_NAME=docker.io/me ; 0_SELECTOR=image ; 0_USERNAME=u ; 0_PASSWORDFILE=/secret ; 0_INSECURETLS=true ; 0_TIMEOUT=20s ; 1_NAME=r.test ; 1_USERNAMEFILE=/secret ; 1_PASSWORD=p ; 2_NAME=mine ; 2_PASSWORD=p | docker.io: | from-a-file | insecure: true | timeout: 20s | password: ${DIUN_REGOPTS_1_PASSWORD} | !2_PASSWORD
        - DB_PATH=/d/diun.db ; METRICS_ENABLED=true ; METRICS_ADDR=:9100 ; METRICS_PATH=/m ; METRICS_TOKEN=sixteen-characters-long | data /d | listen: :9100 | metrics_open: false | !METRICS_PATH
        NOTIF_ GOTIFY_ENDPOINT=http://g.test ; GOTIFY_TOKENFILE=/secret ; GOTIFY_PRIORITY=3 ; GOTIFY_TIMEOUT=1s ; NTFY_ENDPOINT=https://n.test ; NTFY_TOPIC=t ; NTFY_TAGS=a,b ; TELEGRAM_TOKEN=1:a ; TELEGRAM_CHATIDS=5,6 | gotify://g.test/from-a-file?disabletls=yes&priority=3 | ntfy://n.test/t?tags=a,b | telegram://1:a@telegram?chats=5,6 | timeout: 1s
        NOTIF_WEBHOOK_ ENDPOINT=http://w.test/h ; METHOD=POST ; HEADERS_CONTENT-TYPE=application/json ; HEADERS_AUTHORIZATION=T | generic+http://w.test/h?template=full&method=POST&contenttype=application/json&@AUTHORIZATION=T
        NOTIF_ SLACK_WEBHOOKURL=https://s.test/h ; SLACK_CHANNEL=#c ; TEAMS_WEBHOOKURL=https://t.test/h ; DISCORD_WEBHOOKURL=https://d.test/api/webhooks/1/a ; AMQP_HOST=a ; AMQP_QUEUE=q ; ELASTICSEARCH_ADDRESS=http://e.test:9200 ; APPRISE_ENDPOINT=http://a.test ; APPRISE_TOKEN=k | hook=https://s.test/h | host=https://t.test/h | discord://a@1 | apprise://a.test/k | amqp://a:5672?queue=q&durable=no | elasticsearch://e.test:9200/diun-notifications?disabletls=yes&client=diun | !CHANNEL
        NOTIF_ MAIL_HOST=m.test ; MAIL_FROM=a@x.test ; MAIL_TO=b@x.test,c@x.test ; MAIL_SSL=true ; MATRIX_USER=u ; MATRIX_PASSWORD=p ; MATRIX_ROOMID=!r:m ; MQTT_HOST=b.test ; MQTT_TOPIC=d/u ; PUSHOVER_TOKEN=t ; PUSHOVER_RECIPIENT=r | to=b@x.test,c@x.test&encryption=ImplicitTLS | matrix://u:p@matrix.org | mqtt://b.test:1883/d/u?format=json | pushover://:t@r
        NOTIF_ ROCKETCHAT_ENDPOINT=http://r.test ; ROCKETCHAT_USERID=u ; ROCKETCHAT_TOKEN=t ; ROCKETCHAT_CHANNEL=#c ; SCRIPT_CMD=sh ; SCRIPT_ARGS=-c,true ; SCRIPT_DIR=/ ; SIGNALREST_NUMBER=+15550001 ; SIGNALREST_RECIPIENTS=+15550002 | chat.postMessage | command://sh?arg=-c&arg=true&dir=/ | signal://localhost:8080/+15550001/+15550002
        """;

    private static readonly Dictionary<string, string> Files = new() { ["/secret"] = "from-a-file\n", ["/images.yml"] = "- name: registry.test/a\n  max_tags: 3\n  regopt: mine\n" };

    public static TheoryData<string> Rows => [.. Table.Split('\n')];

    [Theory]
    [MemberData(nameof(Rows))]
    public void Each_variable_is_honoured_or_named(string row) => Translated.Check(row, cell => Of(cell.Split(' ', 2)[1], cell.Split(' ')[0].Trim('-')));

    [Theory]
    [InlineData("", "Digest")]
    [InlineData("diun.watch_repo=true", "Digest Minor")]
    [InlineData("diun.watch_repo=true ; diun.notify_on=new", "Minor")]
    [InlineData("diun.watch_repo=true ; diun.notify_on=update ; pawl.approve=auto ; pawl.monitor-only=false", "Digest")]
    public void Labels_choose_what_is_told_and_none_allows_an_update(string labels, string kinds)
    {
        var policy = Of("").PolicyOf(labels);
        Assert.Equal((kinds, true), (string.Join(' ', new[] { Bump.Digest, Bump.Minor }.Where(bump => policy.Notified.Admits("mail", bump, isOptIn: false))), policy.MonitorOnly));
    }

    [Theory]
    [InlineData("enable=false", "enable", "false")]
    [InlineData("enable=true", "enable", null)]
    [InlineData("include_tags=^1;^2", "tag.include", "(?:^1)|(?:^2)")]
    [InlineData("exclude_tags=rc", "tag.exclude", "(?:rc)")]
    [InlineData("hub_link=https://x.test", "notes.link", "https://x.test")]
    [InlineData("metadata.team=a", "metadata.team", "a")]
    public void Labels_that_restrict_or_describe_count_in_every_mode(string label, string ours, string? value) => Assert.Equal(value, Labels.OfUser(Translated.Pairs(label, "diun.")).Own("pawl." + ours));

    [Theory]
    [InlineData("WATCH_SCHEDULE=often", "DIUN_WATCH_SCHEDULE")]
    [InlineData("DEFAULTS_NOTIFYON=old", "DIUN_DEFAULTS_NOTIFYON is 'old'")]
    [InlineData("NOTIF_NTFY_TOPIC=t ; NOTIF_NTFY_TEMPLATEBODY={{.Entry", "DIUN_NOTIF_NTFY_TEMPLATEBODY")]
    [InlineData("PROVIDERS_FILE_FILENAME=/secret", "This is no list of images")]
    [InlineData("PROVIDERS_DOCKERFILE_PATTERNS=/gone/**/Dockerfile", "No file matches")]
    [InlineData("DEFAULTS_SORTTAGS=newest", "DIUN_DEFAULTS_SORTTAGS is 'newest'")]
    [InlineData("PROVIDERS_DOCKER=false", "no provider")]
    public void A_fault_is_told_in_its_names(string variables, string words) => Assert.Contains(words, Assert.Throws<ProblemException>(() => Of(variables)).Message);

    [Fact]
    public void Its_file_reads_as_its_variables_however_it_was_saved()
    {
        const string File = "\uFEFFwatch:\r\n  schedule: '0 1 * * *'\r\nproviders:\r\n  docker: {}\r\nregopts:\r\n  - {name: r.test, timeout: 9s, insecureTLS: }\r\nnotif:\r\n  script: {cmd: sh, args: [-c, 'true']}\r\n";
        Assert.Equal(
            Of("WATCH_SCHEDULE=0 1 * * * ; REGOPTS_0_NAME=r.test ; REGOPTS_0_TIMEOUT=9s ; NOTIF_SCRIPT_CMD=sh ; NOTIF_SCRIPT_ARGS=-c,true").Told(),
            Translated.Of("diun", [], new() { ["/etc/diun/diun.yml"] = File }).Told());
    }

    [Fact]
    public void Templates_and_scripts_get_its_fields()
    {
        var about = new Particulars("1", "web", "web", "running", "nginx:1.0", "linux/amd64", new()) { NewTag = "1.1", Metadata = """{"team":"a"}""" };
        var target = Of("NOTIF_NTFY_TOPIC=t ; NOTIF_NTFY_TEMPLATEBODY={{.Entry.Image}} {{.Entry.Image.Tag}} {{.Entry.Status}} {{.Meta.Hostname}} {{.Entry.Metadata.ctn_names}}").Read(_ => null).Notify.Targets.Single();
        var letter = target.Write(Message.Of(Occasion.Run, default, [new News(NewsKind.Available, "web", "k", "") { About = about }]), new Letterhead("nas", TimeZoneInfo.Utc, null), Log.Silent);
        Assert.IsType<DiunVoice>(target.Voice);
        Assert.Equal("docker.io/library/nginx:1.1 1.1 new nas web", letter.Text(Markup.Plain));
        Assert.Contains(("DIUN_ENTRY_METADATA_TEAM", "a"), letter.Speech!.Variables);
    }

    [Theory]
    [InlineData("", "latest 1.9.0 1.10.0-rc1 1.10.0")]
    [InlineData("sort_tags=semver ; max_tags=3", "1.10.0 1.10.0-rc1 1.9.0")]
    [InlineData("sort_tags=lexicographical ; include_tags=^1 ; exclude_tags=rc;beta", "1.10.0 1.9.0")]
    public void Labels_pick_the_tags_of_a_repository(string text, string tags)
    {
        var labels = Labels.OfUser(Translated.Pairs(text, "diun."));
        Assert.Equal(tags, string.Join(' ', new Interest(true, [], 0, "reverse").Under(labels).Pick(["1.9.0", "latest", "1.10.0", "1.10.0-rc1"], labels)));
    }

    [Fact]
    public void A_Dockerfile_gives_its_images_with_the_comments_above_them_however_it_was_saved()
    {
        const string File = "ARG V=3\n# diun.platform=linux/arm64\n# diun.max_tags=2\nFROM a:$V AS build\nCOPY --from=build / /\nCOPY --from=0 / /\n# diun.max_tags=5\nRUN --mount=target=. \\\n --mount=type=bind,from=b:$V,target=/b x --from=no\ncopy --link --from=c / /";
        Assert.All(Foreign.Savings(File).Where(bytes => !TextFile.Decode("f", bytes).Content.Contains("\n\n")), bytes => Assert.Equal(
            ["a:3 linux/arm64 2", "b:3 5", "c "], BuiltOnImages.Of(TextFile.Decode("Dockerfile", bytes)).Select(image => $"{image.Name} {image.Labels.Any("diun.max_tags")}")));
    }

    private static Translation Of(string variables, string prefix = "")
    {
        var all = Translated.Pairs(variables, "DIUN_" + prefix);
        all.TryAdd("DIUN_PROVIDERS_DOCKER", "true");
        return Translated.Of("diun", all, Files);
    }
}
