using Pawl.Compose.Editing;

namespace Pawl.Tests.Compose;

public class GitTests
{
    private const string Init = "git init -q; git config user.name Test; git config user.email test@example.com; echo 1 >a; echo 1 >b; git add .; git commit -qm Start";

    private readonly Git git = new(TimeProvider.System);
    private readonly Stack stack = new(Stack.Web("app:1"));

    private Task<string> Shell(string script) => (new Launch("sh", "-ec", script) { Folder = stack.Folder }).OutputAsync();

    [Fact]
    public async Task A_commit_holds_the_edit_alone()
    {
        await Shell($"{Init}; echo 2 >a; git add a; echo 2 >b; echo 2 >c");
        var edit = stack.Plan("app:2").Edit;
        await git.CheckAsync(edit.Paths(), default);
        await new FileEditor(TimeProvider.System).ApplyAsync(edit, default);

        var commit = await git.CommitAsync(edit.Paths(), "-Update web $(x)\n\n# notes", default);

        Assert.Equal($"{commit}\n-Update web $(x)\n\n# notes\n\n\ncompose.yaml", await Shell("git show --name-only --format=%H%n%B"));
        Assert.Equal("M  a\n M b\n?? c", await Shell("git status --porcelain"));
        Assert.Null(await git.CommitAsync(edit.Paths(), "Again", default));
    }

    [Theory]
    [InlineData("rm -rf .git", "not a git repository")]
    [InlineData("echo '# mine' >>compose.yaml", "not committed")]
    [InlineData("git rm -q --cached compose.yaml; echo compose.yaml >.gitignore; git commit -qm Hide", "does not track")]
    [InlineData("git checkout -q --detach", "no branch")]
    [InlineData("git config user.name ''", "no author")]
    [InlineData("git rev-parse HEAD >.git/MERGE_HEAD", "in the middle")]
    [InlineData("mount --bind -o ro .git .git", "cannot be written")]
    public async Task The_check_says_why_a_commit_would_fail(string setUp, string reason)
    {
        await Shell($"{Init}; {setUp}");
        Assert.Contains(reason, (await Assert.ThrowsAsync<ProblemException>(() => git.CheckAsync([stack.PathOf("compose.yaml")], default))).Message);
    }
}
