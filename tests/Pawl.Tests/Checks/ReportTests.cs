using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Microsoft.Extensions.Time.Testing;
using Pawl.Checks;
using Pawl.Policies;
using Pawl.Reports;
using Pawl.Text;
using Pawl.Yaml;

namespace Pawl.Tests.Checks;

public class ReportTests : Bench
{
    private const string Hostile = "=cmd|'/c calc'!A1;@SUM(1) \"<script>x</script>\" [a](javascript:b) \\\n\e[31m";

    [Fact]
    public async Task Outdated_keeps_what_failed_and_the_counts_of_all()
    {
        Arrange();

        var json = (await PawlAsync("check --json --outdated")).Expect(1);

        Assert.Equal(["gone failed", "web outdated"], json.Fields("name status"));
        Assert.Equal(3, (int)json.Json["summary"]!["total"]!);
        Assert.DoesNotContain("cache", (await PawlAsync("check --outdated")).Out);
    }

    [Fact]
    public async Task Each_format_holds_the_same_check()
    {
        Arrange();
        async Task<string> AsAsync(string format) => (await PawlAsync($"check cache web --format {format}")).Expect(2).Out.Replace(Ref(""), "");

        Assert.Equal("cache=current\nweb=outdated\n", await AsAsync("{{.Name}}={{.Status}}"));
        Assert.Equal(["cache", "web"], (await AsAsync("jsonl")).Split('\n')[..^1].Select(line => (string?)JsonNode.Parse(line)!["name"]));
        Assert.Contains("\r\n\"web\",\"local\",,,\"web:1.0.0\",\"1.0.0\",\"outdated\",false,false,\"1.0.1\",\"1.0.1\",\"1.0.1\",\"1.0.1 is available;", await AsAsync("CSV"));
        Assert.Contains("| web | web:1.0.0 | 1.0.0 | outdated | 1.0.1 |", await AsAsync("markdown"));
        Assert.Contains("<tr class=\"outdated\"><td class=\"name\">web</td>", await AsAsync("html"));
        (await PawlAsync("check --format pdf")).ExpectRefusal("--format is 'pdf'", "markdown");
        (await PawlAsync("check --format {{.Name")).ExpectRefusal("--format:1:");
        (await PawlAsync("check --format csv --json")).ExpectRefusal("Leave one of them out");
    }

    [Fact]
    public async Task A_file_is_replaced_whole_with_its_mode_and_nothing_in_it_is_cut()
    {
        var name = "a" + new string('-', 200) + "z";
        Start(name, "web:1.0.0");
        var path = Write("report.txt", "before");
        File.SetUnixFileMode(path, UnixFileMode.UserRead | UnixFileMode.UserWrite);
        File.CreateSymbolicLink(Path.Combine(Folder, "link.txt"), "report.txt");
        using var reader = new StreamReader(new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete));

        Assert.Equal("", (await PawlAsync("check -o link.txt")).Expect(0).Out);

