using System.Text;
using CsCheck;
using Pawl.Stacks;

namespace Pawl.Tests.Stacks;

public class RepositoryTests
{
    private const string Hosts = """
        x-usual: &usual [web]
        defaults:
          stacks: *usual
          environment: [A=1]
        hosts:
          Attic:
            stacks: [db, web]
            pre-start: run.sh
            environment: {B: "two, three"}
            crons:
              - {schedule: "0 4 * * *", service: job}
          broken: {stack: [absent]}

        """;

    private readonly StackRepository repository = new StackRepository(Rig.NewFolder()).Write("stacks/web.yml", "").Write("stacks/db.yaml", "").Write("scripts/run.sh", "#!/bin/sh\n");

    [Theory]
    [InlineData("utf-8", "\n")]
    [InlineData("utf-8", "\r\n")]
    [InlineData("utf-16", "\r\n")]
    public void A_host_has_the_defaults_and_then_its_own_however_the_file_was_saved(string encoding, string lineEnd)
    {
        File.WriteAllText($"{repository.Path}/hosts.yml", Hosts.ReplaceLineEndings(lineEnd), Encoding.GetEncoding(encoding));

        var host = HostsFile.Read(repository.Path, "attic.example.com", Log.Silent);

        Assert.Equal(["stacks/web.yml", "stacks/db.yaml"], HostsFile.ComposeFiles(repository.Path, host));
        Assert.Equal(["A=1", "B=two, three"], host.Environment);
        Assert.Equal(("Attic", "run.sh", new CronEntry("0 4 * * *", "job")), (host.Name, host.PreStart.Single(), host.Crons.Single()));
        Assert.Equal("docker-compose.yml", HostsFile.ComposeFiles(repository.Write("docker-compose.yml", "").Path, host)[0]);
    }

    [Theory]
    [InlineData("hosts: {a: {stack: [web]}}", "hosts.yml:1:13: Pawl knows no key 'stack'. Did you mean stacks?")]
    [InlineData("default: {stacks: [web]}\nhosts: {a: }", "Did you mean defaults?")]
    [InlineData("hosts: {a: [web]}", "this is a list, not a map")]
    [InlineData("", "has no map of hosts")]
    [InlineData("hosts: {a: {configs: [../scripts]}}", "not the name of a config")]
    [InlineData("hosts: {a: {configs: [site]}}", "configs/ has no config 'site'. It has none at all.")]
    [InlineData("hosts: {a: {environment: [hunter2]}}", "hosts.yml:1:27: this is not NAME=value on one line. Write")]
    [InlineData("hosts: {a: {crons: [{schedule: often, service: job}]}}", "'often' is not a cron expression")]
    [InlineData("hosts: {a: {crons: [{service: job}]}}", "lacks its schedule")]
    [InlineData("hosts: {a: {pre-start: [windows.sh]}}", "Windows line ends")]
    [InlineData("hosts: {a: {pre-start: [plain]}}", "chmod +x scripts/plain")]
    public void A_slip_is_named_and_never_reads_as_a_host_with_no_stacks(string hosts, string phrase)
    {
        repository.Write("hosts.yml", hosts).Write("scripts/windows.sh", "#!/bin/sh\r\ntrue\r\n").Write("scripts/plain", "true");

        Assert.Contains(phrase, Assert.Throws<ProblemException>(() => HostsFile.Read(repository.Path, "a", Log.Silent)).Message);
    }

    [Fact]
    public void A_damaged_file_is_read_or_refused_and_nothing_else() => Gen.Select(Gen.Int[0, Hosts.Length - 9], Gen.Int[0, 8], Seeded.AnyOf("", "[", "{", ": ", "- ", "\n", "*", "~", "\"", "/", "..")).ForAll(damage =>
    {
        repository.Write("hosts.yml", Hosts.Remove(damage.Item1, damage.Item2).Insert(damage.Item1, damage.Item3));
        Assert.True(Record.Exception(() => HostsFile.Read(repository.Path, "attic", Log.Silent)) is null or ProblemException);
    }, count: 500);

    [Theory]
    [InlineData("/srv/hosts/", "Folder /srv/hosts")]
    [InlineData("/srv/hosts.git", "Git /srv/hosts.git")]
    [InlineData("git@example.com:me/hosts#v1.2", "Git git@example.com:me/hosts#v1.2")]
    [InlineData("ssh://git@example.com/hosts", "Git ssh://git@example.com/hosts")]
    [InlineData("https://me:hunter2@example.com/hosts#main", "Git https://example.com/hosts#main")]
    [InlineData("https://a-token-alone@example.com/hosts", "Git https://example.com/hosts")]
    [InlineData(" localhost:5000/me/hosts:main ", "Image localhost:5000/me/hosts:main")]
    [InlineData("docker://localhost:5000/hosts", "Image localhost:5000/hosts")]
    public void A_source_is_told_by_its_form_and_shown_with_no_login(string typed, string shown)
    {
        var source = StackSource.Parse(typed);

        Assert.Equal((shown, source), ($"{source.Kind} {source}", StackSource.Parse(source.Exact)));
    }

