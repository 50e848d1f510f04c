using System.Text.Json.Nodes;
using Pawl.Text;
using Pawl.Versions;

namespace Pawl.Tests.Versions;

/// <summary>The answers here and in tags.jsonl are model-labelled.</summary>
public class TagCaseTests
{
    private static readonly Dictionary<string, JsonNode> Cases = File.ReadLines(Path.Combine(Rig.ProjectRoot, "tests/Pawl.Tests/Versions/tags.jsonl"))
        .Select(line => JsonNode.Parse(line)!).ToDictionary(each => each.String("id"));

    public static TheoryData<string> Ids => [.. Cases.Keys];

    internal static NewerTags Newer(string running, IEnumerable<string> tags, TagRules? rules = null) =>
        (rules ??= TagRules.None).Read(running) is { } version ? NewerTags.Find(version, tags, rules) : NewerTags.None;

    [Theory, MemberData(nameof(Ids))]
    public void A_real_image_gets_the_tags_that_a_careful_operator_would_pick(string id)
    {
        var sample = Cases[id];
        var newer = Newer(sample.String("current"), sample.Strings("tags"));
        Assert.Equal(((string?)sample["patch"], (string?)sample["minor"], (string?)sample["newest"]), (newer.Patch, newer.Minor, newer.Newest));
    }

    /// <param name="expected">Patch, minor and newest, with - for none.</param>
    [Theory]
    [InlineData("v1.28.3-k3s1", "v1.28.3-k3s2 v1.29.0-rc1-k3s1 v1.29.1-k3s1 v1.29.2-k3s1-arm64", "v1.28.3-k3s2 v1.29.1-k3s1 v1.29.1-k3s1")]
    [InlineData("2019-CU18-ubuntu-20.04", "2019-CU9-ubuntu-20.04 2022-CU11-ubuntu-20.04 2022-CU14-ubuntu-22.04 2022-latest", "- - 2022-CU11-ubuntu-20.04")]
    [InlineData("8u392-b08-jre", "8u402-b06-jre 8u412-b08-jdk 11.0.22_7-jre", "- 8u402-b06-jre 8u402-b06-jre")]
    [InlineData("8-jre", "11-jre 17-jre 21-jre 21-jdk", "- - 21-jre")]
    [InlineData("2.14.2-pg16", "2.14.3-pg16 2.17.2-pg16 2.17.2-pg17 2.18.0-pg16-oss latest-pg16", "2.14.3-pg16 2.17.2-pg16 2.17.2-pg16")]
    [InlineData("8.0.36-28.1", "8.0.37-29.1 8.4.0-1.1 8.4.2", "8.0.37-29.1 8.4.0-1.1 8.4.0-1.1")]
    [InlineData("12.1.0-cudnn8-runtime-ubuntu22.04", "12.1.1-cudnn8-runtime-ubuntu22.04 12.2.2-cudnn8-devel-ubuntu22.04 12.6.0-cudnn8-runtime-ubuntu24.04", "12.1.1-cudnn8-runtime-ubuntu22.04 12.1.1-cudnn8-runtime-ubuntu22.04 12.1.1-cudnn8-runtime-ubuntu22.04")]
    [InlineData("3.9.6-eclipse-temurin-17", "3.9.9-eclipse-temurin-17 3.9.9-eclipse-temurin-21 4.0.0-rc-2-eclipse-temurin-17", "3.9.9-eclipse-temurin-17 3.9.9-eclipse-temurin-17 3.9.9-eclipse-temurin-17")]
    [InlineData("bookworm-20240110-slim", "bookworm-20240926-slim bookworm-20241016 trixie-20241016-slim", "- - bookworm-20240926-slim")]
    [InlineData("stable-9646", "stable-9909 stable-10008 unstable-2024-12-01 stable", "- - stable-10008")]
    [InlineData("server-b4738", "server-b5002 server-cuda-b5100 server", "- - server-b5002")]
    [InlineData("2024-11-01", "2024-12-24 2025-01-03 2025-01-04-arm 2025", "- - 2025-01-03")]
    [InlineData("main-4f2a9c1-1700000000", "main-0b1c2d3-1710000000 dev-aaaaaa1-1720000000", "- - main-0b1c2d3-1710000000")]
    [InlineData("1.0.0-99-7b368146", "1.0.0-273-21d7efa6 1.0.0-98-ffffffff", "1.0.0-273-21d7efa6 1.0.0-273-21d7efa6 1.0.0-273-21d7efa6")]
    [InlineData("2026.5.21-d8f74af3d", "2026.5.21-fffffffff 2026.6.1-123456789", "- 2026.6.1-123456789 2026.6.1-123456789")]
    [InlineData("3.12-dev", "3.12 3.13 3.13-dev", "- 3.13-dev 3.13-dev")]
    [InlineData("0.5.0-beta", "0.5.1-beta 0.6.0-beta 0.7.0-alpha", "0.5.1-beta 0.6.0-beta 0.6.0-beta")]
    [InlineData("2.0.0-rc1", "2.0.0 2.0.1 2.1.0-rc1", "2.0.1 2.0.1 2.0.1")]
    [InlineData("1.0.0", "2.0.0 10.0.0 1.0.20240101", "- - 10.0.0")]
    [InlineData("23.10", "24.04 24.10 25.04", "- - 25.04")]
    [InlineData("x86_64-1.2.3", "x86_64-1.2.4 aarch64-1.3.0", "x86_64-1.2.4 x86_64-1.2.4 x86_64-1.2.4")]
    [InlineData("alpine-7.0.5", "alpine-7.0.6 ubuntu-7.2.0 alpine-7.2-latest", "alpine-7.0.6 alpine-7.0.6 alpine-7.0.6")]
    [InlineData("pr-120", "pr-121", "- - -")]
    [InlineData("sha-1234567", "sha-2345678", "- - -")]
    [InlineData("4412908", "9912345", "- - -")]
    [InlineData("32bit", "64bit", "- - -")]
    [InlineData("pg16", "pg17", "- - -")]
    [InlineData("latest-ubuntu-22.04", "latest-ubuntu-24.04", "- - -")]
    public void The_same_rules_fit_other_styles(string running, string tags, string expected) => Assert.Equal(expected, Picks(Newer(running, tags.Split(' '))));

