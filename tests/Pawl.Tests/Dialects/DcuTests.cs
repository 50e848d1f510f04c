using System.Text;
using Pawl.Dialects.Dcu;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Tests.Checks;
using Pawl.Versions;

namespace Pawl.Tests.Dialects;

public class DcuTests : Bench
{
    private const string Ini = DcuSettings.Home + "/container_update.ini";
    private const string Mail = "DCU_MAIL_NOTIFICATIONS_ENABLED=true DCU_MAIL_FROM=a@x.test DCU_MAIL_RECIPIENTS=b@x.test·c@x.test";
    private const string Telegram = "DCU_TELEGRAM_NOTIFICATIONS_ENABLED=true DCU_TELEGRAM_BOT_TOKEN=12:abc DCU_TELEGRAM_CHAT_ID=-5";
    private const string File = "[general]\ntest_mode=false ; for real\nUpdate_Rules = \"*[0.0.1-1,true] db[2.0.0-0,false]\"\ndocker_hub_image_minimum_age=0\n; a comment\n[log]\nfilePath=/var/log/x\nlevel=WARN";

    [Theory]
    [InlineData("*[2.0.0-0,true]", "27.0.0", "28.0.0 28.0.5", null)]
    [InlineData("*[2.0.0-0,true]", "27.0.0", "28.0.0 28.0.5 29.0.0", "28.0.0")]
    [InlineData("*[2.0.0-0,true]", "27.0.0", "29.0.0", "29.0.0")]
    [InlineData("*[1&(p>1).1.1-1,true]", "1.0.0", "2.0.0 2.0.1", null)]
    [InlineData("*[1&(p>1).1.1-1,true]", "1.0.0", "2.0.0 2.0.2", "2.0.0")]
    [InlineData("*[1&(p>1).1.1-1,true]", "1.0.0", "2.0.0 2.0.2 3.0.0", null)]
    [InlineData("*[0.1.2-1,true]", "1.2.3", "1.2.4 1.2.5 1.3.0", "1.2.4")]
    [InlineData("*[0.1.1-1,true]", "1.2.3-alpine", "1.3.0 1.4.0-alpine 1.4.1-alpine", "1.4.0-alpine")]
    [InlineData("*[0.1.2-1,true]", "1.2.3", "1.2.4 1.3.0", "1.3.0")]
    [InlineData("*[1.1.1-1,true]", "1.2.3-1", "1.2.3-2 1.2.4-1 2.0.0-1", "1.2.3-2")]
    [InlineData("*[0.1&(b>2).1-1,true]", "1.2.3-1", "1.3.0-1 1.3.0-3", "1.3.0-1")]
    [InlineData("*[0&(p>1).1.1-1,true]", "1.0.0", "2.0.2", null)]
    [InlineData("*[1&(p>1)&(m=1).0.0-0,true]", "1.0.0", "2.0.2", null)]
    [InlineData("*[1&(p>5)|(m<1).0.0-0,true]", "1.0.0", "2.0.2", "2.0.2")]
    [InlineData("*[0.0.1&(M=1)-0,true]", "1.0.0", "1.0.7", "1.0.7")]
    [InlineData("app[1.0.0-0,true]·*[2.0.0-0,true]", "1.0.0", "2.0.0", "2.0.0")]
    [InlineData("app[1.1.1-1,true]·app[0.0.0-0,true]", "1.0.0", "1.0.1", null)]
    [InlineData("other[1.1.1-1,true]", "1.0.0", "1.0.1", null)]
    public void A_rule_takes_the_next_step_that_the_latest_version_permits(string rules, string running, string newer, string? taken)
    {
        var policy = new PolicyResolver(new Dictionary<PolicyKey, string>(), Foreign.Of("dcu", "DCU_UPDATE_RULES=" + rules).Read(_ => null).Rules).For(new Subject("app", "app:" + running, Labels.None));
        var found = new Findings(ImageReference.Parse("app:" + running)) { Newer = NewerTags.Find(TagVersion.Parse(running)!, newer.Split(' '), TagRules.None) };

        Assert.Equal(taken, new Ladder(found, policy).Rungs.FirstOrDefault(rung => rung.Objection is null)?.Tag);
    }

