using System.Text;
using System.Text.Json.Nodes;
using Pawl.Dialects.Watchtower;
using Pawl.Dialects.Watchtower.Api;
using Pawl.Notifications.Wording;
using Pawl.Tests.Checks;
using Pawl.Text;

namespace Pawl.Tests.Dialects;

/// <summary>The mode and its migration, on the stand-in engine, which swaps nothing.</summary>
public class WatchtowerRunTests : Bench
{
    private const string Label = WatchtowerLabels.Prefix;

    [Fact]
    public async Task Templates_see_Watchtower_s_report_and_keep_values_as_text()
    {
        Start("my_web", "web:1");
        Start("db", "db:1");
        Run("gone", "gone:1", Pull("gone:1", Images.Push("other", "1")));
        var moved = Images.Push("web", "1", "2").Hex[..12];
        var found = await CheckAllAsync();
        var (old, report) = (found[2].Workload.Container!.ImageId[7..19], Session.Of(found, [new("my_web", "", "", Events.Outcome.Updated, "")], new(found, true, default), default).All);
        Bulletin? Say(params string[] args) => ((Keeper)WatchtowerSettingTests.Translate(args).Conduct).Voice is var voice
            ? voice.Say(report.SelectMany(each => Entry.Of(each, voice.InPhrases)), report, new DateTimeOffset(2026, 1, 2, 3, 4, 5, default), Log.Silent)
            : null;

        Assert.StartsWith($"2 Scanned, 1 Updated, 0 Failed\n- /my_web ({Ref("web:1")}): {old} updated to {moved}\n- /db ({Ref("db:1")}): Fresh\n- /gone ({Ref("gone:1")}): Skipped: ", Say("--notification-report")!.Text);
        Assert.EndsWith($"Found new {Ref("web:1")} image ({moved})\nStopping /my_web (my_web) with SIGTERM\nCreating /my_web\n", Say()!.Text);
        Assert.Null(Say("--notifications-level=error"));
        Assert.Equal("03:04 MY_WEB", Say("--notification-template", """{{range .}}{{if eq .Message "Found new image"}}{{.Time.Format "15:04"}} {{index .Data "container" | ToUpper}}{{end}}{{end}}""")!.Text);
        Assert.Equal(@"*/my\_web*", Say("--notification-report", "--notification-template={{range .Report.Updated}}*{{.Name}}*{{end}}")!.In(Markup.Markdown));
        Assert.Contains("Creating /my_web", Say("--notification-template={{range .}}{{.Nmae}}{{end}}")!.Text);
        Assert.Equal(
            $$"""[{"id":"my_web","name":"/my_web","imageName":"{{Ref("web:1")}}","currentImageId":"{{old}}","latestImageId":"{{moved}}","state":"Updated"}]""",
            JsonNode.Parse(Say("--notification-report", "--notification-template=json.v1")!.Text).At("report", "updated")!.ToJsonString());
        Assert.Equal([false, false, true], JsonNode.Parse(Say("-Pjson")!.Text).Objects("containers").Select(each => each.Flag("update_available")));
    }

