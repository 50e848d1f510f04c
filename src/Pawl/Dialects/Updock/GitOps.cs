using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Pawl.Compose;
using Pawl.Compose.Editing;
using Pawl.Images;
using Pawl.Settings;
using Pawl.Templates;
using Pawl.Text;

namespace Pawl.Dialects.Updock;

/// <summary><c>gitops</c>: puts a container's new reference into a file of a local repository, commits it and pushes.</summary>
internal sealed record GitOps(string Path, string Branch, Template Message, (string, string) Author)
{
    public static string[] Keys { get; } = ["enabled", "repository", "branch", "file", "commit_message", "author_name", "author_email"];

    /// <summary>Null where it is off.</summary>
    public static GitOps? Read(Translation into, IReadOnlyDictionary<string, Given> values)
    {
        var set = new Branch(into, values);
        if (set.Switch("enabled") != true)
        {
            return null;
        }

        if (into.Setup.IsMigration || set["repository"] is not { } repository || repository.Contains(':'))
        {
            into.Ignore("gitops", into.Setup.IsMigration ? "only 'pawl updock' pushes; 'pawl update --commit' makes the commit" : "as in Updock, its repository has to be a folder here");
            return null;
        }

        var words = set.Find("commit_message") ?? new Given("updock: update {{.Image}} from {{.OldTag}} to {{.NewTag}}", "gitops");
        return into.Try(() => new GitOps(
            System.IO.Path.GetFullPath(System.IO.Path.Join(repository, set["file"] ?? "docker-compose.yml")), set["branch"] ?? "main", Template.Parse(words.Text, words.Source),
            (set["author_name"] ?? "Updock Bot", set["author_email"] ?? "updock@localhost")));
    }

    /// <summary>Gives a line for the log.</summary>
    /// <exception cref="ProblemException">The file or Git has failed. The update stands.</exception>
    public async Task<string> PushAsync(string from, string to, TimeProvider time)
    {
        static Regex Whole(string reference) => new($@"(?<![\w./:@-]){Regex.Escape(reference)}(?![\w./:@-])");
        using (var file = LockedFile.TryOpen(Posix.RealPath(Path)) ?? throw new ProblemException($"Someone else is editing {Path}.", ""))
        {
            // Where it is the container's own Compose file, the swap has written it already.
            var edited = file.Text with { Content = Whole(from).Replace(file.Text.Content, _ => to) };
            if (!Whole(to).IsMatch(edited.Content))
            {
                throw new ProblemException($"{Path} does not name {from}.", "");
            }

            if (edited != file.Text)
            {
                file.Reserve(edited);
                file.Write(edited);
            }
        }

        var (git, old, next) = (new Git(time) { Author = Author }, ImageReference.Parse(from), ImageReference.Parse(to));
        await git.CommitAsync([Path], Message.Render(new JsonObject
        {
            ["Image"] = next.Name,
            ["OldTag"] = old.FollowedTag,
            ["NewTag"] = next.FollowedTag,
            ["OldRef"] = from,
            ["NewRef"] = to,
            ["Timestamp"] = $"{time.GetUtcNow().UtcDateTime:s}Z",
        }), CancellationToken.None);
        await git.PushAsync(Path, Branch, CancellationToken.None);
        return $"GitOps: pushed {to} to {Printable.Line(Branch)}.";
    }
}
