using Pawl.Checks;
using Pawl.Cli;
using Pawl.Policies;

namespace Pawl.Tests.Checks;

public class CheckViewTests
{
    private static readonly CheckResult[] Results =
    [
        new(new Workload("cache", "redis:7.2"), Policy.Default, Status.Current, new Decision.UpToDate()) { Version = "7.2.4" },
        new(new Workload("[red]web\u001b[2J", "registry.example.com/platform-team/nginx:1.25.3"), Policy.Default, Status.Outdated, new Decision.Hold("1.27.4 is available; the policy stays on 1.25.3"))
        {
            Version = "1.25.3", Pull = true, Patch = "1.25.5", Minor = "1.27.4", Newest = "1.27.4",
        },
    ];

    [Fact]
    public void A_wide_terminal_has_a_line_for_each_workload() => Assert.Equal(
        """
        NAME      IMAGE                                            VERSION  STATUS    AVAILABLE             WHY
        [red]web  registry.example.com/platform-team/nginx:1.25.3           outdated  pull, 1.25.5, 1.27.4  1.27.4 is available; the policy stays on 1.25.3
        cache     redis:7.2                                        7.2.4    current
        """,
        Render(160));

    [Fact]
    public void A_narrow_one_has_the_reasons_below() => Assert.Equal(
        """
        NAME      IMAGE                                     VERSION  STATUS    AVAILABLE
        [red]web  ….example.com/platform-team/nginx:1.25.3           outdated  pull
                                                                               1.25.5
                                                                               1.27.4
        cache     redis:7.2                                 7.2.4    current

        [red]web  1.27.4 is available; the policy stays on 1.25.3
        """,
        Render(80));

    [Fact]
    public void No_width_makes_a_line_too_long() => Assert.All(Enumerable.Range(50, 120), width => Assert.All(Render(width).Split('\n'), line => Assert.InRange(line.Length, 0, width)));

    [Fact]
    public void A_name_with_combining_marks_is_not_cut() =>
        Assert.Contains("bu\u0308ro  ", Render(80, Results[0] with { Workload = new Workload("bu\u0308ro", "redis") }));

    private static string Render(int width, CheckResult? only = null)
    {
        var text = new StringWriter();
        var console = Terminal.Plain(text);
        console.Profile.Width = width;
        CheckView.Write(console, only is null ? Results : [only]);
        return text.ToString().TrimEnd('\n');
    }
}
