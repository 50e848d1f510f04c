namespace Pawl.Tests.Stacks;

public class SystemdTests
{
    private const string Odd = "docker-compose@my\\x20100\\x25\\x20\\x24shop.service";

    private readonly StackRepository root = new StackRepository(Rig.NewFolder()).Write("graylog/compose.yml", "").Write("my-blog/docker-compose.yml", "").Write("my 100% $shop/compose.yml", "").Write("scripts/x", "");
    private readonly string units = Rig.NewFolder();

    [Fact]
    public async Task Systemd_accepts_the_units_and_applications_wait_for_infrastructure()
    {
        await Install().OutputAsync();

        string[] names = ["docker-compose-infra.target", "docker-compose@graylog.service", "docker-compose@my-blog.service", Odd, "pawl.service"];
        Assert.Equal(names, Directory.GetFiles($"{units}/multi-user.target.wants").Select(Path.GetFileName).Order(StringComparer.Ordinal));
        var verdict = await new Launch("systemd-analyze", ["verify", .. names.Select(name => $"{units}/{name}")]).With("SYSTEMD_LOG_LEVEL", "debug").RunAsync();
        Assert.Equal(0, verdict.ExitCode);
        Assert.DoesNotContain(verdict.Error.Split('\n'), line => line.StartsWith(units, StringComparison.Ordinal) || line.Contains("ordering cycle", StringComparison.Ordinal));

        // As systemd itself has read them.
        string Dump(string unit) => verdict.Out.Split("-> Unit ").First(part => part.StartsWith(unit + ":", StringComparison.Ordinal));
        Assert.Contains("After: docker-compose@graylog.service", Dump("docker-compose-infra.target"));
        Assert.Contains("After: docker-compose-infra.target", Dump("docker-compose@my-blog.service"));
        Assert.DoesNotContain("After: docker-compose-infra.target", Dump("docker-compose@graylog.service"));
        Assert.Contains($"Command Line: {Rig.PawlProgram} stack up my-blog", Dump("docker-compose@my-blog.service"));
        Assert.Contains("\"stack\" \"up\" \"my 100%% $$shop\"", await File.ReadAllTextAsync($"{units}/{Odd}"));
    }

    [Fact]
    public async Task A_second_install_follows_the_folders_and_replaces_no_unit_of_the_user_s_unasked()
    {
        await File.WriteAllTextAsync($"{units}/pawl.service", "mine");
        (await Install().RunAsync()).ExpectRefusal("Pawl did not write", "pawl.service", "--force");
        (await Install("--force", "--infra", "greylog").RunAsync()).ExpectRefusal("Did you mean graylog?");
        Assert.Single(Directory.GetFileSystemEntries(units));

        await Install("--force").OutputAsync();
        Directory.Delete($"{root.Path}/my 100% $shop", recursive: true);
        var again = await Install("--infra", "my-blog", "--json").RunAsync();

        Assert.Equal("keep change change change remove", string.Join(' ', again.Json["units"]!.AsArray().Select(unit => unit!["action"])));
        Assert.Equal(("mine", false), (await File.ReadAllTextAsync($"{units}/pawl.service.before-pawl"), File.Exists($"{units}/{Odd}")));
    }

    private Launch Install(params string[] flags) => Rig.Pawl(["systemd", "install", "--dir", units, .. flags]).With("DOCKER_ROOT", root.Path).With("PAWL_STATE_DIR", $"{root.Path}/.state");
}
