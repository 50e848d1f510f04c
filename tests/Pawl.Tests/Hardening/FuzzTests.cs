using System.Text;
using System.Text.Json.Nodes;
using Pawl.Backups.Files;
using Pawl.Backups.Offsite;
using Pawl.Checks.Inventories;
using Pawl.Compose;
using Pawl.Config;
using Pawl.Engine;
using Pawl.Images;
using Pawl.Notifications.Services;
using Pawl.Policies;
using Pawl.Registries.Logins;
using Pawl.Schedules;
using Pawl.Settings;
using Pawl.Templates;
using Pawl.Text;
using Pawl.Updates.Archives;
using Pawl.Updates.Swaps;
using Pawl.Versions;

namespace Pawl.Tests.Hardening;

/// <summary>Each parser reads a damaged input or refuses it with a message. TEST_FUZZ=100000 runs more cases, and TEST_SEED others.</summary>
public sealed class FuzzTests
{
    private const string Facts = """{"name": "web", "n": 3, "f": 1.5, "on": true, "none": null, "time": "2026-03-23T12:00:00Z", "list": [1, "b", {"c": []}], "map": {"a": "x", "b": {"c": 2}}}""";

    private static readonly string[] Splinters =
    [
        .. "\0\t\n\r !\"#$%&'()*+,-./0129:;<=>?@[\\]^_`{|}~aZé\u0663\u202E\uFEFF".Select(letter => $"{letter}"), "😀", "-1", "00", "2147483647", "2147483648", "9223372036854775807", "99999999999999999999", "1e999",
        "{{", "}}", "${", "$$", "%0", "%zz", "%00", "://", "..", "::", "[]", "{}", "null", "\r\n", "\n  ", "- ", ": ", "&a ", "*a", "!!", "=>", "\\u", "\\x", new string('a', 300),
    ];

