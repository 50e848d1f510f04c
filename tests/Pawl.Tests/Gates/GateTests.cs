using System.Text.Json.Nodes;
using Microsoft.Extensions.Time.Testing;
using Pawl.Checks;
using Pawl.Engine;
using Pawl.Gates;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Registries;
using Pawl.Store;
using Pawl.Tests.Checks;

namespace Pawl.Tests.Gates;

public sealed class GateTests : Bench
{
    private static readonly Policy Scans = new() { Scan = ScanMode.On };
    private static readonly Policy Compares = new() { Scan = ScanMode.Worse };
    private static readonly Policy Verifies = new() { SignatureKey = StandInTools.Key };

    private readonly StandInTools tools = new();
    private readonly FakeTimeProvider time = new(DateTimeOffset.UtcNow);

    private Digest Old => Images.Push("app", "1");

    private Digest New => Images.PushIndex("app", "2", ("linux/arm64", "2"), ("linux/amd64", "2"));

    private GateSettings Settings => new(new Registries.Setup().Options with { CacheFolder = Folder })
    {
        Trivy = new Tool(tools.PathOf("trivy"), "scan", TimeSpan.FromMinutes(1)),
        Cosign = new Tool(tools.PathOf("cosign"), "signature", TimeSpan.FromMinutes(1)),
    };

    [Theory]
    [InlineData("", null)]
    [InlineData("A:MEDIUM B:UNKNOWN", null)]
    [InlineData("A:HIGH", "blocked: 1 high vulnerability (A)")]
    [InlineData("D:HIGH B:CRITICAL B:HIGH A:CRITICAL C:HIGH E:LOW", "blocked: 2 critical and 2 high vulnerabilities (A, B, C and 1 more)")]
    public async Task Findings_from_the_severity_up_block(string findings, string? objection)
    {
        tools.Finds(ChildOf(New), Words(findings));

        Assert.Equal(objection, await JudgeAsync(Scans));
    }

    [Theory]
    [InlineData("A:HIGH", "A:HIGH B:LOW", null)]
    [InlineData("A:CRITICAL", "B:HIGH", null)]
    [InlineData("A:HIGH B:HIGH", "C:CRITICAL", "blocked: it adds 1 critical vulnerability (C), and has 1 critical where the running image has 0")]
    [InlineData("A:HIGH", "A:HIGH B:HIGH", "blocked: it adds 1 high vulnerability (B), and has 2 high or worse where the running image has 1")]
    public async Task Under_worse_only_more_than_the_running_image_has_blocks(string old, string next, string? objection)
    {
        tools.Finds(Old, Words(old));
        tools.Finds(ChildOf(New), Words(next));

        Assert.Equal(objection, await JudgeAsync(Compares));
    }

    [Fact]
    public async Task A_comparison_needs_both_scans_and_both_from_the_same_hour()
    {
        tools.Finds(ChildOf(New), "A:HIGH");
        Assert.StartsWith("blocked: it could not be compared", await JudgeAsync(Compares));

        time.Advance(TimeSpan.FromHours(5));
        tools.Finds(ConfigOf(Old), "B:HIGH");
        tools.Finds(ChildOf(New), "A:HIGH", "B:HIGH");
        Assert.StartsWith("blocked: it adds 1 high vulnerability (A)", await JudgeAsync(Compares));
    }

    [Theory]
    [InlineData("true", "no output")]
    [InlineData("echo {}", "not a report")]
    [InlineData("echo '{\"SchemaVersion\": 2, \"Results\": [{'", "not a report")]
    [InlineData("echo '{\"SchemaVersion\": 3}'", "not a report")]
    [InlineData("echo '{\"SchemaVersion\": 2, \"Results\": [{\"Vulnerabilities\": 7}]}'", "not a report")]
    [InlineData("echo '{\"Results\": [{\"Vulnerabilities\": [{\"VulnerabilityID\": \"A\", \"Severity\": \"DIRE\"}]}]}'", "not a report")]
    [InlineData("echo '{\"SchemaVersion\": 2}'; echo no database >&2; exit 1", "exit code 1: no database")]
    public async Task A_scan_that_fails_blocks_and_is_not_kept(string script, string phrase)
    {
        tools.Program("trivy", script);

        Assert.Matches($"^blocked: it could not be scanned.*{phrase}", await JudgeAsync(Scans));
        using var state = State.Open(Folder, "", time);
        Assert.Null(ScanReport.Find(state.Scans, New));
    }

    [Fact]
    public async Task A_program_that_hangs_or_is_missing_blocks()
    {
        tools.Program("trivy", "sleep 600");
        var judging = JudgeAsync(Scans);
        while (tools.Calls.Length == 0 && !judging.IsCompleted)
        {
            await Task.Delay(20);
        }

        time.Advance(TimeSpan.FromMinutes(2));
        Assert.Contains("did not finish within", await judging);
        File.Delete(tools.PathOf("cosign"));
        Assert.Matches("^blocked: its signature could not be checked.*not installed", await JudgeAsync(Verifies));
    }