        Assert.Equal("before", await reader.ReadToEndAsync());
        Assert.Contains(name, await File.ReadAllTextAsync(path));
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(path));
        await PawlAsync("check -o report.html");
        Assert.StartsWith("<!doctype html>", await File.ReadAllTextAsync(Path.Combine(Folder, "report.html")));
        Assert.StartsWith("name,", (await PawlAsync("check --format csv -o /dev/stdout")).Out);
        var pawl = Command("check");
        await (pawl with { Program = "sh", Arguments = ["-c", $"echo old >log; {pawl.Program} check --format csv -o /dev/stdout >>log"] }).RunAsync();
        Assert.StartsWith("old\nname,", await File.ReadAllTextAsync(Path.Combine(Folder, "log")));
        (await PawlAsync("check -o missing/report.csv")).ExpectRefusal("its folder does not exist");
    }

    [Fact]
    public async Task Foreign_text_stays_text_and_promtool_accepts_the_metrics()
    {
        var row = CheckResult.Failed(new Workload(Hostile, Hostile) { Host = Hostile }, Policy.Default, [new Problem(Hostile, "")]);
        var report = new Report([row, row], onlyOutdated: false, DateTimeOffset.UnixEpoch);

        Assert.DoesNotMatch("(^|[,;])\"?[=@]", CsvReport.Render(report));
        Assert.Equal(3, CsvReport.Render(report).Count(letter => letter == '\n'));
        Assert.DoesNotContain("<script>", HtmlReport.Render(report));
        Assert.DoesNotMatch("<script|<a ", Markdig.Markdown.ToHtml(MarkdownReport.Render(report)));
        Assert.Matches("^[A-Za-z0-9_./:-]+$", JsonNode.Parse(ZabbixReport.Render(report)).Objects("data").Single().String("{#CONTAINER}"));
        await new Launch("promtool", "check", "metrics") { Input = PrometheusReport.Render(report) }.OutputAsync();
    }

    [Fact]
    public async Task Metrics_never_call_a_failed_check_current()
    {
        Arrange();

        (await PawlAsync("check -o pawl.prom")).Expect(1);

        var metrics = await File.ReadAllTextAsync(Path.Combine(Folder, "pawl.prom"));
        await new Launch("promtool", "check", "metrics") { Input = metrics }.OutputAsync();
        Assert.Equal(["cache 0", "web 1"], Regex.Matches(metrics, "^pawl_workload_outdated.*,name=\"(\\w+)\".* (.)$", RegexOptions.Multiline).Select(match => $"{match.Groups[1]} {match.Groups[2]}").Order());
        Assert.Contains("pawl_workloads{status=\"failed\"} 1\n", metrics);
    }

    [Fact]
    public async Task The_real_Zabbix_agent_gets_an_answer_for_every_key_of_the_templates()
    {
        Arrange();
        var shipped = Path.Combine(Rig.ProjectRoot, "integrations", "zabbix");
        var config = Write("agent.conf", $"Hostname=test\nTimeout=30\nInclude={shipped}/pawl.conf\n");
        async Task<string> AskAsync(string key) => Regex.Match(
            await new Launch("zabbix_agentd", "-c", config, "-t", key).With("PAWL_ZABBIX_FILE", $"{Folder}/last.json")
                .With("PATH", $"{Path.GetDirectoryName(Rig.PawlProgram)}:/usr/bin:/bin").OutputAsync(),
            @"\[t\|(.*)\]$").Groups[1].Value;
        var keys = Directory.GetFiles(shipped, "*.yaml").Select(TextFile.Read).Where(file => YamlReader.Read(file) is not null)
            .SelectMany(file => Regex.Matches(file.Content, "key: '?([^'\n]+)")).Select(match => match.Groups[1].Value).Order();
        Assert.Equal(["pawl.count", "pawl.discovery", "pawl.status[{#CONTAINER}]"], keys);
        Assert.Equal("unknown", await AskAsync("pawl.count"));

        await PawlAsync("check --format zabbix --output last.json");

        Assert.Equal(["cache", "gone", "web"], JsonNode.Parse(await AskAsync("pawl.discovery")).Objects("data").Select(row => row.String("{#CONTAINER}")).Order());
        Assert.Equal(["1", "0", "1", "unknown"], await Task.WhenAll(new[] { "pawl.count", "pawl.status[cache]", "pawl.status[web]", "pawl.status[gone]" }.Select(AskAsync)));
    }

    [Theory]
    [InlineData("current", 2, "0 0")]
    [InlineData("current", 4, "unknown unknown")]
    [InlineData("failed", 2, "unknown unknown")]
    public void Zabbix_hears_unknown_from_a_stale_or_failed_check(string status, int hours, string answers)
    {
        var time = new FakeTimeProvider();
        var saved = JsonNode.Parse($$"""{"time": "{{time.GetUtcNow():O}}", "data": [{"{#CONTAINER}": "web", "status": "{{status}}"}]}""");

        var last = new ZabbixReport(saved, time.GetUtcNow().AddHours(hours), TimeSpan.FromHours(3));

        Assert.Equal(answers, $"{last.StatusOf("web")} {last.Count()}");
        Assert.Contains("web", last.Discovery());
    }

    private void Arrange()
    {
        Start("cache", "cache:latest");
        Start("web", "web:1.0.0");
        Images.Push("web", "1.0.1", "2");
        Run("gone", "gone:latest", Pull("gone:latest", Images.Push("gone", "other")));
        Registry.On(request => request.Path.Value!.Contains("/gone/", StringComparison.Ordinal), 403);
    }
}
