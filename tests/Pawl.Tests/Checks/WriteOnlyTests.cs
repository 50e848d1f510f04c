namespace Pawl.Tests.Checks;

public class WriteOnlyTests : Bench
{
    private const string Stack = """
        services:
          web: {image: "~/app:1.0.0", labels: {pawl.notes.link: "https://example.com/notes/{tag}"}} # mine
          api: {image: "~/app:${TAG}"}
          job: {image: "~/app:${TAG}"}
          built: {build: .}

        """;

    [Fact]
    public async Task Files_are_edited_with_one_commit_for_each_update_and_no_engine()
    {
        await ArrangeAsync();

        (await PawlAsync("update -f . --write-only --strategy patch --dry-run --json")).Expect(0).ExpectOutcomes("api:skipped built:skipped job:skipped web:skipped");
        (await PawlAsync("update -f . --write-only --strategy patch")).ExpectRefusal("--yes");
        Assert.Equal("", await GitAsync("status", "--porcelain"));
        (await PawlAsync("update -f . --write-only --strategy patch --commit --yes --json")).Expect(0).ExpectOutcomes("api:updated built:updated job:updated web:updated");

        Assert.Equal(Stack.Replace("~/", Ref("")).Replace("1.0.0", "1.0.1"), await File.ReadAllTextAsync($"{Folder}/compose.yml"));
        Assert.Equal(("TAG=1.0.1\r\n", $"FROM {Ref("app:1.0.1")}\n"), (await File.ReadAllTextAsync($"{Folder}/.env"), await File.ReadAllTextAsync($"{Folder}/Dockerfile")));
        Assert.Equal("Update built to 1.0.1\nUpdate api, job to 1.0.1\nUpdate web to 1.0.1\nFirst", await GitAsync("log", "--format=%s"));
        Assert.Contains("Release notes: https://example.com/notes/1.0.1", await GitAsync("log", "-1", "--format=%b", "HEAD~2"));
        Assert.Empty(EngineRequests);
    }

    [Fact]
    public async Task A_shared_value_and_a_file_with_uncommitted_changes_are_refused()
    {
        await ArrangeAsync();

        Assert.Contains("also sets the version of job", (await PawlAsync("update api -f . --write-only --to 2.0.0 -y --json")).ExpectOutcomes("api:skipped").ReasonFor("api"));
        await File.AppendAllTextAsync($"{Folder}/compose.yml", "# unfinished\n");
        Assert.Contains("not committed", (await PawlAsync("update --service web -f . --write-only --to 2.0.0 --commit -y --json")).ExpectOutcomes("web:skipped").ReasonFor("web"));
        (await PawlAsync("update web -f . --write-only --to 3 -y --json")).Expect(1).ExpectOutcomes("web:failed");
        (await PawlAsync("update --all --write-only")).ExpectRefusal("Add -f PATH");

        Assert.DoesNotContain("2.0.0", await GitAsync("diff"));
    }

    [Fact]
    public async Task A_commit_that_Git_refuses_takes_the_edit_back()
    {
        await ArrangeAsync();
        File.SetUnixFileMode(Write(".git/hooks/pre-commit", "#!/bin/sh\necho not on Fridays; exit 1\n"), UnixFileMode.UserRead | UnixFileMode.UserExecute);

        (await PawlAsync("update web -f . --write-only --to 2.0.0 --commit -y")).ExpectRefusal("not on Fridays");

        Assert.Equal("", await GitAsync("status", "--porcelain"));
    }

    [Fact]
    public async Task A_program_named_git_in_the_working_folder_is_not_run()
    {
        await ArrangeAsync();
        File.SetUnixFileMode(Write("git", "#!/bin/sh\nexit 1\n"), UnixFileMode.UserRead | UnixFileMode.UserExecute);

        (await PawlAsync("update web -f . --write-only --to 2.0.0 --commit -y")).Expect(0);

        Assert.Equal("Update web to 2.0.0\nFirst", await Scenario.ShellAsync($"git -C {Folder} log --format=%s"));
    }

    [Fact]
    public async Task A_pin_gets_its_tag_and_its_digest_renewed()
    {
        Write("compose.yml", $"services: {{web: {{image: '~/app:1.0.0@{Images.Push("app", "1.0.0")}'}}}}");
        var next = Images.Push("app", "1.0.1", "2");

        (await PawlAsync("update -f compose.yml --write-only --strategy patch -y")).Expect(0);

        Assert.Equal($"services: {{web: {{image: '{Ref("app")}:1.0.1@{next}'}}}}", await File.ReadAllTextAsync($"{Folder}/compose.yml"));
    }

    private Task<string> GitAsync(params string[] arguments) => new Launch("git", arguments) { Folder = Folder }.OutputAsync();

    private async Task ArrangeAsync()
    {
        Images.PushTags("app", ["1.0.0", "1.0.1", "2.0.0"]);
        Write("compose.yml", Stack);
        Write(".env", "TAG=1.0.0\r\n");
        Write("Dockerfile", "FROM ~/app:1.0.0\n");
        Write(".gitignore", ".state\n");
        await Scenario.ShellAsync($"cd {Folder}; git init -q; git config user.name Test; git config user.email test@example.com; git add -A; git commit -qm First");
    }
}