    [Fact]
    public async Task The_mode_and_the_migrated_file_decide_alike_and_the_file_holds_no_secret()
    {
        Start("web", "web:1", Label + "enable=true");
        Start("held", "held:1", Label + "enable=true", Label + "monitor-only=true");
        Start("db", "db:1", Label + "enable=true");
        Start("other", "other:1");
        Array.ForEach(["web", "held", "db", "other"], (string name) => Images.Push(name, "1", "2"));
        Write("secrets/urls", "ntfy://user:hunter22@127.0.0.1:9/topic\n");
        File.WriteAllText(Path.Combine(Folder, "wt.env"), "WATCHTOWER_LABEL_ENABLE=true\r\nWATCHTOWER_DISABLE_CONTAINERS=db\r\n", Encoding.Unicode);
        Write("compose.yml", """
            services:
              updater:
                image: containrrr/watchtower
                command: --schedule "0 0 4 * * *" --notification-url /urls
                env_file: wt.env
                volumes: ["./secrets/urls:/urls:ro"]
            """);

        (await PawlAsync("migrate compose.yml --secrets pawl.env")).Expect(0);
        async Task<string> DecideAsync(Launch explain) => string.Join('\n', await Task.WhenAll("web held db other".Split(' ').Select(async name =>
            (await (explain with { Arguments = ["explain", name, "--json"] }).RunAsync()).Json.Objects("workloads").Single() is var row ? $"{row["reason"]} {row.Objects("settings").First(each => each.String("key") == "monitor_only")["source"]}" : "")));
        var migrated = await DecideAsync(Command("explain").With("WATCHTOWER_NOTIFICATION_URL", "logger://"));

        Assert.Equal(migrated, await DecideAsync(Command("explain").With("PAWL_MODE", """["watchtower", "-e", "-x", "db"]""")));
        Assert.Equal(
            ["1 has a new image default", $"1 has a new image; the policy only monitors it the label {Label}monitor-only", "it is among the excluded names default", "it has not opted in with the label pawl.enable=true default"],
            migrated.Split('\n'));
        Assert.DoesNotContain("hunter22", File.ReadAllText(Path.Combine(Folder, "pawl.yml")));
        Assert.Contains("hunter22", File.ReadAllText(Path.Combine(Folder, "pawl.env")));
        (await PawlAsync("migrate wt.env")).ExpectRefusal("pawl.yml exists already");
        File.WriteAllText(Path.Combine(Folder, "old.env"), "WATCHTOWER_SCOPE=Büro", Encoding.Latin1);
        (await PawlAsync("migrate old.env --print")).ExpectRefusal("not UTF-8", "WATCHTOWER_SCOPE");
    }

    [Fact]
    public async Task REPO_USER_goes_to_another_registry_only_where_anonymous_access_is_refused()
    {
        await using var closed = await StandInRegistry.StartAsync(StandInLogin.Basic);
        closed.Account = "me:s3cret";
        var (hidden, open) = (closed.Images.Push("private", "1"), Images.Push("public", "1"));
        var setup = new Registries.Setup();
        setup.Options = WatchtowerSettingTests.Translate("", "REPO_USER=me", "REPO_PASS=s3cret").Read(_ => null).Registries with { Environment = setup.Options.Environment, CacheFolder = null };

        Assert.Equal((hidden, open), (await setup.DigestAsync($"{closed.Host}/private:1"), await setup.DigestAsync(Ref("public:1"))));
        Assert.DoesNotContain(Registry.Requests, request => request.Authorization.StartsWith("Basic"));
        Assert.Equal("me", setup.Options.Hosts["docker.io"].Login!.Credential!.Username);
        Assert.Equal(["ghcr.io"], WatchtowerSettingTests.Translate("--repo-registries ghcr.io", "REPO_USER=me", "REPO_PASS=s3cret").Read(_ => null).Registries is { SpareLogin: null } named ? named.Hosts.Keys : null);
    }

    [Theory]
    [InlineData("[]", "not one JSON or YAML object")]
    [InlineData("{services: {a: {image: x}}}", "name is missing")]
    [InlineData("{name: a, services: {a: {image: x, mem_limit: 1g}}}", "cannot deploy 'mem_limit' in the service a")]
    [InlineData("{name: a, services: {a: {image: x, depends_on: [b]}}}", "no service here")]
    [InlineData("{name: a, services: {a: {image: x, volumes: ['./data:/data']}}}", "A volume is './data:/data'")]
    [InlineData("{name: a, services: {a: {image: x, ports: [eighty]}}}", "A port is 'eighty'")]
    public void A_deployment_that_Pawl_cannot_make_whole_is_refused(string body, string phrase) =>
        Assert.Contains(phrase, Assert.Throws<ProblemException>(() => Application.Read(Application.Parse(TextFile.Decode("body", Encoding.UTF8.GetBytes(body))))).Message);
}
