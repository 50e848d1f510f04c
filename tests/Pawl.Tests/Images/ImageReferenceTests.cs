using CsCheck;
using Pawl.Images;

namespace Pawl.Tests.Images;

public class ImageReferenceTests
{
    private const string Sum = "sha256:0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef";

    [Theory]
    [InlineData("nginx", "docker.io/library/nginx", "latest")]
    [InlineData("index.docker.io/nginx:1.27", "docker.io/library/nginx", "1.27")]
    [InlineData("grafana/grafana:11", "docker.io/grafana/grafana", "11")]
    [InlineData("localhost:5000", "docker.io/library/localhost", "5000")]
    [InlineData("localhost/app", "localhost/app", "latest")]
    [InlineData("Registry/app", "registry/app", "latest")]
    [InlineData("[::1]:5000/a/b__c--d:_x", "[::1]:5000/a/b__c--d", "_x")]
    [InlineData("ghcr.io/app:v2@" + Sum, "ghcr.io/app", "v2")]
    [InlineData("ghcr.io/app@" + Sum, "ghcr.io/app", null)]
    public void Dockers_defaults_are_filled_in_and_the_spelling_is_kept(string text, string repository, string? tag)
    {
        var reference = ImageReference.Parse(text);
        Assert.Equal((repository, tag, text), (reference.Repository.ToString(), reference.FollowedTag, reference.ToString()));
    }

    [Theory]
    [InlineData("", "empty")]
    [InlineData("Nginx", "lower case")]
    [InlineData("nginx:1.2+3", "a tag is")]
    [InlineData("nginx:", "a tag is")]
    [InlineData("nginx@sha256:abc", "what follows @")]
    [InlineData("https://ghcr.io/app", "URL scheme")]
    [InlineData("a___b", "joined by")]
    [InlineData("nginx\n", "space")]
    [InlineData("host:port/app", "its registry")]
    [InlineData(Sum, "image id")]
    public void A_bad_reference_is_refused_with_its_fault(string text, string fault) =>
        Assert.Contains(fault, Assert.Throws<ProblemException>(() => ImageReference.Parse(text)).Message);

    [Theory]
    [InlineData("https://me:hunter2@ghcr.io/app")]
    [InlineData("me:hunter2@ghcr.io/app")]
    public void A_password_in_a_reference_is_not_repeated(string text) =>
        Assert.DoesNotContain("hunter2", Assert.Throws<ProblemException>(() => ImageReference.Parse(text)).Message);

    [Theory]
    [InlineData("nginx", "latest", "nginx")]
    [InlineData("nginx:1.25", "1.27", "nginx:1.27")]
    [InlineData("nginx:1.25@sha256:ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff", "1.27", "nginx:1.27@" + Sum)]
    public void Moving_keeps_the_form_that_the_user_chose(string from, string tag, string to) =>
        Assert.Equal(to, ImageReference.Parse(from).MoveTo(tag, Digest.Parse(Sum)).ToString());

    [Fact]
    public void Any_text_is_refused_or_reads_back_the_same() =>
        Gen.OneOf("a", "b1", "Z", ".", "/", ":", "@", "-", "_", "5000", "localhost", Sum, " ", "[", "]").Array[0, 8].ForAll(parts =>
        {
            var text = string.Concat(parts);
            Assert.True(ImageReference.TryParse(text, out var reference, out var problem) ? reference.ToString() == text : problem.Fix.Length > 0);
        }, 20_000);

    [Theory]
    [InlineData("linux/x86_64", "linux/amd64 linux/386")]
    [InlineData("linux/amd64/v2", "linux/amd64/v2 linux/amd64 linux/386")]
    [InlineData("aarch64", "linux/arm64 linux/arm/v8 linux/arm/v7 linux/arm/v6 linux/arm/v5")]
    [InlineData("linux/armel", "linux/arm/v6 linux/arm/v5")]
    public void A_platform_runs_its_own_images_first_and_then_lower_ones(string text, string runnable) =>
        Assert.Equal(runnable, string.Join(' ', Platform.Parse(text).Runnable()));
}
