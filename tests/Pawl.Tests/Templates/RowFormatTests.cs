using System.Text.Json.Nodes;
using Pawl.Templates;

namespace Pawl.Tests.Templates;

public class RowFormatTests
{
    private static readonly JsonArray Rows = JsonNode.Parse("""
        [{"name": "web", "newestTag": "1.27", "pull": true}, {"name": "a-longer-name", "newestTag": null, "pull": false}]
        """)!.AsArray();

    [Fact]
    public void Each_row_is_a_line_and_escapes_work_outside_quotes_too() =>
        Assert.Equal("web\t1.27\n\n\na-longer-name\t\n\n\n", RowFormat.Parse("""{{.Name}}\t{{.NewestTag}}\n{{"\n"}}""").Render(Rows));

    [Theory]
    [InlineData(@"table {{.Name}}\t{{.NewestTag | lower}}\t{{if .Pull}}yes{{else}}no{{end}}")]
    [InlineData("""table {{printf "%s\t%s" .Name .NewestTag}}\t{{with .Pull}}yes{{else}}no{{end}}""")]
    public void A_table_has_a_header_and_aligned_columns(string format) => Assert.Equal("""
        NAME            NEWEST TAG   PULL
        web             1.27         yes
        a-longer-name                no

        """, RowFormat.Parse(format).Render(Rows));

    [Fact]
    public void A_table_with_no_rows_has_its_header() => Assert.Equal("NAME      PULL\n", RowFormat.Parse(@"table {{.Name}}\t{{.Pull}}").Render([]));

    [Fact]
    public void Text_in_a_row_stays_text() => Assert.Equal("a b c{{.X}}\n", RowFormat.Parse("{{.Name}}").Render([new JsonObject { ["name"] = "a\tb\n\u001B[2Jc{{.X}}" }]));

    [Fact]
    public void A_column_is_counted_as_it_was_typed() =>
        Assert.StartsWith("--format:1:20: there is no field .Nope.", Assert.Throws<ProblemException>(() => RowFormat.Parse(@"table {{.Name}}\t{{.Nope}}").Render(Rows)).Message);
}