    [Theory]
    [InlineData("", "allow: minor, patch, build, digest")]
    [InlineData("", "monitor_only: true")]
    [InlineData("", "once=True")]
    [InlineData("PAWL_STATE_DIR=/var/lib/pawl", "once=False")]
    [InlineData("DCU_TEST_MODE=false --dry-run", "monitor_only: true")]
    [InlineData("DCU_CRONTAB_EXECUTION_EXPRESSION=0·3·*·*·*", "schedule: 0 3 * * * check_at_start: false")]
    [InlineData("DCU_CRONTAB_EXECUTION_EXPRESSION=0·3·*·*·* --run", "once=True")]
    [InlineData("DCU_CONFIG_FILE=/gone.ini", "only the variables count")]
    [InlineData("--filter name=web", "~.*(?:web).*")]
    [InlineData("--force", "--force is not honoured")]
    [InlineData("--debug", "log=Debug")]
    [InlineData("DCU_LOG_LEVEL=warn", "log=Warning")]
    [InlineData("", "prune_images: unused")]
    [InlineData("DCU_PRUNE_IMAGES=false", "prune_images: none")]
    [InlineData("DCU_PRUNE_CONTAINER_BACKUPS=false", "cleanup: false")]
    [InlineData("DCU_CONTAINER_BACKUPS_RETENTION=3", "cleanup_older_than: 3d")]
    [InlineData("DCU_CONTAINER_BACKUPS_KEEP_LAST=2", "cleanup_spares: 2")]
    [InlineData("DCU_CONTAINER_UPDATE_VALIDATION_TIME=9", "settle: 9s")]
    [InlineData("DCU_PRE_SCRIPTS_FOLDER=/a DCU_POST_SCRIPTS_FOLDER=/b", "pre_update_scripts: /a post_update_scripts: /b")]
    [InlineData("DCU_DOCKER_HUB_IMAGE_MINIMUM_AGE=5", "minimum_age: 5s")]
    [InlineData("DCU_GITHUB_CONTAINER_REPOSITORY_IMAGE_MINIMUM_AGE=6", "ghcr.io/*: minimum_age: 6s")]
    [InlineData("DCU_REPORT_REAL_HOSTNAME=nas", "instance: nas")]
    [InlineData("DCU_REPORT_REAL_HOSTNAME=nas DCU_REPORT_REAL_IP=10.0.0.2 DCU_REPORT_REAL_DOCKER_VERSION=27", "instance: nas (10.0.0.2, Docker 27)")]
    [InlineData("DCU_DOCKER_HUB_API_URL=https://proxy.test/v2", "docker.io: mirrors: https://proxy.test ")]
    [InlineData("DCU_GITHUB_CONTAINER_REPOSITORY_API_URL=https://proxy.test/v2", "API_URL is not honoured")]
    [InlineData("", "cleanup_after: updates")]
    [InlineData("DCU_TEST_MODE=false", "cleanup_after: checks")]
    [InlineData(Mail + " DCU_MAIL_NOTIFICATION_MODE=sendmail DCU_MAIL_SUBJECT=A&B", "sendmail://?from=a%40x.test&to=b%40x.test,c%40x.test&subject=A%26B")]
    [InlineData(Mail + " DCU_PATHS_SENDMAIL=/usr/sbin/sendmail", "sendmail:///usr/sbin/sendmail?")]
    [InlineData(Mail + " DCU_MAIL_RELAYHOST=[mail.test]:25", "smtp://mail.test:25/?from=")]
    [InlineData(Telegram, "telegram://${DCU_TELEGRAM_BOT_TOKEN}@telegram?chats=-5")]
    public void A_setting_is_honoured(string words, string gives) => Assert.Contains(gives, Foreign.Of("dcu", words).Gist());

    [Fact]
    public void Each_other_setting_is_named() => Assert.All(
        DcuSettings.Keys.Where(key => key.Value is not null).Select(key => DcuSettings.VariableOf(key.Key)).Append("DCU_NONSENSE"), name => Assert.Contains($"{name} is not honoured", Foreign.Of("dcu", name + "=1").Gist()));

    [Theory]
    [InlineData("DCU_UPDATE_RULES=a[0.1(b>2).1-1,true]", "", "DCU_UPDATE_RULES has the rule")]
    [InlineData("DCU_MAIL_NOTIFICATIONS_ENABLED=true", "", "mail.from (DCU_MAIL_FROM) is not set")]
    [InlineData("DCU_CRONTAB_EXECUTION_EXPRESSION=often", "", "DCU_CRONTAB_EXECUTION_EXPRESSION")]
    [InlineData("", "[general]\ntest_mode=flase", "general.test_mode (" + Ini + ":2)")]
    [InlineData("", "update_rule=*[0.0.0-0,false]", "DCU has no key general.update_rule")]
    [InlineData("", "test_mode", "neither a section nor a setting")]
    public void A_bad_value_is_refused_in_DCU_s_names(string words, string file, string said) => Assert.Contains(said, Foreign.Refusal(() => Foreign.Of("dcu", words, Ini, Encoding.UTF8.GetBytes(file))));

    [Fact]
    public void The_file_reads_the_same_however_it_was_saved()
    {
        var gist = Assert.Single(Foreign.Savings(File).Select(bytes => Foreign.Of("dcu", "", Ini, bytes).Gist()).Distinct());

        Assert.Contains("~db: allow: major only_if: major if lead>1", gist);
        Assert.DoesNotContain("monitor_only", gist);
    }

    [Fact]
    public async Task The_migrated_file_decides_as_the_mode_does()
    {
        Array.ForEach(["web", "db"], (string name) => Start(name, name + ":1.0.0"));
        Array.ForEach(["web", "db"], (string name) => Array.ForEach(["1.0.1", "1.0.2", "2.0.0"], (string tag) => Images.Push(name, tag, tag)));
        var path = Write("container_update.ini", File);
        async Task<string[]> DecideAsync(Launch check) => [.. (await check.RunAsync()).Json["workloads"]!.AsArray().Select(row => $"{row!["name"]}: {row["reason"]}").Order()];

        var inMode = await DecideAsync(Command("check --json").With("PAWL_MODE", """["dcu"]""").With("DCU_CONFIG_FILE", path));
        (await PawlAsync("migrate container_update.ini")).Expect(0);

        Assert.Equal(inMode, await DecideAsync(Command("check --json")));
        Assert.Contains("only if lead>1", inMode[0]);
        Assert.StartsWith("web: 1.0.1 is available", inMode[1]);
    }
}