    [Fact]
    public async Task A_verdict_holds_for_half_a_day_and_a_scan_stays_a_month()
    {
        tools.Finds(ChildOf(New), "A:HIGH");
        await JudgeAsync(Scans);
        tools.Finds(ChildOf(New));
        time.Advance(TimeSpan.FromHours(11));
        Assert.NotNull(await JudgeAsync(Scans));
        time.Advance(TimeSpan.FromHours(2));
        Assert.Null(await JudgeAsync(Scans));
        Assert.Equal(2, tools.Scans);

        using var state = State.Open(Folder, "", time);
        Assert.Equal(ChildOf(New), ScanReport.Find(state.Scans, New)!.Digest);
        Assert.NotNull(state.Scans.Sbom(ChildOf(New).ToString(), Scanner.KeptFormat));

        time.Advance(TimeSpan.FromDays(31));
        tools.Finds(Old, "A:HIGH", "B:LOW");
        using var registry = new RegistryClient(Settings.Registries, Log.Silent, time);
        var workload = Workload.OfReference(Ref("app:1"));
        var results = await new Scanner(Settings, registry, state, null, Log.Silent, time).RescanAsync([(workload, Scans), (workload, Policy.Default), (workload, Compares)], default);
        Assert.Equal(["A", "A"], results.Select(result => Assert.Single(result.Findings).Id));
        Assert.Equal((3, null, null), (tools.Scans, ScanReport.Find(state.Scans, New), state.Scans.Sbom(ChildOf(New).ToString(), Scanner.KeptFormat)));
    }

    [Fact]
    public async Task A_signature_on_the_index_or_the_platform_counts_for_its_own_key_alone()
    {
        Assert.Equal("blocked: it has no valid signature by the policy's key", await JudgeAsync(Verifies));
        tools.Sign(ChildOf(New), StandInTools.Key);
        Assert.NotNull(await JudgeAsync(Verifies));
        time.Advance(TimeSpan.FromMinutes(16));
        Assert.Null(await JudgeAsync(Verifies));

        var file = Path.Combine(Folder, "cosign.pub");
        File.WriteAllText(file, StandInTools.Key, System.Text.Encoding.Unicode);
        Assert.Null(await JudgeAsync(new Policy { SignatureKey = file }));
        File.WriteAllText(file, StandInTools.Key.Replace("MFkw", "else"));
        Assert.NotNull(await JudgeAsync(new Policy { SignatureKey = file }));

        var identity = new Policy { SignatureIdentity = "https://ci.test/a@*", SignatureIssuer = "https://issuer.test" };
        tools.Sign(New, @"^https://ci\.test/a@.*$ https://issuer.test");
        Assert.Null(await JudgeAsync(identity));
        Assert.NotNull(await JudgeAsync(identity with { SignatureKey = file }));
    }

    [Theory]
    [InlineData("me", null, "true", "without signature_issuer")]
    [InlineData(null, "them", "true", "without signature_identity")]
    [InlineData("me", "them", "true", "no output")]
    [InlineData("me", "them", "echo []", "not a signature of")]
    [InlineData("me", "them", "echo '[{\"critical\":{\"image\":{\"docker-manifest-digest\":\"sha256:0\"}}}]'", "not a signature of")]
    [InlineData("me", "them", "echo the log is away >&2; exit 1", "the log is away")]
    public async Task A_signature_that_cannot_be_checked_blocks(string? identity, string? issuer, string script, string phrase)
    {
        tools.Program("cosign", script);

        Assert.Matches($"^blocked: its signature could not be checked.*{phrase}", await JudgeAsync(new Policy { SignatureIdentity = identity, SignatureIssuer = issuer }));
    }

    [Fact]
    public async Task The_variant_that_the_engine_pulled_is_scanned()
    {
        var index = Images.PushIndex("app", "3", ("linux/amd64", "plain"), ("linux/amd64/v3", "tuned"));
        var tuned = Digest.Parse((string)JsonNode.Parse(Images.Content[index].Bytes)!["manifests"]![2]!["digest"]!);
        using var registry = new RegistryClient(Settings.Registries, Log.Silent, time);
        Task<Examinee> Find(Digest id) => Examinee.OfAsync(ImageReference.Parse(Ref("app:3")), index, Platform.Parse("amd64"), id, registry, default);

        Assert.Equal(tuned, (await Find(Digest.Parse(ConfigOf(tuned)))).Content);
        Assert.Equal(ChildOf(index), (await Find(index)).Content);
        await Assert.ThrowsAsync<ProblemException>(() => Find(Old));
    }

    private static string[] Words(string text) => text.Split(' ', StringSplitOptions.RemoveEmptyEntries);

    private async Task<string?> JudgeAsync(Policy policy)
    {
        var (running, pulled) = (Pull("app:1", Old), Pull("app:2", New));
        Run("app", "app:1", running);
        using var engine = await EngineClient.ConnectAsync(EngineAddress.Parse(await (Command("") with { Program = "printenv", Arguments = ["DOCKER_HOST"] }).OutputAsync(), "the test", null), Log.Silent, default);
        using var state = State.Open(Folder, "", time);
        using var gates = new Gatekeeper(Settings, engine, state, afresh: false, Log.Silent, time);
        var workload = (await ContainerWorkloads.DiscoverAsync(engine, [], false, default))[0];
        return await gates.ObjectionAsync(policy, ImageReference.Parse(Ref("app:2")), New, (await engine.Images.InspectAsync(pulled, default))!, workload.Container!, workload.LocalImage, default);
    }
}
