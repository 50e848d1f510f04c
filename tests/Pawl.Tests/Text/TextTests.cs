using System.Text;
using CsCheck;
using Pawl.Text;

namespace Pawl.Tests.Text;

public class TextTests
{
    [Theory]
    [InlineData("90", 90)]
    [InlineData(" 1M30S ", 90)]
    [InlineData("1.5h", 5400)]
    [InlineData("250ms", 0.25)]
    [InlineData("1d 2h", 93_600)]
    public void Durations_are_read_as_people_write_them(string text, double seconds)
    {
        Assert.True(Durations.TryParse(text, out var duration));
        Assert.Equal(seconds, duration.TotalSeconds);
    }

    [Fact]
    public void No_text_makes_a_duration_throw_or_go_negative() =>
        Gen.Char["0199.smhdw -"].Array[0, 16].ForAll(letters =>
            Assert.True(!Durations.TryParse(new string(letters), out var duration) || duration >= TimeSpan.Zero), 20_000);

    [Theory]
    [InlineData("utf-8", false)]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", true)]
    [InlineData("latin1", false)]
    public void A_file_reads_the_same_and_is_written_back_the_same_in_any_encoding(string name, bool mark)
    {
        var encoding = Encoding.GetEncoding(name);
        byte[] bytes = [.. mark ? encoding.GetPreamble() : [], .. encoding.GetBytes("a: café\r\n")];
        var file = TextFile.Decode("f", bytes);
        Assert.Equal("a: café\r\n", file.Content);
        Assert.Equal(bytes, file.Encode());
    }

    [Fact]
    public void An_endless_file_is_refused_at_the_limit() =>
        Assert.Contains("16 MiB", Assert.Throws<ProblemException>(() => TextFile.Read("/dev/zero")).Message);

    [Fact]
    public void Foreign_text_cannot_steer_a_terminal() =>
        Assert.Equal("red]0;title x", Printable.Line("\e[31mred\e[0m\e]0;title\a\r\nx\u202e"));

    [Theory]
    [InlineData("wbe", "web")]
    [InlineData("bd", "db")]
    [InlineData("POSTGRES", "postgres")]
    [InlineData("grafana", null)]
    public void The_nearest_name_is_offered_only_when_it_is_near(string typed, string? meant) =>
        Assert.Equal(meant, Spelling.Nearest(typed, ["db", "web", "postgres"]));

    [Fact]
    public void What_a_container_printed_loses_its_secrets() => Assert.Equal(
        "login failed for *** with Bearer *** and password=***",
        Secrets.MaskOutput("login failed for s3cret with Bearer abc.def and password=other", ["DATABASE_URL=postgres://app:s3cret@db/app"]));
}
