using System.Text.Json.Nodes;

namespace Pawl.Tests.Support;

/// <summary>What a finished program left.</summary>
internal sealed record Ran(string Command, int ExitCode, string Out, string Error)
{
    public JsonNode Json => JsonNode.Parse(Out)!;

    public Ran Expect(int exitCode)
    {
        Assert.True(ExitCode == exitCode, $"Expected exit {exitCode}.\n{this}");
        return this;
    }

    /// <summary>Exit 1 with a message that holds every phrase, and no stack trace.</summary>
    public Ran ExpectRefusal(params string[] phrases)
    {
        Expect(1);
        var said = string.Join(' ', (Out + " " + Error).Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
        Assert.All(phrases, phrase => Assert.True(said.Contains(phrase, StringComparison.Ordinal), $"Expected '{phrase}'.\n{this}"));
        Assert.DoesNotContain("Exception", said);
        return this;
    }

    /// <summary>The <c>updates</c> of its JSON, as sorted <c>name:outcome</c> words.</summary>
    public Ran ExpectOutcomes(string outcomes)
    {
        Assert.True(Out.StartsWith('{'), $"Expected JSON.\n{this}");
        var found = string.Join(' ', Json["updates"]!.AsArray().Select(update => $"{update!["name"]}:{update["outcome"]}").Order(StringComparer.Ordinal));
        Assert.True(found == outcomes, $"Expected {outcomes}.\n{this}");
        return this;
    }

    public string ReasonFor(string name) => (string)Json["updates"]!.AsArray().Single(update => (string?)update!["name"] == name)!["reason"]!;

    public override string ToString() => $"$ {Command}\nexit {ExitCode}\n{Out}{Error}";
}
