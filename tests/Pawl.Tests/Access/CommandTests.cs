using System.Text.RegularExpressions;
using Pawl.Config;
using Pawl.Server.Access;

namespace Pawl.Tests.Access;

public sealed class CommandTests
{
    private readonly string folder = Rig.NewFolder();

    [Fact]
    public async Task Users_and_tokens_are_managed_beside_a_server_that_speaks_tls_under_a_base_path()
    {
        var (authority, port) = (new Authority(), Door.FreePort());
        ReachTests.Issue(authority, folder);
        await File.WriteAllTextAsync($"{folder}/pawl.yml", $"listen: 127.0.0.1:{port}\nbase_path: pawl/\ntls: {{certificate: site.crt, key: site.key}}");
        using var server = Pawl("serve").Start();
        await Door.ListensAsync(port);
        Assert.Contains("status", await Pawl("healthcheck").OutputAsync());

        await (Pawl("user", "add", "root") with { Input = $"\uFEFF{Door.Password}\r\n" }).OutputAsync();
        var stranger = new Visitor($"https://localhost:{port}/pawl") { Setup = ReachTests.Trusting(authority) };
        var root = await (stranger with { Jar = new() }).LogInAsync("root");
        Assert.Equal("root admin", await root.WhoAsync());
        (await Pawl("user", "remove", "root").RunAsync()).ExpectRefusal("last administrator", "--force");
        await Pawl("user", "role", "root", "operator", "--force").OutputAsync();
        Assert.Equal("root operator", await root.WhoAsync());
        await (Pawl("user", "passwd", "root") with { Input = "another one" }).OutputAsync();
        Assert.Equal(["401", "root operator"], await Task.WhenAll(root.WhoAsync(), stranger.Basic("root", "another one").WhoAsync()));
        Assert.Equal("operator", (string?)(await Pawl("user", "list", "--json").RunAsync()).Json["users"]![0]!["role"]);

        var robot = stranger.With("Authorization", "Bearer " + await Pawl("token", "create", "ci", "--role", "operator", "--expires-in", "90d").OutputAsync());
        Assert.Equal("token:ci operator", await robot.WhoAsync());
        Assert.Matches(@"^operator +ci +expires 20", await Pawl("token", "list").OutputAsync());
        await Pawl("token", "revoke", "ci").OutputAsync();
        Assert.Equal("401", await robot.WhoAsync());

        // Twenty hashes side by side would take 380 MiB, and one that is kept 19.
        var (held, peak) = (Mebibytes(server, "VmRSS"), Mebibytes(server, "VmHWM"));
        var crowd = await Task.WhenAll(Enumerable.Range(0, 20).Select(index => stranger.TryAsync($"user{index}", "a guess")));
        Assert.All(crowd, heard => Assert.True(heard.Status is 401 or 429));
        Assert.InRange(Mebibytes(server, "VmHWM"), 0, peak + 60);
        Assert.InRange(Mebibytes(server, "VmRSS"), 0, held + 18);

        await server.SignalAsync("TERM");
        Assert.Contains($"https://127.0.0.1:{port}/pawl/setup#", (await server.FinishAsync()).Expect(0).Error);
    }

    [Fact]
    public async Task A_password_is_asked_for_twice_and_never_shown()
    {
        Launch Tmux(params string[] words) => new("tmux", ["-S", $"{folder}/tmux", .. words]);
        async Task<string> ScreenAsync() => await Tmux("capture-pane", "-p", "-J").OutputAsync();
        await Tmux("new-session", "-d", $"{Rig.PawlProgram} user hash; read -r _").OutputAsync();
        foreach (var (question, keys) in new[] { ("Password:", new[] { "hunter22x", "BSpace", "Enter" }), ("Once more:", ["hunter22", "Enter"]), ("$argon2id", []) })
        {
            await Rig.EventuallyAsync($"the terminal shows {question}", async () => (await ScreenAsync()).Contains(question));
            await Tmux(["send-keys", .. keys]).OutputAsync();
        }

        var screen = await ScreenAsync();
        await Tmux("kill-server").OutputAsync();
        Assert.DoesNotContain("hunter", screen);
        Assert.True(await Passwords.MatchAsync(PasswordHash.Parse(Regex.Match(screen, @"\$argon2id\S+").Value), "hunter22"));
        (await Pawl("user", "add", "root").RunAsync()).ExpectRefusal("no password");
    }

    private static long Mebibytes(Running server, string figure) =>
        long.Parse(Regex.Match(File.ReadAllText($"/proc/{server.Id}/status"), figure + @":\s+(\d+)").Groups[1].Value, System.Globalization.CultureInfo.InvariantCulture) / 1024;

    private Launch Pawl(params string[] words) => (Rig.Pawl(words) with { Folder = folder }).With("PAWL_STATE_DIR", $"{folder}/state");
}
