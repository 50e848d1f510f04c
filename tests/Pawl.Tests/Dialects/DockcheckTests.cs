using System.Text;
using Pawl.Tests.Checks;

namespace Pawl.Tests.Dialects;

public class DockcheckTests : Bench
{
    private const string Config = "/home/u/.config/dockcheck.config", Project = "com.docker.compose.project=shop";

    [Theory]
    [InlineData("-a", "AutoMode=true", "approve: auto")]
    [InlineData("-y", "AutoMode=true", "approve: auto")]
    [InlineData("-an", "AutoMode=true\nDontUpdate=true", "approve: manual")]
    [InlineData("-b 7 -p", "BackupForDays=7\nAutoPrune=true", "only_labels: com.docker.compose.project cleanup: true cleanup_older_than: 7d")]
    [InlineData("-p", "AutoPrune=true # tidy", "prune_images: dangling")]
    [InlineData("-d3", "DaysOld=\"3\"", "minimum_age: 3d")]
    [InlineData("-e a,b", "export Exclude='a,b'", "exclude: - ~a - ~b")]
    [InlineData("-E a", "ExcludeUpdate=a", "~a: monitor_only: true")]
    [InlineData("-l", "OnlyLabel=true", "opt_in: true trust_labels: dockcheck.updates")]
    [InlineData("-s", "Stopped=\"-a\"", "include_stopped: true")]
    [InlineData("-t 4", "Timeout=4", "timeout: 4s")]
    [InlineData("-x 0", "MaxAsync=0", "concurrency: 1")]
    [InlineData("-u", "AutoSelfUpdate=true", "does not replace its own program")]
    [InlineData("-r", "DRunUp=true", "only 'pawl dockcheck' does that")]
    [InlineData("-aR", "AutoMode=true\nSkipRecreate=true", "approve: manual")]
    [InlineData("-f", "ForceRestartStacks=true", "only 'pawl dockcheck' does that")]
    [InlineData("-FmoC", "AutoMode=true\nAutoMode=false\nAPPRISE_PAYLOAD='a\n b'", "approve: manual")]
    public void A_flag_and_its_line_in_the_file_give_the_same_rules(string flags, string file, string gives)
    {
        Assert.Contains(gives, Foreign.Of("dockcheck", flags, migrates: true).Gist());
        Assert.All(Foreign.Savings(file), bytes => Assert.Contains(gives, Foreign.Of("dockcheck", "HOME=/home/u", Config, bytes, migrates: true).Gist()));
    }

    [Theory]
    [InlineData("Exclude=\"$(cat list)\"", "Exclude (" + Config + ":1)")]
    [InlineData("\nsource other.config", Config + ":2 is no plain setting")]
    [InlineData("DontUpdate=ture", "DontUpdate")]
    public void A_file_that_cannot_be_understood_is_refused(string file, string said) =>
        Assert.Contains(said, Foreign.Refusal(() => Foreign.Of("dockcheck", "HOME=/home/u", Config, Encoding.UTF8.GetBytes(file))));

    [Fact]
    public async Task The_migrated_file_decides_as_the_mode_does()
    {
        Array.ForEach(["db", "left", "web"], (string name) => Start(name, name + ":1", Project));
        Array.ForEach(["db", "left", "web"], (string name) => Images.Push(name, "1", "2"));
        Write("dockcheck.config", "AutoMode=true\nExclude=left\nExcludeUpdate=db\n");
        async Task<string[]> DecideAsync(Launch check) => [.. (await check.RunAsync()).Json["workloads"]!.AsArray().Select(row => $"{row!["name"]}: {row["reason"]}").Order()];

        var inMode = await DecideAsync(Command("check --json").With("PAWL_MODE", """["dockcheck"]""").With("HOME", Folder).With("PAWL_DOCKCHECK_DIR", Folder));
        (await PawlAsync("migrate dockcheck.config")).Expect(0);

        Assert.Equal(inMode, await DecideAsync(Command("check --json")));
        Assert.Equal(["db: 1 has a new image; the policy only monitors it", "left: it is among the excluded names", "web: 1 has a new image"], inMode);
    }

    [Fact]
    public async Task It_prints_the_blocks_writes_the_metrics_and_calls_notify_sh()
    {
        Array.ForEach(["web", "db", "left"], (string name) => Start(name, name + ":1.0", Project, name == "db" ? "mag37.dockcheck.update=true" : "a=b"));
        Start("agent", "agent:1");
        Run("gone", "gone:1", Pull("gone:1", Images.Push("other", "1")), Project);
        Images.Push("web", "1.0", "2");
        Images.Push("db", "2.0", "2");
        Write("bin/notify.sh", """send_notification() { echo -n "$TOPIC $*" > told; Updates=("$@"); releasenotes; echo -n " ${Updates[*]}" >> told; }""");
        Write("bin/dockcheck.config", "Exclude=left\nTOPIC=home\n");
        Write("bin/urls.list", "# links\nweb https://notes.test/web\r\n");
        var program = File.CreateSymbolicLink(Path.Combine(Folder, "bin/dockcheck.sh"), Rig.PawlProgram).FullName;
        async Task<string> SayAsync(string flags, int code = 0) => (await (Command(flags).With("HOME", Folder) with { Program = program }).RunAsync()).Expect(code).Out;

        Assert.Matches(
            @"\A\nContainers on latest version:\n!agent - not checked, no compose file\ndb\n\nContainers with errors, won't get updated:\ngone - .+\ninfo: .+\n\nContainers with updates available:\nweb\n\nNo updates installed.\n\z",
            await SayAsync("-mni -c ."));
        Assert.Equal("home web web  ->  https://notes.test/web", File.ReadAllText(Path.Combine(Folder, "told")));
        Assert.Equal(["dockcheck_images_analyzed 4", "dockcheck_images_outdated 1", "dockcheck_images_latest 2", "dockcheck_images_error 1"], File.ReadLines(Path.Combine(Folder, "dockcheck_info.prom")).Where(line => line[0] != '#').Take(4));
        Assert.Equal("\nContainers on latest version:\ndb\n\nNo updates available.\n", await SayAsync("-nl"));
        Assert.Equal("\nContainers on latest version:\n+web 0d\n\nNo updates available.\n", await SayAsync("-a -d 2 web"));
        Assert.Equal("\nContainers with updates available:\nleft\n- [web](https://notes.test/web)\n\nNo updates installed.\n", await SayAsync("-aNoCIM web,left"));
        Assert.Equal("", await SayAsync("-d soon", 2));
        Assert.Contains("  -B  ", await SayAsync("-h", 2));
    }
}