    private static readonly Dictionary<string, (Action<string> Read, string[] Samples)> Parsers = new()
    {
        ["references"] = (text => Assert.Equal(ImageReference.Parse(text).ToString(), ImageReference.Parse(ImageReference.Parse(text).ToString()).ToString()),
            ["nginx", "registry.test:5000/a/b_c:1.2.3-alpine", $"[::1]:5000/app:v1@sha256:{new string('a', 64)}"]),
        ["platforms"] = (text => Platform.Parse(text), ["linux/arm/v7", "linux/x86_64"]),
        ["tags"] = (text => _ = (TagVersion.Parse(text), global::Pawl.ReleaseNotes.ReleaseNumber.Parse(text), TagRules.None.ReadAll([text, "1.2.3", text + ".1"]).ToList()),
            ["v1.2.3-rc.1-alpine3.19", "2026.03.23-ls123", "RELEASE.2026-03-23T12-00-00Z", "8u402-b06-jre", "16-bookworm", "sha-0123abc"]),
        ["tag patterns"] = (text => _ = (TagPattern.Filter("include", text.Split("=>")[0]).Matches("1.2.3"), TagPattern.Rewriter("transform", text).Rewrite("1.2.3")), [@"^(\d+)\.(?<minor>\d{1,3}).*$ => $1.${minor}"]),
        ["policy values"] = (text => PolicyKey.All.ToList().ForEach(key => key.Apply(Policy.Default, text)?.Window?.Opens(DateTimeOffset.UnixEpoch.AddYears(56), TimeZoneInfo.Utc)),
            ["major if lead>1, minor if patch>0 or build=2", "sat,sun 22:00-06:00; 0 2 * * * for 3h", "1h30m", "minor:1,patch:2", "canary; edge-*,nas", "slack:minor,mail", "Europe/Berlin"]),
        ["schedules"] = (text => Cron.ParseAny(text).Next(DateTimeOffset.UnixEpoch.AddYears(56), TimeZoneInfo.Utc), ["*/5 1-4 * * MON#2; 0 0 L * *; @daily", "30 0 2 15W JAN-MAR ?"]),
        ["templates"] = (text => Template.Parse(text).Render(JsonNode.Parse(Facts)),
            [
                """{{- range $i, $e := .list}}{{if and (gt $i 0) (not $.none)}}{{printf "%-5s|%03d|%.2f|%q|%v|%x" $.name $i $.f $.name $e 255}}{{else}}{{continue}}{{end}}{{end -}}""",
                """{{define "a"}}{{len .}}{{end}}{{template "a" .map}}{{with $x := index .map "b" "c"}}{{$x = 0x1F}}{{$x}}{{end}}{{slice .name 1 2 | upper}}{{/* c */}}{{json .}}{{'a'}}{{`r`}}{{"\u00e9\x41"}}""",
                """{{range 3}}{{.}}{{end}}{{truncate .name 2}}{{pad .name 1 2}}{{join (split .name "e") ","}}{{printf "%*d %[1]c %e %8.3s" 4 65 .f .name}}{{.time.Format "Mon 2006-01-02 15:04:05.000 -07:00"}}""",
            ]),
        ["row formats"] = (text => RowFormat.Parse(text).Render([JsonNode.Parse(Facts)]), [@"table {{.name}}\t{{.map.a}}\n"]),
        ["Drydock's templates"] = (text => new global::Pawl.Dialects.Drydock.Interpolation(new Given(text, "title")).Render(JsonNode.Parse(Facts)!),
            ["${name} ${map.a && n ? \"a\" + name : 'b'} ${name.substring(0, 2).toUpperCase()} ${name.split('e')}"]),
        ["interpolation"] = (text => EnvFile.Load(FileOf(text), global::Pawl.Compose.Variables.Of(new Dictionary<string, string> { ["A"] = "a.b" }), []),
            ["export B=${A:-${C:+x}}$$ # note\nC=\"two\nlines\\n${B?unset}\"\nD='$A'\nE: $A\n"]),
        ["Compose files"] = (text => Project("compose.yaml", text),
            [
                """
                name: shop
                x-base: &a {image: "app:${TAG:-1.0}", labels: ["a=b"], platform: linux/arm64}
                include: [{path: [other.yaml]}]
                services:
                  web:
                    <<: *a
                    command: sh -c 'echo "a b"'
                    environment: {A: 1, B: null}
                    env_file: [{path: none.env, required: false}]
                    volumes: ["./a:/a:ro", {type: bind, source: ./b, target: /b}]
                    depends_on: {db: {condition: service_healthy}}
                  db:
                    extends: {service: web}
                    profiles: !override [a]
                    build: {context: ., args: [V=1], dockerfile_inline: "FROM a:$$V"}
                    image: >-
                      db:2
                """,
            ]),
        ["Dockerfiles"] = (text => Project("Dockerfile", text), ["# escape=\\\nARG V=\"1.2\" W\nFROM --platform=linux/amd64 app:${V%.*}${W:-x}${V/2/3} \\\n AS one\nRUN <<-E\nFROM no\nE\nFROM one\n"]),
        ["pawl.yml"] = (text => new ConfigFile(null, _ => null).Parse(FileOf(text)),
            [
                """
                interval: 6h
                listen: "[::1]:3000"
                policies: {default: {strategy: patch, minimum_age: 3d, schedule: ["02:00-05:00"]}}
                containers: {"~web-.*": {policy: default}, nas/db: {ignore: true}}
                groups: {shop: {members: [a, b], strategy: rolling}}
                hosts: {nas: "ssh://ann@nas.test:22", edge: {agent: true}, far: {address: "tcp://far.test:2375"}}
                notify: [{url: "ntfy://ntfy.test/a", events: [failed], digest: "0 8 * * 1"}]
                pushgateway_url: http://gateway.test:9091
                backup: {root: /b, retention_days: 7, replica: "ann@nas.test:b"}
                jobs: {watch: {every: 5m, services: [a*, "http://a.test/"]}, audit: {schedule: "@daily", output: /a.json, keep: 2}}
                """,
            ]),
        ["inventories"] = (text => Inventory.Read(Saved("inventory.json", text), Log.Silent, DateTimeOffset.UnixEpoch),
            [$$"""{"inventory": 1, "host": "nas", "time": "2026-03-23T12:00:00Z", "platform": "linux/amd64", "containers": [{"name": "web", "image": "a:1", "id": "sha256:{{new string('a', 64)}}", "labels": {"a": "\u00e9"}, "digests": []}]}"""]),
        ["notification URLs"] = (text => Address.Parse(text).Mask(text),
            [.. Schemes.All.Select(scheme => scheme.Form.Replace("[", "").Replace("]", "").Replace("PORT", "80").Replace("HOST", "a.test").Replace("channel=ID", "channel=1")), "generic+https://a:b@a.test:8/p?template=json&@X-A=b&$k=v&title=%C3%A9"]),
        ["engine addresses"] = (text => _ = EngineAddress.Parse(text, "--host", null).ToString(), ["unix:///run/docker.sock", "tcp://[::1]:2375/path", "ssh://ann@nas.test:22/run/docker.sock"]),
        ["replicas"] = (text => _ = ReplicaSettings.Parse(text, "replica").ToString(), ["ann@nas.test:~/b", "ssh://ann@[::1]:22/b"]),
        ["path maps"] = (text => PathMap.Parse(text).ToLocal("/opt/a/b"), [@"/opt/a=/mnt/a,C:\b=/b"]),
        ["challenges"] = (text => Challenge.Parse(text, new Uri("https://registry.test/v2/")), ["Basic realm=\"a\", Bearer realm=\"https://a.test:8/token\",service=\"a\\\"b\",scope=repository:a:pull"]),
        ["Docker's logins"] = (text => DockerLogins.Parse("config.json", text), ["""{"auths": {"https://a.test/v1/": {"auth": "YTpi"}, "b.test": {"identitytoken": "t"}}, "credHelpers": {"c.test": "x"}, "credsStore": "y"}"""]),
        ["password hashes"] = (text => PasswordHash.Parse(text), ["$argon2id$v=19$m=65536,t=3,p=4$c2FsdHNhbHQ$aGFzaGhhc2hoYXNoaGFzaA", "{SHA}qUqP5cyxm6YcTAhz05Hph5gvu9M=", "$apr1$salt$0123456789012345678901"]),
        ["push events"] = (text => global::Pawl.Server.Webhooks.PushEvent.Parse(Json.TryParse(text)),
            ["""{"events": [{"action": "push", "target": {"repository": "a/b", "tag": "1"}}], "push_data": {"tag": "1"}, "repository": {"repo_name": "a/b"}}"""]),
        ["release notes"] = (text => _ = (global::Pawl.Server.Web.SafeMarkdown.Render(text), global::Pawl.Cli.MarkdownLines.Read(text), global::Pawl.ReleaseNotes.Project.Parse(text)),
            ["## A\n\n- **b** [c](https://a.test/?d) `e`\n  1. f\n\n> g\n\n|a|b|\n|-|-|\n|1|2|\n\n```\nh\n```\n<i>j</i> &amp; ![k](l)", "https://github.com/a/b.git"]),
        ["swap names"] = (text => SwapNames.AsParked(text), ["web.pawl-old.on-failure-5.stopped.data"]),
        ["backup manifests"] = (text => Manifest.Parse(text), [$"\\{new string('a', 64)}  ./a\\nb\\\\c"]),
        ["ignore rules"] = (text => new IgnoreRules(text.Split('\n')).Ignores("a/b.log", isFolder: false), ["*.log\n!/a/**/[!a-c[:digit:]]?\\ \n#c\nb/\n"]),
        ["engine streams"] = (text => new OutputTail().ReadAsync(Bytes(text), default).GetAwaiter().GetResult(), ["\u0001\0\0\0\0\0\0\u0005hello\u0002\0\0\0\0\0\0\u0003a\nb"]),
        ["archives"] = (ReadArchive, [Archive()]),
    };

