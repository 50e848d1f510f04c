namespace Pawl.Tests.Checks;

public class FileCheckTests : Bench
{
    [Fact]
    public async Task A_stack_is_checked_with_its_variables_profiles_labels_and_Dockerfiles_and_no_engine()
    {
        Images.PushTags("app", ["1.0.0", "1.0.1", "2.0.0", "latest"]);
        Write("shop/compose.yml", """
            services:
              web: {image: "~/app:${TAG}", labels: {pawl.tag.exclude: ^2}}
              api: {build: .}
              debug: {image: ~/app, profiles: [dev]}
            """);
        Write("shop/Dockerfile", "ARG V=1.0.1\nFROM ~/app:$V AS build\nFROM ~/app:2.0.0\n");
        Write("shop/.env", "TAG=1.0.0");
        Write("prod.env", "TAG=1.0.1");

        var ran = (await PawlAsync("check --json -f shop")).Expect(2);
        Assert.Equal(["web shop web outdated 1.0.1 2", "api:build shop api outdated 2.0.0 2", "api:2 shop api current - 3"], ran.Fields("name project service status newest line"));
        Assert.Contains("Profiles leave out 1 service", ran.Error);
        Assert.Equal(["web current"], (await PawlAsync("check --json -f shop --env-file prod.env --service web")).Expect(0).Fields("name status"));
        Assert.Equal(["debug"], (await PawlAsync("check --json -f shop debug")).Fields("name"));
        Assert.Contains("debug", (await PawlAsync("check --json -f shop --profile dev")).Fields("name"));
        (await PawlAsync("check -f shop --service wbe")).ExpectRefusal("Did you mean 'web'?");
        (await PawlAsync("check --recursive")).ExpectRefusal("Add -f PATH");
        Assert.Empty(EngineRequests);
    }

    [Fact]
    public async Task A_broken_stack_in_a_tree_fails_alone()
    {
        Images.Push("app", "latest");
        Write("a/compose.yml", "services: {web: {image: ~/app}}");
        Write("b/compose.yml", "services:\n\tweb: {}");
        Write("c/compose.yml", "services: {web: {image: '~/app:${UNSET}'}, db: {image: ~/app}}");
        Assert.Equal(["current", "failed", "failed", "current"], (await PawlAsync("check --json -r -f .")).ExpectRefusal("b/compose.yml:2:1", "UNSET is not set").Fields("status"));
    }

    [Fact]
    public async Task A_reference_is_checked_by_its_tag_and_its_digest()
    {
        var old = Images.PushIndex("app", "latest", ("linux/amd64", "1"), ("linux/arm64", "1"));
        Images.PushIndex("app", "latest", ("linux/amd64", "1"), ("linux/arm64", "2"));
        Assert.Equal(
            ["current - -", "outdated - true", "skipped - -"],
            (await PawlAsync($"check --json --image ~/app --image ~/app:latest@{old} --image ~/app@{old}")).Expect(2).Fields("status restart pull"));
        (await PawlAsync($"check --image ~/app:latest@{old} --platform linux/amd64")).Expect(0);
        (await PawlAsync("check --image ~/app:lates")).ExpectRefusal("does not have app:lates");
        (await PawlAsync("check --image ~/App")).ExpectRefusal("must be lower case");
    }

    [Fact]
    public async Task A_registry_that_hangs_or_sends_a_page_fails_its_own_rows_with_one_message()
    {
        await using var other = await StandInRegistry.StartAsync();
        Images.Push("app", "latest");
        other.Hang(_ => true);
        var ran = (await PawlAsync($"check --json --timeout 5s --image ~/app --image {other.Host}/a --image {other.Host}/b")).ExpectRefusal(other.Host, "5 s");
        Assert.Equal(["current", "failed", "failed"], ran.Fields("status"));
        Assert.Equal(2, ran.Error.Split("error: ").Length);

        other.On(_ => true, 200, "<html>Sign in</html>", ("Content-Type", "text/html"));
        (await PawlAsync($"check --image {other.Host}/a")).ExpectRefusal("HTML page");
    }
}
