using CsCheck;
using Pawl.Versions;

namespace Pawl.Tests.Versions;

public class OrderingTests
{
    private static readonly string[] Stages = ["-alpha.", "b", "-rc", ""];

    private static readonly Gen<(string Prefix, string Suffix)> Flavours = Gen.Select(Gen.OneOf("", "v", "arm64v8-", "cli-"), Gen.OneOf("", "-alpine3.19", "-debian-12", "-slim"));

    private static readonly Gen<(int Major, int Minor, int Patch, int Stage, int Number)> Versions =
        Gen.Select(Gen.Int[0, 3], Gen.Int[8, 11], Gen.Int[0, 12], Gen.Int[0, 3], Gen.Int[1, 12], (major, minor, patch, stage, number) => (major, minor, patch, stage, stage == 3 ? 0 : number));

    private static readonly Gen<string> Noise = Gen.OneOf("1", "20", "007", ".", "-", "_", "v", "rc", "b", "u", "ls", "20240101", "2024-01-02", "abcdef1", "99999999999999999999", "T", "x")
        .Array[1, 9].Select(string.Concat);

    [Fact]
    public void Tags_are_ordered_as_the_numbers_that_they_were_made_from() => Gen.Select(Flavours, Versions, Versions).ForAll(sample =>
    {
        var (flavour, first, second) = sample;
        Assert.Equal(Math.Sign(first.CompareTo(second)), Math.Sign(TagVersion.Order.Compare(TagVersion.Parse(Tag(flavour, first)), TagVersion.Parse(Tag(flavour, second)))));
    });

    [Fact]
    public void A_release_gets_the_highest_release_of_its_flavour_whatever_the_order_of_the_list() => Gen.Select(Flavours, Versions, Gen.Select(Flavours, Versions).Array[0, 200]).ForAll(sample =>
    {
        var (flavour, running, others) = (sample.Item1, sample.Item2 with { Stage = 3, Number = 0 }, sample.Item3);
        var above = others.Where(other => other.Item1 == flavour && other.Item2.Stage == 3 && other.Item2.CompareTo(running) > 0).Select(other => other.Item2).OrderDescending().ToList();
        var newer = TagCaseTests.Newer(Tag(flavour, running), others.Select(other => Tag(other.Item1, other.Item2)));
        Assert.Equal(above.Select(version => Tag(flavour, version)).FirstOrDefault(), newer.Newest);
        Assert.Equal(above.Where(version => version.Major == running.Major).Select(version => Tag(flavour, version)).FirstOrDefault(), newer.Minor);
        Assert.Equal(above.Where(version => (version.Major, version.Minor) == (running.Major, running.Minor)).Select(version => Tag(flavour, version)).FirstOrDefault(), newer.Patch);
    }, count: 500);

    [Fact]
    public void Any_text_is_read_and_no_two_tags_are_each_newer_than_the_other() => Gen.Select(Noise, Noise).ForAll(pair =>
    {
        Assert.Null(TagCaseTests.Newer(pair.Item1, [pair.Item1]).Newest);
        Assert.False(TagCaseTests.Newer(pair.Item1, [pair.Item2]).Newest is not null && TagCaseTests.Newer(pair.Item2, [pair.Item1]).Newest is not null);
    }, count: 30_000);

    private static string Tag((string Prefix, string Suffix) flavour, (int Major, int Minor, int Patch, int Stage, int Number) version) =>
        $"{flavour.Prefix}{version.Major}.{version.Minor}.{version.Patch}{Stages[version.Stage]}{(version.Stage == 3 ? "" : version.Number)}{flavour.Suffix}";
}