    private static readonly Lazy<string> Folder = new(Rig.NewFolder);

    public static TheoryData<string> Names => [.. Parsers.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public async Task Damaged_input_is_read_or_refused_and_never_a_crash(string parser)
    {
        static int? Number(string variable) => int.TryParse(Environment.GetEnvironmentVariable(variable), out var number) ? number : null;
        var ((read, samples), random, crashes, text) = (Parsers[parser], new Random(Number("TEST_SEED") ?? 20261224), new Dictionary<string, string>(), "");
        void Try(string input)
        {
            try
            {
                read(text = input);
            }
            catch (ProblemException refusal)
            {
                Assert.NotEmpty(refusal.Problems);
            }
            catch (Exception crash)
            {
                var place = $"{crash.GetType().Name} {crash.StackTrace?.Split('\n').FirstOrDefault(line => line.Contains(" Pawl.", StringComparison.Ordinal))}";
                crashes[place] = crashes.GetValueOrDefault(place) is { } known && known.Length <= input.Length ? known : input;
            }
        }

        var run = Task.Run(() =>
        {
            // The damage to a sample that is refused would reach little.
            Assert.All(samples, read);
            Enumerable.Range(0, Number("TEST_FUZZ") ?? 600).ToList().ForEach(round => Try(Damage(samples[round % samples.Length], random)));
        }, TestContext.Current.CancellationToken);

        Assert.True(await Task.WhenAny(run, Task.Delay(TimeSpan.FromMinutes(10), TestContext.Current.CancellationToken)) == run, $"It hangs on {JsonValue.Create(text).ToJsonString()}");
        await run;
        Assert.True(crashes.Count == 0, string.Join('\n', crashes.Select(crash => $"{crash.Key}\n    {JsonValue.Create(crash.Value).ToJsonString()}")));
    }

    [Fact]
    public void What_it_has_found_is_refused()
    {
        Assert.Contains("too large", Assert.Throws<ProblemException>(() => TagPattern.Rewriter("transform", "(.*) => $2147483648")).Message, StringComparison.Ordinal);
        Assert.Contains("not a path mapping", Assert.Throws<ProblemException>(() => PathMap.Parse("/a\0=/b")).Message, StringComparison.Ordinal);
        Assert.All([("13 path=data", "00 path=data"), ("mtime=", "mtame="), ("realsize=4096", "realsize=-096")], change =>
            Assert.Contains("damaged", Assert.Throws<ProblemException>(() => ReadArchive(Archive().Replace(change.Item1, change.Item2, StringComparison.Ordinal))).Message, StringComparison.Ordinal));
    }

    private static string Damage(string text, Random random)
    {
        for (var blows = random.Next(1, 4); blows > 0; blows--)
        {
            // Most of an archive is padding.
            var at = Enumerable.Range(0, 20).Select(_ => random.Next(text.Length + 1)).FirstOrDefault(index => index == text.Length || text[index] != 0);
            var (end, splinter) = (Math.Min(text.Length, at + random.Next(1, 9)), Splinters[random.Next(Splinters.Length)]);
            text = random.Next(9) switch
            {
                0 or 1 => text.Insert(at, splinter),
                2 or 3 => text[..at] + splinter + text[Math.Min(text.Length, at + splinter.Length)..],
                4 => text[..at] + splinter + text[end..],
                5 or 6 => text[..at] + text[end..],
                7 => text.Insert(random.Next(text.Length + 1), text[at..end]),
                _ => text[..at],
            };
        }

        // No input reaches a parser with half a character.
        return Encoding.UTF8.GetString(Encoding.UTF8.GetBytes(text));
    }

    private static TextFile FileOf(string text) => TextFile.Decode("file", Encoding.UTF8.GetBytes(text));

    private static MemoryStream Bytes(string text) => new(Encoding.Latin1.GetBytes(text));

    private static string Saved(string name, string text)
    {
        File.WriteAllText(Path.Combine(Folder.Value, name), text);
        return Path.Combine(Folder.Value, name);
    }

    private static void Project(string name, string text)
    {
        Saved("other.yaml", "services: {cache: {image: 'cache:1'}}");
        var stack = ComposeStacks.Read([Saved(name, text)], new ComposeOptions()).Single();
        _ = (stack.Project ?? throw new ProblemException(stack.Problems)).Services.Select(service => service.Start()).ToList();
    }

    private static string Archive()
    {
        using var archive = new MemoryStream();
        var folder = new Entry("data", EntryKind.Folder, 493, 1000, 3_000_000, new Moment(1_700_000_000, 5), default) { Attributes = new Dictionary<string, string> { ["user.a"] = "b" } };
        Array.ForEach([folder, folder with { Path = "data/holes", Kind = EntryKind.File, Size = 4096, Sparse = [new Extent(4096, 0)] }], entry => Pax.Write(archive, entry));
        Pax.WriteEnd(archive);
        return Encoding.Latin1.GetString(archive.ToArray());
    }

    private static void ReadArchive(string text)
    {
        try
        {
            for (var archive = Bytes(text); Pax.Read(archive) is { } entry;)
            {
                Assert.True(entry.Size >= 0 && (entry.Sparse ?? []).All(extent => extent is { Offset: >= 0, Length: >= 0 }));
            }
        }
        catch (IOException refusal)
        {
            throw new ProblemException(refusal.Message, "");
        }
    }
}
