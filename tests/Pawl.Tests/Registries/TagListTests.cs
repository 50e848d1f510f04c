using Microsoft.AspNetCore.Http;
using Pawl.Registries;

namespace Pawl.Tests.Registries;

public class TagListTests
{
    private readonly Setup setup = new();

    [Theory]
    [InlineData(250, 100, true, 3)] // Quay
    [InlineData(2500, 1000, true, 3)] // GHCR, ECR, Harbor
    [InlineData(2500, 1000, false, 3)] // Early Gitea
    [InlineData(2000, 1000, false, 3)]
    [InlineData(999, 1000, false, 1)]
    public async Task Every_page_is_read(int count, int pageSize, bool links, int requests)
    {
        await using var registry = await StandInRegistry.StartAsync();
        (registry.LargestPage, registry.SendsLinks) = (pageSize, links);
        registry.Images.PushTags("app", Versions(0, count));

        Assert.Equal(Versions(0, count), await setup.TagsAsync($"{registry.Host}/app"));
        Assert.Equal(requests, registry.Requests.Count);
    }

    [Fact]
    public async Task A_registry_that_ignores_paging_may_have_exactly_one_full_page()
    {
        await using var registry = await StandInRegistry.StartAsync();
        registry.On(_ => true, response => response.WriteAsJsonAsync(new { tags = Versions(0, 1000), manifest = new { }, child = Array.Empty<string>() }));

        Assert.Equal(1000, (await setup.TagsAsync($"{registry.Host}/app")).Count);
    }

    [Fact]
    public async Task An_opaque_link_is_followed_as_written_and_null_is_an_empty_page()
    {
        await using var registry = await StandInRegistry.StartAsync();
        registry.On(_ => true, 200, """{"tags":["1"]}""", ("Link", "</v2/app/tags/list?n=1>; rel=\"prev\", </v2/app/tags/list?next_page=a%2Bb%3D&orderby=>; rel=next"));
        registry.On(request => request.QueryString.Value == "?next_page=a%2Bb%3D&orderby=", 200, """{"tags":null}""", ("Link", "<?end=1>; rel=\"next\""));
        registry.On(request => request.Query.ContainsKey("end"), 200, """{"tags":["2"]}""");

        Assert.Equal(["1", "2"], await setup.TagsAsync($"{registry.Host}/app"));
    }

    [Theory]
    [InlineData(1, 0, "a page repeats")]
    [InlineData(0, 0, "a page repeats")]
    [InlineData(50_000, 1, "limit of 500,000 tags")]
    public async Task An_endless_list_is_an_error(int size, int step, string message)
    {
        await using var registry = await StandInRegistry.StartAsync();
        registry.On(_ => true, response =>
        {
            response.Headers.Link = $"<?page={registry.Requests.Count}>; rel=\"next\"";
            return response.WriteAsJsonAsync(new { tags = Versions(registry.Requests.Count * size * step, size) });
        });

        await Setup.FailsAsync(setup.TagsAsync($"{registry.Host}/app"), RegistryFault.BadAnswer, message);
        Assert.InRange(registry.Requests.Count, 2, 21);
    }

    [Fact]
    public async Task A_later_page_that_fails_fails_the_list()
    {
        await using var registry = await StandInRegistry.StartAsync();
        registry.Images.PushTags("app", Versions(0, 1001));
        registry.On(request => request.Query.ContainsKey("last"), 404);

        await Setup.FailsAsync(setup.TagsAsync($"{registry.Host}/app"), RegistryFault.BadAnswer, "breaks off");
    }

    private static List<string> Versions(int first, int count) => [.. Enumerable.Range(first, count).Select(number => $"1.{number}")];
}
