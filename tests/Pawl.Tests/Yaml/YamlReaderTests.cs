using System.Text;
using CsCheck;
using Pawl.Text;
using Pawl.Yaml;

namespace Pawl.Tests.Yaml;

public class YamlReaderTests
{
    private static IReadOnlyList<YamlNode> Read(string text) => YamlReader.Read(TextFile.Decode("f.yml", Encoding.UTF8.GetBytes(text)));

    private static string Refusal(string text) => Assert.Throws<ProblemException>(() => Read(text)).Message;

    [Fact]
    public void Own_keys_win_over_merged_ones_and_earlier_merges_over_later()
    {
        var root = (YamlMap)Read("a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc:\n  <<: [*a, *b]\n  x: 3\n")[0];
        Assert.Equal(["x=3", "y=1", "z=2"], ((YamlMap)root["c"]!).Entries.Select(entry => $"{entry.Key.Value}={((YamlScalar)entry.Value).Value}"));
        Assert.Same(((YamlMap)root["a"]!)["y"], ((YamlMap)root["c"]!)["y"]);
    }

    [Theory]
    [InlineData("# 😀 é\r\na: 😀\r\nb: &x !!str  value\r\n", "f.yml:3:14")]
    [InlineData("a: 1\rb: value\r", "f.yml:2:4")]
    [InlineData("b: &x # note\n  value", "f.yml:2:3")]
    public void A_value_knows_its_place(string text, string place)
    {
        var value = (YamlScalar)((YamlMap)Read(text)[0])["b"]!;
        Assert.Equal(place, value.Position.ToString());
        Assert.Equal("value", text[value.Position.Offset..value.End]);
    }

    [Theory]
    [InlineData("1.10", "1.1")]
    [InlineData("2.0", "2")]
    [InlineData("010", "8")]
    [InlineData("1e3", "1000")]
    [InlineData("1.11", "1.11")]
    [InlineData("1.10.0", "1.10.0")]
    [InlineData("'1.10'", "1.10")]
    [InlineData("!!str 1.10", "1.10")]
    [InlineData("True", "true")]
    [InlineData("yes", "yes")]
    public void A_plain_number_loses_its_spelling(string written, string seen) => Assert.Equal(seen, ((YamlScalar)Read(written)[0]).TypedValue);

    [Fact]
    public void All_faults_come_at_once()
    {
        var said = Refusal("a: 1\na: 2\nb: *nowhere\nc: {<<: text}\n");
        Assert.Contains("f.yml:2:1: 'a' is already set on line 1.", said);
        Assert.Contains("f.yml:3:4: *nowhere", said);
        Assert.Contains("f.yml:4:9: << merges maps", said);
    }

    [Fact]
    public void A_tab_is_named_as_the_cause() => Assert.Matches("^f.yml:2:1: .*not tabs", Refusal("a:\n\tb: 1\n"));

    [Theory]
    [InlineData("a:\n  labels:\u00A0{b: 1}\n")]
    [InlineData("a:\n\u00A0\u00A0b: 1\n")]
    [InlineData("a:\u00A0&a\n  b: 1\n")]
    public void A_no_break_space_is_named_as_the_cause(string text) => Assert.Contains("no-break space", Refusal(text));

    [Fact]
    public void An_alias_bomb_is_refused() => Assert.Contains("one million", Refusal(
        "a0: &a0 [x]\n" + string.Concat(Enumerable.Range(1, 30).Select(i => $"a{i}: &a{i} [{string.Join(',', Enumerable.Repeat($"*a{i - 1}", 9))}]\n"))));

    [Fact]
    public void Nesting_stops_at_the_limit_also_through_aliases()
    {
        Assert.Single(Read(new string('[', 64) + "x" + new string(']', 64)));
        Assert.Contains("limit of 64", Refusal(new string('[', 65) + new string(']', 65)));
        Assert.Contains("limit of 64", Refusal(new string('[', 1_000_000)));
        Assert.Contains("limit of 64", Refusal("a0: &a0 [x]\n" + string.Concat(Enumerable.Range(1, 70).Select(i => $"a{i}: &a{i} [*a{i - 1}]\n"))));
    }

    [Fact]
    public void Any_text_is_read_or_refused_with_a_place() =>
        Gen.OneOf("a", ": ", "\n", "\r\n", "  ", "- ", "[", "]", "{", "}", ",", "&a ", "*a", "<<", "!x ", "\"", "'", "\\", "\\U", "ffffffff", "|", ">", "#", "?", "---", "...", "%", "\t", "😀", "\u0085")
            .Array[0, 14].Select(string.Concat).ForAll(text =>
            {
                if (Record.Exception(() => Read(text)) is { } refusal)
                {
                    Assert.Matches(@"^f\.yml:\d+:\d+: ", Assert.IsType<ProblemException>(refusal).Message);
                }
            }, 20_000);
}
