using System.ComponentModel;
using System.Diagnostics;
using Pawl.Processes;
using Pawl.Text;

namespace Pawl.Compose.Editing;

/// <summary>Commits edited files with the real <c>git</c>, under the repository's own identity and hooks.</summary>
internal sealed class Git(TimeProvider time)
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);
    private static readonly string[] UnfinishedWork = ["MERGE_HEAD", "CHERRY_PICK_HEAD", "REVERT_HEAD", "index.lock"];

    // Git does not wait for its own lock.
    private static readonly SemaphoreSlim OneAtATime = new(1);

    /// <summary>In place of the repository's own identity.</summary>
    public (string Name, string Email)? Author { get; init; }

    /// <summary>Pushes a branch of the file's repository to <c>origin</c>.</summary>
    public Task PushAsync(string path, string branch, CancellationToken ct) =>
        InRepositoryAsync([path], async (root, _) => await RunAsync(root, ["push", "--quiet", "origin", "refs/heads/" + branch], null, ct), ct);

    /// <summary>Before the edit: checks that a commit of these files would succeed, and would hold nothing but the edit.</summary>
    /// <exception cref="ProblemException">With the reason why not.</exception>
    public Task CheckAsync(IReadOnlyList<string> paths, CancellationToken ct) => InRepositoryAsync(paths, async (root, files) =>
    {
        foreach (var file in files)
        {
            await RunAsync(root, ["ls-files", "--error-unmatch", "--", file], new($"Git does not track {file}.", "Commit it once yourself if it holds no secrets, or go without --commit."), ct);
            if (await RunAsync(root, ["status", "--porcelain", "--", file], null, ct) != "")
            {
                throw new ProblemException($"{file} has changes that are not committed, and they would end up in Pawl's commit.", "Commit or stash them first.");
            }
        }

        await RunAsync(root, ["symbolic-ref", "--quiet", "HEAD"], new($"{root} is on no branch.", "Check out a branch, or finish the rebase."), ct);
        var unnamed = new Problem($"Git knows no author for {root}.", "Set user.name and user.email with 'git config'.");
        await RunAsync(root, ["var", "GIT_AUTHOR_IDENT"], unnamed, ct);
        await RunAsync(root, ["var", "GIT_COMMITTER_IDENT"], unnamed, ct);
        var store = await RunAsync(root, ["rev-parse", "--absolute-git-dir"], null, ct);
        if (Array.Find(UnfinishedWork, name => File.Exists(Path.Combine(store, name))) is { } marker)
        {
            throw new ProblemException($"Git is in the middle of something in {root}: {marker} exists.", "Finish or abort it first.");
        }

        return Posix.CanWrite(store) ? null : throw new ProblemException($"{store} cannot be written.", "Let Pawl's user write it, and mount it without ':ro'.");
    }, ct);

    /// <summary>Commits these files alone; whatever else is staged or changed stays so. Gives the commit's id, or null if they have no changes.</summary>
    public Task<string?> CommitAsync(IReadOnlyList<string> paths, string message, CancellationToken ct) => InRepositoryAsync(paths, async (root, files) =>
    {
        if (await RunAsync(root, ["status", "--porcelain", "--", .. files], null, ct) == "")
        {
            return null;
        }

        await RunAsync(root, ["commit", "--quiet", "--only", "--cleanup=whitespace", "--message=" + Printable.Text(message), "--", .. files], null, ct);
        return await RunAsync(root, ["rev-parse", "HEAD"], null, ct);
    }, ct);

    private async Task<string?> InRepositoryAsync(IReadOnlyList<string> paths, Func<string, string[], Task<string?>> work, CancellationToken ct)
    {
        string[] files = [.. paths.Select(Posix.RealPath).Distinct()];
        await OneAtATime.WaitAsync(ct);
        try
        {
            HashSet<string> roots = [];
            foreach (var file in files)
            {
                roots.Add(await RunAsync(Path.GetDirectoryName(file)!, ["rev-parse", "--show-toplevel"], null, ct));
            }

            return roots.Count switch
            {
                0 => null,
                1 => await work(roots.First(), files),
                _ => throw new ProblemException($"One commit can't span {string.Join(" and ", roots)}.", "Go without --commit."),
            };
        }
        finally
        {
            OneAtATime.Release();
        }
    }

    /// <param name="failure">Said in place of Git's own words.</param>
    private async Task<string> RunAsync(string folder, string[] arguments, Problem? failure, CancellationToken ct)
    {
        string[] identity = Author is var (name, email) ? ["-c", "user.name=" + name, "-c", "user.email=" + email] : [];
        var start = Child.Piped("git", ["-C", folder, .. identity, "--literal-pathspecs", "--no-optional-locks", .. arguments]);
        start.Environment["GIT_TERMINAL_PROMPT"] = "0";
        async Task<string> TalkAsync(Process git, CancellationToken bounded)
        {
            git.StandardInput.Close();
            var said = await Task.WhenAll(git.StandardOutput.ReadToEndAsync(bounded), git.StandardError.ReadToEndAsync(bounded));
            return await Child.ExitCodeAsync(git, bounded) == 0 ? said[0].TrimEnd('\n') : throw new ProblemException(
                failure ?? new Problem($"Git failed in {folder}: {Printable.Line(said[1] + said[0]).TrimEnd('.')}.", "Mend that, or go without --commit."));
        }

        try
        {
            return await Child.RunAsync(start, TalkAsync, Patience, time, ct);
        }
        catch (Win32Exception cause)
        {
            throw new ProblemException("The git program was not found.", "Install it, or go without --commit.", cause);
        }
        catch (TimeoutException cause)
        {
            throw new ProblemException($"'git {arguments[0]}' did not finish in {folder} within {Durations.Describe(Patience)}.", "Look for a hook or a signing key that waits for an answer.", cause);
        }
    }
}
