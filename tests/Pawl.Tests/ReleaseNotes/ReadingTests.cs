using CsCheck;
using Pawl.Images;
using Pawl.ReleaseNotes;

namespace Pawl.Tests.ReleaseNotes;

public class ReadingTests
{
    [Theory]
    [InlineData("1.25.3-alpine3.18", "1.27.1-alpine3.20", "release-1.27.2 release-1.26.0 release-1.27.1 release-1.25.3", "release-1.27.1 release-1.26.0")]
    [InlineData("1.9", "1.10", "v1.11.0 v1.10.1 v1.10.0 v1.10.0-rc.1 v1.9.7", "v1.10.1 v1.10.0")]
    [InlineData("2.0.0-beta.2", "2.0.0-rc1", "v2.0.0 v2.0.0-rc.1 v2.0.0-beta.10 v2.0.0-beta.2", "v2.0.0-rc.1 v2.0.0-beta.10")]
    [InlineData("4.0.1-ls10", "4.0.1-ls12", "4.0.1.929-ls13 4.0.1.929-ls12 4.0.1.929-ls11 4.0.1.929-ls10", "4.0.1.929-ls12 4.0.1.929-ls11")]
    [InlineData("1.0.0", "1.2.0", "chart-1.1.0 n8n@1.2.0 n8n@1.0.1 sdk/v1.1.5", "n8n@1.2.0 n8n@1.0.1")]
    [InlineData("1.0.0", "1.2.0", "chart-1.2.0 v1.2.0", "v1.2.0")]
    [InlineData("php8.2-6.4.1", "php8.2-6.4.2", "8.2.0 6.4.2 6.4.1", "6.4.2")]
    [InlineData("16.1", "16.2", "REL_16_3 REL_16_2 REL_16_1", "REL_16_2")]
    [InlineData("1.21.0", "1.22.0", "go1.22.0 go1.22rc1", "go1.22.0")]
    [InlineData("2026.1.0", "2026.2.0", "2026.2.0 2026.2.0b3 2026.1.3", "2026.2.0 2026.1.3")]
    [InlineData("RELEASE.2026-01-05T10-00-00Z", "RELEASE.2026-02-01T09-00-00Z", "RELEASE.2026-02-01T09-00-00Z RELEASE.2026-01-05T10-00-00Z", "RELEASE.2026-02-01T09-00-00Z")]
    [InlineData("latest", "1.2.0", "v1.3.0 v1.2.0 v1.1.0 nightly 3f2a9c1", "v1.2.0")]
    [InlineData("1.2.0-r1", "1.2.0-r2", "v1.2.0 v1.1.0", "v1.2.0")]
    [InlineData("1.2.0", "1.1.0", "v1.2.0 v1.1.0", "")]
    public void An_update_brings_these_releases(string from, string to, string published, string expected)
    {
        var project = Project.Parse("acme/app")!;

        var picked = new ReleaseRange(ReleaseNumber.Parse(from), ReleaseNumber.Parse(to)!).Pick([.. published.Split(' ').Select(tag => new Release(tag, tag, "", project.PageOf(tag), null, false))], project);

        Assert.Equal(expected, string.Join(' ', picked.Select(release => release.Tag)));
    }

    [Fact]
    public void A_number_compares_the_same_under_any_prefix_and_flavour() =>
        Gen.Select(Gen.Int[0, 12].Array[3], Gen.Int[0, 12].Array[3], Pick("", "v", "release-", "k3s/v", "n8n@"), Pick("", "-alpine3.20", "+build.5", "-bookworm")).ForAll(sample =>
        {
            var (first, second, prefix, flavour) = sample;
            var (release, tag) = (ReleaseNumber.Parse(prefix + string.Join('.', first))!, ReleaseNumber.Parse(string.Join('.', second) + flavour)!);
            var order = Math.Sign(first.AsSpan().SequenceCompareTo(second));

            Assert.Equal((order, order), (Math.Sign(release.CompareToTag(tag)), Math.Sign(-tag.CompareToTag(release))));
        });

    [Fact]
    public void Any_label_gives_a_web_link_or_none() => Pick("https://", "github.com", "/", "..", "a", ":", "99999", "@", "{tag}", "{x}", "#", " ", "git", ".", "-", "\u001b", "1").Array[0, 9].ForAll(pieces =>
    {
        var text = string.Concat(pieces);
        foreach (var label in (string[])[NotesRequest.SourceLabel, NotesRequest.LinkLabel, "org.opencontainers.image.source"])
        {
            Assert.Matches("^(https?://[^\u001b ]+)?$", NotesLink.For(new NotesRequest(new Repository("r.test", "a"), null, text, new Dictionary<string, string> { [label] = text }))?.AbsoluteUri ?? "");
        }
    });

    [Theory]
    [InlineData("https://www.GitHub.com/Acme/app.js/tree/main/docker", "github.com/Acme/app.js")]
    [InlineData("git@github.com:acme/app.git", "github.com/acme/app")]
    [InlineData("git+https://me:token@github.com/acme/app.git#1a2b:dir", "github.com/acme/app")]
    [InlineData("https://github.com.example.test/acme/app", "github.com.example.test/acme/app")]
    [InlineData("https://github.com/acme", null)]
    [InlineData("acme/..", null)]
    public void A_source_is_read_in_any_usual_spelling(string text, string? project) => Assert.Equal(project, Project.Parse(text)?.ToString());

    [Theory]
    [InlineData("https://app.test/${major}/{version}?from={from}#{tag}", "https://app.test/2/2.10.0-rc1?from=2.9#v2.10.0-rc1-alpine")]
    [InlineData("https://app.test/{nonsense}", null)]
    public void A_template_is_filled_from_the_tag(string template, string? link) => Assert.Equal(
        link, NotesLink.For(new NotesRequest(new Repository("r.test", "a"), "2.9", "v2.10.0-rc1-alpine", new Dictionary<string, string> { [NotesRequest.LinkLabel] = template }))?.AbsoluteUri);

    [Theory]
    [InlineData("### ⚠ BREAKING CHANGES\r\n\r\n* drop Node 16", true)]
    [InlineData("- **Breaking:** the port moved", true)]
    [InlineData("* feat(api)!: remove v1", true)]
    [InlineData("This release is not backwards compatible.", true)]
    [InlineData("[breaking] rename the flag", true)]
    [InlineData("No breaking changes for Linux, but a breaking change on Windows.", true)]
    [InlineData("## Action required\nNo longer starts without a key.", true)]
    [InlineData("There are no breaking changes. No action required.", false)]
    [InlineData("It doesn't contain any breaking changes, only non-breaking changes.", false)]
    [InlineData("## Breaking Changes\n\n- None.\n## Fixes", false)]
    [InlineData("**Breaking changes**: n/a", false)]
    [InlineData("Fix a typo breaking the build\n- Breaking long lines is faster", false)]
    public void Breaking_changes_are_told_from_their_denial(string notes, bool breaking) => Assert.Equal(breaking, BreakingChanges.Find(notes) is not null);

    internal static Gen<string> Pick(params string[] texts) => Gen.Int[0, texts.Length - 1].Select(index => texts[index]);
}