    [Fact]
    public void Patterns_narrow_the_choice_and_a_loose_family_widens_it()
    {
        string[] tags = ["16.3-alpine3.18", "16.4-alpine3.9", "16.4-alpine3.20", "16.5", "17.0-alpine3.20"];
        var loose = new TagRules { IsLoose = true, Include = TagPattern.Filter("include", "alpine") };
        Assert.Equal("- 16.4-alpine3.20 17.0-alpine3.20", Picks(Newer("16.1-alpine3.18", tags, loose)));
        Assert.Equal("- 16.4-alpine3.20 16.4-alpine3.20", Picks(Newer("16.1-alpine3.18", tags, loose with { Exclude = TagPattern.Filter("exclude", "^17") })));
        Assert.Equal("2.0-slim", Newer("1.0-slim", ["2.0-bookworm", "2.0-slim"], new TagRules { IsLoose = true }).Newest);
    }

    [Fact]
    public void A_transform_changes_how_tags_are_read_and_not_their_names()
    {
        var rules = new TagRules { Transform = TagPattern.Rewriter("transform", @"^rel(\d+)_(\d+)_\w+$ => $1.$2") };
        Assert.Equal("- rel1_10_otter rel2_0_ant", Picks(Newer("rel1_9_zebra", ["rel1_10_otter", "rel2_0_ant", "latest"], rules)));
    }

    [Theory]
    [InlineData("([ => x", "stops being a regular expression")]
    [InlineData("^(?!rc) => x", "linear time")]
    [InlineData(@"^\d+$", "PATTERN => REPLACEMENT")]
    public void A_bad_pattern_is_explained(string text, string phrase) =>
        Assert.Contains(phrase, Assert.Throws<ProblemException>(() => TagPattern.Rewriter("--transform", text)).Message);

    [Fact]
    public void A_pattern_that_would_backtrack_for_ever_ends() => Assert.False(TagPattern.Filter("include", "^(a+)+$").Matches(new string('a', 127) + "b"));

    private static string Picks(NewerTags newer) => $"{newer.Patch ?? "-"} {newer.Minor ?? "-"} {newer.Newest ?? "-"}";
}
