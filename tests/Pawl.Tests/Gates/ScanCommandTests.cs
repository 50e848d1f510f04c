using Pawl.Tests.Checks;

namespace Pawl.Tests.Gates;

public sealed class ScanCommandTests : Bench
{
    private readonly StandInTools tools = new();

    [Fact]
    public async Task Containers_and_their_inventory_are_scanned_by_what_runs_not_by_the_tag()
    {
        Start("web", "web:1");
        Start("db", "db:1");
        Start("left", "left:1", "pawl.ignore=true");
        tools.Finds(Images.Push("web", "1"), "CVE-1:CRITICAL", "CVE-2:LOW");
        tools.Finds(Images.Push("db", "1"));
        Images.Push("web", "1", build: "moved");

        var table = (await ScanAsync("--sbom .")).Expect(0).Out;
        Assert.Matches(@"web .* vulnerable +1 +0 +0 +1\n", table);
        Assert.Matches(@"CVE-1 +critical +lib0 +1.0 +1.1 +\[red\]a flaw\n", table);
        Assert.DoesNotContain("left", table);
        Assert.Contains("CycloneDX", File.ReadAllText(Assert.Single(Directory.GetFiles(Folder, "web-*.cdx.json"))));

        Write("nas.json", (await PawlAsync("inventory")).Expect(0).Out);
        var scan = (await ScanAsync("web --inventory nas.json --json --exit-code")).Expect(2).Json["scans"]!.AsArray().Single()!;
        Assert.Equal(("nas", "1 critical vulnerability (CVE-1)", 1, 2), ((string?)scan["host"], (string?)scan["reason"], (int)scan["counts"]!["low"]!, scan["vulnerabilities"]!.AsArray().Count));
    }

    [Fact]
    public async Task Grype_scans_in_Trivy_s_place_or_beside_it_and_no_report_is_no_pass()
    {
        tools.Finds(Images.Push("app", "1"), "CVE-1:LOW");
        void Says(string report) => tools.Program("grype", $"case \"$*\" in '--by-cve --output json registry:'*@sha256:*) echo '{report}' ;; *) exit 64 ;; esac");
        Task<Ran> WithAsync(string scanner) => tools.For(Command("scan --image ~/app:1 --json --exit-code")).With("PAWL_SCAN_SCANNER", scanner).RunAsync();

        Says("""{"matches": [{"vulnerability": {"id": "CVE-2", "severity": "High", "fix": {"versions": []}}, "artifact": {"name": "zlib", "version": "1"}}]}""");
        Assert.Equal(["CVE-2", "CVE-1"], (await WithAsync("both")).Expect(2).Json["scans"]![0]!["vulnerabilities"]!.AsArray().Select(each => (string?)each!["id"]));
        Says("{}");
        Assert.Contains("not a report", (await WithAsync("grype")).Expect(1).Out);
        Assert.Equal(1, tools.Scans);
    }

    [Fact]
    public async Task A_login_travels_in_the_environment_and_not_to_the_database_or_into_a_message()
    {
        Registry.Account = "me:hunter2";
        Write("pawl.yml", $"registries:\n  {Registry.Host}: {{username: me, password: hunter2}}");
        var digest = Images.PushIndex("app", "1", ("linux/amd64", "1"));
        var failed = (await ScanAsync("--image ~/app:1")).ExpectRefusal("unable to find", "with ***");
        Assert.DoesNotContain("hunter2", failed.Out + failed.Error);

        tools.Finds(ChildOf(digest));
        tools.Sign(digest, "ci them");
        var scan = (await ScanAsync("--image ~/app:1 --signature-identity ci --signature-issuer them --json --exit-code --sbom app.json --sbom-format SPDX")).Expect(0).Json["scans"]![0]!;

        Assert.Equal(("passed", "verified", ChildOf(digest).ToString()), ((string?)scan["status"], (string?)scan["signature"], (string?)scan["digest"]));
        Assert.Contains("SPDX-2.3", File.ReadAllText(Path.Combine(Folder, "app.json")));
        Assert.All(tools.Calls, call => Assert.Matches(call.Contains("--download-db-only") ? @"\| :$" : @"^(?!.*hunter2.*\|).*\| me:hunter2$", call));
    }

    [Fact]
    public async Task Settings_name_the_server_and_bad_ones_are_all_refused()
    {
        tools.Finds(Images.Push("app", "1"));
        Write("pawl.yml", $"scan: {{server: 'http://file.test', command: {tools.PathOf("trivy")}, schedule: off}}");
        (await Command("scan --image ~/app:1").With("PAWL_SCAN_SERVER", "http://trivy.test:4954").RunAsync()).Expect(0);
        Assert.All(tools.Calls, call => Assert.Contains("--server http://trivy.test:4954", call));

        (await ScanAsync("--image ~/app:1 --image ~/app:2 --sbom one.json")).ExpectRefusal("do not fit into one file");
        Write("pawl.yml", "scan: {server: trivy, schedule: often, timeout: 0}\nsignature: {comand: cosign}");
        (await ScanAsync("--image ~/app:1")).ExpectRefusal("not a Trivy server's address", "not a cron expression", "from 1s to 1d", "Did you mean command?");
    }

    private Task<Ran> ScanAsync(string arguments) => tools.For(Command("scan " + arguments)).RunAsync();
}