    [Theory]
    [InlineData("my-hosts")]
    [InlineData("me/hosts")]
    [InlineData("--upload-pack=x.git")]
    [InlineData("https://example.com/hosts#--force")]
    public void A_mistyped_folder_is_no_image_and_a_flag_is_no_source(string typed) => Assert.Throws<ProblemException>(() => StackSource.Parse(typed));

    [Fact]
    public async Task Secrets_are_any_shell_and_the_script_sees_those_of_the_file()
    {
        repository.Write("../secrets", "\uFEFFexport A='one two'\r\nB=$(echo computed)\r\nexport KEY='first line\r\nsecond line'\r\ntest -e /absent && export C=no").Write("scripts/download_secrets.sh", "echo \"export D='$B too'\"");

        var variables = await SecretsAsync();

        Assert.Equal(["A=one two", "B=computed", "D=computed too", "KEY=first line\nsecond line"], variables.Values.Select(each => $"{each.Key}={each.Value}").Order(StringComparer.Ordinal));
        Assert.Equal("*** and *** and ***", variables.Mask("second line and computed too and one two"));
    }

    [Theory]
    [InlineData("A=1\nB=hunter2 swordfish", null, "is not valid shell in line 2")]
    [InlineData("export B='hunter2 swordfish", null, "is not valid shell")]
    [InlineData("B=swordfish; exit 0", null, "is not valid shell")]
    [InlineData("", "echo swordfish; echo swordfish >&2; exit 7", "failed with exit code 7")]
    [InlineData("", "echo '{\"password\": swordfish}'", "The output of scripts/download_secrets.sh is not valid shell")]
    public async Task Faulty_secrets_are_refused_and_never_quoted(string file, string? script, string phrase)
    {
        repository.Write("../secrets", file).Write(script is null ? "unused" : "scripts/download_secrets.sh", script ?? "");

        var message = (await Assert.ThrowsAsync<ProblemException>(SecretsAsync)).Message;

        Assert.Contains(phrase, message);
        Assert.DoesNotContain("swordfish", message);
    }

    [Fact]
    public void A_revision_is_laid_over_a_folder_and_taken_off_again_without_touching_what_containers_wrote()
    {
        var (work, shelf) = ($"{repository.Path}/work", $"{repository.Path}/shelf");
        foreach (var (path, text) in new[] { ("same", "1"), ("edited", "1"), ("gone", "1"), ("gone-but-written", "1") })
        {
            repository.Write($"old/{path}", text).Write($"work/{path}", path is "same" or "gone-but-written" ? "data" : text);
        }

        repository.Write("new/same", "1").Write("new/edited", "2").Write("new/more/added", "2").Write("work/data/rows", "data");
        string Files() => string.Join(' ', FileTree.Walk(work).Where(path => File.Exists($"{work}/{path}")).Select(path => $"{path}={File.ReadAllText($"{work}/{path}")}"));
        var (before, files) = (Files(), Overlay.Between(work, $"{repository.Path}/old", $"{repository.Path}/new"));

        var added = Overlay.SetAside(files, shelf);
        Overlay.Lay(files);
        Assert.Equal("data/rows=data edited=2 gone-but-written=data more/added=2 same=data", Files());

        Overlay.TakeOff(added, shelf);
        Assert.Equal(before, Files());
    }

    [Fact]
    public void No_config_is_written_through_a_link()
    {
        repository.Write("new/site/page", "new").Write("new/file", "new").Write("elsewhere/page", "theirs").Write("configs/other", "");
        File.CreateSymbolicLink($"{repository.Path}/configs/file", "../elsewhere/page");
        File.CreateSymbolicLink($"{repository.Path}/configs/site", "../elsewhere");

        Assert.Contains("is a link", Assert.Throws<ProblemException>(() => Overlay.Lay(Overlay.Onto($"{repository.Path}/configs", $"{repository.Path}/new"))).Message);
        Assert.Equal(("new", "theirs"), (File.ReadAllText($"{repository.Path}/configs/file"), File.ReadAllText($"{repository.Path}/elsewhere/page")));
    }

    private Task<StackVariables> SecretsAsync() => new SecretsReader(repository.Path, Rig.NewFolder(), TimeProvider.System).ReadAsync(Path.GetDirectoryName(repository.Path)!, call => call, TestContext.Current.CancellationToken);
}
