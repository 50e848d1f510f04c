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

    public override string ToString() => $"$ {Command}\nexit {ExitCode}\n{Out}{Error}";
}
