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
}
