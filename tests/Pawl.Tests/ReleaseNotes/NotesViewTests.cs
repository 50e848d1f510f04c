using CsCheck;
using Pawl.Cli;
using Pawl.ReleaseNotes;

namespace Pawl.Tests.ReleaseNotes;

public class NotesViewTests
{
    private const string Body = """
        <!-- generated -->
        ## What's new
        ![badge](https://app.test/b.svg)

        * A **faster** [start](https://app.test/1) with `--quick`
          1. [red]not markup[/] &amp; more

        <details><summary>More</summary>

        ```
        run --it
        ```
        > **Breaking change**: the port moved
        """;

    [Fact]
    public void Markdown_becomes_plain_indented_lines() => Assert.Equal(
        """
        web: 1.0 → 1.2  github.com/acme/app
          v1.2.0: Spring  2026-03-04  BREAKING
            What's new
            • A faster start with --quick
              1. [red]not markup[/] & more
            More
              run --it
            │ Breaking change: the port moved
          https://app.test/v1.2.0
        """,
        Show(Body, 0));

    [Fact]
    public void A_line_limit_never_hides_a_breaking_change() => Assert.Contains(
        """
            • A faster start with --quick
            ! Breaking change: the port moved
            … 4 more lines: https://app.test/v1.2.0
        """,
        Show(Body, 2));

    [Fact]
    public void A_long_line_is_folded_under_its_indent()
    {
        var lines = Show(string.Join(' ', Enumerable.Repeat("word", 30)), 0, 44).Split('\n').Where(line => line.Contains("word", StringComparison.Ordinal)).ToList();

        Assert.Equal(4, lines.Count);
        Assert.All(lines, line => Assert.StartsWith("    word", line));
    }

    [Fact]
    public void No_text_steers_the_terminal() =>
        ReadingTests.Pick("\u001b]0;x\a", "&#27;[2J", "&#x9b;", "\u202e", "[/]", "[bold]", "<b>", "<div>", "\n", "\r", "\n\n", "```", "> ", "- ", "*", "`", "[", "](", ")", "    ", "a", "界", "😀").Array[0, 20].ForAll(
            pieces => Assert.DoesNotMatch("[\0-\t\v-\u001f\u007f-\u009f\u202e]", Show(string.Concat(pieces), 3, 20)), 500);

    [Theory]
    [InlineData("> ")]
    [InlineData("[")]
    [InlineData("*a ")]
    public void Absurd_nesting_is_shown_as_text(string opener) => Assert.Contains("end", Show(string.Concat(Enumerable.Repeat(opener, 20_000)) + " end", 0));

    private static string Show(string body, int lines, int width = 200)
    {
        using var text = new StringWriter();
        var console = Terminal.Plain(text);
        console.Profile.Width = width;
        var link = new Uri("https://app.test/v1.2.0");
        var release = new Release("v1.2.0", "Spring", body, link, new DateTimeOffset(2026, 3, 4, 5, 6, 7, TimeSpan.Zero), false);
        NotesView.Write(console, "web: 1.0 → 1.2", new Notes([release], link, null) { Source = "github.com/acme/app" }, lines);
        return text.ToString().TrimEnd();
    }
}
