using CsCheck;

namespace Pawl.Tests.Compose;

public class InterpolationTests
{
    private static string Label(string text, string env) => new Stack($"services:\n  web:\n    image: x\n    labels:\n      a: |-\n        {text}\n", env).Load().Services[0].Labels["a"];

    [Theory]
    [InlineData("$SET.${SET}x $UNSET.", "v.vx .")]
    [InlineData("${SET:-d} ${EMPTY:-d} ${UNSET:-d}", "v d d")]
    [InlineData("${SET-d} ${EMPTY-d} ${UNSET-d}", "v  d")]
    [InlineData("${SET:+r} ${EMPTY:+r} ${UNSET:+r}.", "r  .")]
    [InlineData("${SET+r} ${EMPTY+r} ${UNSET+r}.", "r r .")]
    [InlineData("${SET:?m}${EMPTY?m}", "v")]
    [InlineData("${UNSET:-${EMPTY:-${SET}-x}}-y", "v-x-y")]
    [InlineData("${SET:-${UNSET:?never}}", "v")]
    [InlineData("$$SET $$$SET $1 5$ $", "$SET $v $1 5$ $")]
    [InlineData("${UNSET:-{json}} ${UNSET:-a:-b}", "{json} a:-b")]
    public void The_specifications_forms_are_expanded(string text, string expected) => Assert.Equal(expected, Label(text, "SET=v\nEMPTY="));

    [Theory]
    [InlineData("A=plain # comment", "plain")]
    [InlineData("A=a#b", "a#b")]
    [InlineData("export A: yaml style", "yaml style")]
    [InlineData("A=\"a # b\" # comment", "a # b")]
    [InlineData("B=1\nA='$B \\n it\\'s'", "$B \\n it's")]
    [InlineData("B=1\nA=\"$B \\$B \\\"q\\\"\\t\\\\\"", "1 $B \"q\"\t\\")]
    [InlineData("A=\"two\nlines\"", "two\nlines")]
    [InlineData("A=1\nA=${A}2\nA", "12")]
    [InlineData("A=${LATER:-unset}\nLATER=1", "unset")]
    [InlineData("OTHER=${X:?not read}\nA=1", "1")]
    public void Env_files_are_read_as_Compose_reads_them(string env, string expected) => Assert.Equal(expected, Label("$A", env));

    [Theory]
    [InlineData("A=\"open\nB=1", ".env:1:3: the quote")]
    [InlineData("A='a' b", ".env:1:7: text follows")]
    [InlineData("A=$B", ".env:1:3: the variable B is not set")]
    [InlineData("A=${B!}", ".env:1:3: this ${")]
    public void A_fault_in_an_env_file_is_placed_there(string env, string said) => Assert.Contains(said, new Stack(Stack.Web("x:$A"), env).Faults());

    [Fact]
    public void No_text_in_any_file_makes_the_reading_throw()
    {
        var stack = new Stack();
        var text = Gen.OneOf("$", "${", "}", "A", "B", ":-", "+", "?", "#", "%", "/", "*", "=", "'", "\"", "\\", "\n", " ", "x", "FROM ", "ARG ", "<<A", "--platform=").Array[0, 12].Select(string.Concat);
        Gen.Select(text, text, text).ForAll(texts =>
        {
            stack.With("compose.yaml", $"services:\n  web:\n    build: .\n    image: {texts.Item1}").With(".env", "A=" + texts.Item2).With("Dockerfile", "ARG A=x\nFROM " + texts.Item3);
            Assert.True(stack.Faults().Length > 0 || stack.Load().Services.Count > 0);
        });
    }
}
