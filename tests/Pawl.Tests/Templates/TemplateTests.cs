using System.Text.Json.Nodes;
using CsCheck;
using Pawl.Templates;

namespace Pawl.Tests.Templates;

public class TemplateTests
{
    private static readonly JsonNode Data = JsonNode.Parse("""
        {"name": "web", "image_id": "sha256:0123456789abcdef", "count": 3, "ratio": 0.25, "pull": true, "patch": null, "none": [],
         "tags": ["a", "b", "c"], "labels": {"z": "1", "com.example": "<é>"}, "time": "2026-03-07T14:05:09.12+01:00",
         "report": {"updated": [{"name": "db"}, {"name": "app"}]}}
        """)!;

    private static string Render(string text) => Template.Parse(text).Render(Data);

    [Theory]
    [InlineData("{{.Name}} {{.name}} {{.ImageID}} [{{.Patch}}{{.Patch.Deep}}{{.Labels.absent}}]", "web web sha256:0123456789abcdef []")]
    [InlineData("{{.Count}} {{.Ratio}} {{.Pull}} {{.Tags}} {{.Labels}}", "3 0.25 true [a b c] map[com.example:<é> z:1]")]
    [InlineData("a \n{{- .Name -}} \n b {{/* }} */}}c {{- /* x */ -}} d{{-3}}", "awebb cd-3")]
    [InlineData("""{{"\t\u00e9\x41}}"}} {{`a\n`}} {{'a'}} {{0x1F}} {{017}} {{1_000}} {{1e3}} {{.5}}""", "\téA}} a\\n 97 31 15 1000 1000 0.5")]
    [InlineData("{{if .Patch}}a{{else if .None}}b{{else}}c{{end}}{{with .Patch}}a{{else with .Name}}{{.}}{{end}}", "cweb")]
    [InlineData("{{range $i, $t := .Tags}}{{if $i}},{{end}}{{$t}}{{$.Count}}{{end}}{{range .None}}x{{else}}!{{end}}", "a3,b3,c3!")]
    [InlineData("{{range $k, $v := .Labels}}{{$k}}={{$v}};{{end}}{{range $t := .Tags}}{{$t}}{{end}}", "com.example=<é>;z=1;abc")]
    [InlineData("{{range 9}}{{if eq . 1}}{{continue}}{{else if gt . 3}}{{break}}{{end}}{{.}}{{end}}", "023")]
    [InlineData("{{$x := 1}}{{if true}}{{$x := 2}}{{$x}}{{end}}{{$x}}{{range .Tags}}{{$x = .}}{{end}}{{$x}}", "21c")]
    [InlineData("""{{template "b" .Name}}{{define "b"}}<{{.}}{{$}}>{{end}}{{block "c" .Count}}{{.}}{{end}}""", "<webweb>3")]
    [InlineData("""{{.Name | upper | printf "%s-%s" "x"}} {{(index .Report.Updated 1).Name}} {{len .Report.Updated}}""", "x-WEB app 2")]
    [InlineData("""{{or .Patch "none"}} {{and .Pull .Name}} {{and .None (index .None 5)}} {{not .Patch}} {{.Name | or 0}}""", "none web [] true web")]
    [InlineData("""{{eq .Name "db" "web"}} {{ne .Patch ""}} {{lt .Ratio 1}} {{le 3 .Count}} {{ge "a" "b"}} {{eq .Patch nil}}""", "true false true true false true")]
    [InlineData("""{{slice .ImageId 7 11}} {{slice .Tags 1}} {{index .Labels "com.example"}} {{.Label "z"}} {{len "é😀"}}""", "0123 [b c] <é> 1 2")]
    [InlineData("""{{print 1 2 "a" 3}}|{{println "a" 1}}{{println}}""", "1 2a3|a 1\n\n")]
    [InlineData("""{{html "<a href='x'>&"}} {{js "it's <b>\n"}} {{urlquery "a b&é"}}""", @"&lt;a href=&#39;x&#39;&gt;&amp; it\'s \u003Cb\u003E\u000A a+b%26%C3%A9")]
    [InlineData("""{{json .Labels}} {{json .Name}} {{json .Patch}} {{json .Count}}""", """{"z":"1","com.example":"<é>"} "web" null 3""")]
    [InlineData("""{{join (split "a:b" ":") "+"}} {{title "up-to date"}} {{lower "AB"}} [{{pad .Name 1 2}}{{pad "" 1 1}}] {{truncate .ImageId 6}} {{truncate .Name 9}}""", "a+b Up-To Date ab [ web  ] sha256 web")]
    [InlineData("""{{.Time.Format "2006-01-02 15:04:05.000 Z07:00"}}|{{.Time.Format "Mon, Jan _2 3:04PM -0700 05.999"}}""", "2026-03-07 14:05:09.120 +01:00|Sat, Mar  7 2:05PM +0100 09.12")]
    [InlineData("""{{printf "%5s|%-5s|%.2s|%q|%v|%t|%%" "a" "b" .Name "x\"\n" .Tags true}}""", "    a|b    |we|\"x\\\"\\n\"|[a b c]|true|%")]
    [InlineData("""{{printf "%03d|%+d|%#x|%X|%b|%c|%5.1f|%.2e|%g|%x" -7 7 255 255 5 65 3 1234.5678 .Ratio "hi"}}""", "-07|+7|0xff|FF|101|A|  3.0|1.23e+03|0.25|6869")]
    [InlineData("""{{printf "%[2]s %[1]s" "a" "b"}} {{printf "%*d" 3 1}} {{printf "%d %s" "a"}} {{printf "x" 1}}""", "b a   1 %!d(string=a) %!s(MISSING) x%!(EXTRA int=1)")]
    public void A_template_gives_its_text(string text, string expected) => Assert.Equal(expected, Render(text));

