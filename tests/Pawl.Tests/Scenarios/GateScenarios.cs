using Pawl.Tests.Gates;

namespace Pawl.Tests.Scenarios;

public class GateScenarios : Scenario
{
    private readonly StandInTools tools = new();

    [Fact]
    public async Task A_blocked_member_leaves_its_group_untouched_and_a_rollback_passes_no_gate()
    {
        await RunOutdatedAsync("api", "-l pawl.group=shop");
        await RunOutdatedAsync("web", "-l pawl.group=shop -l pawl.scan=on");
        var (before, digest) = (await ShellAsync("docker ps -q --no-trunc | sort"), await DigestAsync("web"));
        tools.Finds(digest, "CVE-1:CRITICAL", "CVE-2:CRITICAL");

        Assert.Contains("Trivy scans it first", (await GatedAsync("web --dry-run")).ReasonFor("web"));
        Assert.Empty(tools.Calls);
        var ran = (await GatedAsync("web")).ExpectOutcomes("api:failed web:failed").Expect(1);
        Assert.Equal("blocked: 2 critical vulnerabilities (CVE-1, CVE-2); nothing was changed", ran.ReasonFor("web"));
        Assert.Equal((before, "api:running web:running"), (await ShellAsync("docker ps -q --no-trunc | sort"), await ContainersAsync()));

        tools.Finds(digest);
        (await GatedAsync("web")).ExpectOutcomes("api:updated web:updated").Expect(0);
        (await PawlAsync("rollback web -y --json --settle 0")).Expect(0).ExpectOutcomes("api:rolled-back web:rolled-back");
    }

    [Fact]
    public async Task A_signed_image_that_is_no_worse_goes_in_and_without_the_programs_none_does()
    {
        const string Gates = "web --scan worse --signature-identity ci --signature-issuer them";
        await RunOutdatedAsync("web");
        var digest = await DigestAsync("web");
        tools.Finds(await InspectAsync("web", "{{.Image}}"), "CVE-1:HIGH");
        tools.Finds(digest, "CVE-1:HIGH");

        Assert.Contains("not installed", (await Update(Gates).With("PAWL_SIGNATURE_COMMAND", "no-such-cosign").RunAsync()).ExpectOutcomes("web:failed").ReasonFor("web"));
        Assert.StartsWith("blocked: it has no valid signature by ci", (await GatedAsync(Gates)).ReasonFor("web"));
        tools.Sign(digest, "ci them");
        (await GatedAsync(Gates)).ExpectOutcomes("web:updated");
        Assert.Equal("new", await ServedAsync("web"));
    }

    [Fact]
    public async Task The_server_scans_what_runs_on_its_schedule_and_tells_of_a_finding()
    {
        await using var inbox = await Inbox.StartAsync();
        await RunAsync("web", await PublishAsync("web:latest", "old"), "-l pawl.scan=on");
        tools.Finds(await InspectAsync("web", "{{.Image}}"), "CVE-1:CRITICAL");

        using var served = await Served.StartAsync(tools.For(Pawl("serve")).With("PAWL_SCAN_SCHEDULE", "* * * * * *").With("PAWL_NOTIFY_URL", inbox.Url));

        await Rig.EventuallyAsync("the finding is told", () => Task.FromResult(inbox.News.Any(line => line.StartsWith("vulnerable web", StringComparison.Ordinal))));
        Assert.Equal("old", await ServedAsync("web"));
    }

    private Task<Ran> GatedAsync(string arguments) => tools.For(Update(arguments)).RunAsync();

    private async Task<string> DigestAsync(string name) => (await new Registries.Setup().DigestAsync(Image(name + ":latest"))).ToString();
}