    [Theory]
    [InlineData("a\n {{.Nmae}}", "2:4: there is no field .Nmae. Did you mean .Name?")]
    [InlineData("{{uper .Name}}", "1:3: there is no function 'uper'. Did you mean upper?")]
    [InlineData("{{.Name}", "1:1: this {{ is not closed")]
    [InlineData("{{if .Pull}}x", "1:3: this if has no {{end}}")]
    [InlineData("x{{end}}", "1:4: this end has no")]
    [InlineData("{{if 1}}{{$x := 1}}{{end}}{{$x}}", "1:29: $x is not declared")]
    [InlineData("{{break}}", "1:3: break is outside")]
    [InlineData("{{template \"x\"}}", "1:3: no template is named")]
    [InlineData("{{len (.Name}}", "1:13: expected ), but found }}")]
    [InlineData("{{index .Tags 3}}", "1:3: index 3 is outside a length of 3")]
    [InlineData("{{.Tags | join \",\"}}", "1:11: join can't take text, a list")]
    [InlineData("{{eq .Count \"3\"}}", "1:3: a number can't be compared with text")]
    [InlineData("{{range .Tags}}{{.Name}}{{end}}", "1:18: text has no field Name")]
    public void A_fault_names_its_place(string text, string said) => Assert.StartsWith("template:" + said, Assert.Throws<ProblemException>(() => Render(text)).Message);

    [Theory]
    [InlineData("{{range 999999}}{{range 999999}}{{end}}{{end}}", "two million steps")]
    [InlineData("{{$a := printf \"%900000s\" \"\"}}{{range 999999}}{{$b := split $a \"\"}}{{end}}", "two million steps")]
    [InlineData("{{range 999999}}0123456789{{end}}", "1 MiB")]
    [InlineData("{{$a := \"x\"}}{{range 99}}{{$a = print $a $a}}{{end}}", "1 MiB")]
    [InlineData("{{printf \"%99999999999999999999d\" 1}}", "1 MiB")]
    [InlineData("{{$a := printf \"%99999s\" \"\"}}{{join (split $a \"\") $a}}", "1 MiB")]
    [InlineData("{{define \"a\"}}{{template \"a\"}}{{end}}{{template \"a\"}}", "limit of 256")]
    public void No_template_runs_or_grows_without_end(string text, string limit) => Assert.Contains(limit, Assert.Throws<ProblemException>(() => Render(text)).Message);

    [Theory]
    [InlineData("{{", "(")]
    [InlineData("{{", ".a")]
    [InlineData("", "{{if 1}}")]
    public void Deep_nesting_is_refused(string start, string repeated) =>
        Assert.Contains("limit of 64.", Assert.Throws<ProblemException>(() => Render(start + string.Concat(Enumerable.Repeat(repeated, 5000)) + "}}")).Message);

    [Fact]
    public void A_caller_can_add_functions_and_build_its_data_in_code()
    {
        var template = Template.Parse("{{.N | Shout}} {{gt .Size 1}} {{.At.Format \"2006\"}}", extra: new Dictionary<string, TemplateFunction> { ["Shout"] = TemplateFunctions.Standard["upper"] });
        Assert.Equal("A true 1970", template.Render(new JsonObject { ["n"] = "a", ["size"] = 2, ["at"] = DateTimeOffset.UnixEpoch }));
    }

    [Fact]
    public void Any_template_renders_or_is_refused_with_a_place()
    {
        var value = Gen.OneOf(".", ".Name", ".Tags", ".Labels", ".Patch", ".Ratio", ".Time.Format", ".Label", "$", "$x", "0", "2", "-1", "9223372036854775807", "1e308", "nil", "true", "'a'", "\"\"", "\"😀\"", "\"%*.*[2]v%c%\"", "\"%.0e%#b%5q%.99g\"", "\"Z07.9 _2\"");
        var function = Gen.OneOf([.. TemplateFunctions.Standard.Keys]);
        var call = Gen.Select(function, value.Array[0, 3], (name, arguments) => $"{name} {string.Join(' ', arguments)}");
        var noise = Gen.OneOf("if", "else", "end", "range", "with", "define \"a\"", "template \"a\"", "block \"a\"", "break", "$x :=", "$x, $y :=", "$x =", ",", "|", "(", ")", "\"", "\"\\U\"", "`", "/*", "*/", "-", "}}", "{{", "0x", "$x,");
        var action = Gen.OneOf(call, Gen.OneOf(value, call, noise, noise).Array[0, 3].Select(words => string.Join(' ', words))).Select(inner => "{{" + inner + "}}");
        var rendered = 0;
        action.Array[1, 3].Select(string.Concat).ForAll(text =>
        {
            var fault = Record.Exception(() => Render(text) + RowFormat.Parse("table " + text).Render([Data]));
            rendered += fault is null ? 1 : 0;
            Assert.True(fault is null || (fault is ProblemException && fault.Message.StartsWith("template:1:", StringComparison.Ordinal)), fault?.ToString());
        }, 30_000);
        Assert.InRange(rendered, 1000, 29_000);
    }
}
