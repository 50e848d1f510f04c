using System.Diagnostics;
using Pawl.Processes;
using Pawl.Text;

namespace Pawl.Dialects.Dockcheck;

/// <summary>The user's <c>notify.sh</c> and <c>urls.list</c>.</summary>
internal sealed class NotifyScript(Options options)
{
    // What such scripts expect around them. Names and links come as arguments and variables, never as code.
    private const string Frame = """
        source_if_exists() { if [[ -s $1 ]]; then source "$1"; fi; }
        source_if_exists_or_fail() { [[ -s $1 ]] && source "$1"; }
        releasenotes() { mapfile -t Updates <<< "$PAWL_ENTRIES"; }
        source_if_exists "$PAWL_SETTINGS"
        PrintReleaseURL=$PAWL_LINKS PrintMarkdownURL=$PAWL_MARKDOWN
        source "$PAWL_SCRIPT"
        send_notification "$@"
        """;

    private readonly ILookup<string, string> links = (Setup.ReadHere(Path.Combine(options.Folder, "urls.list"))?.Content ?? "").Split('\n')
        .Select(line => line.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries)).Where(words => words.Length > 1).ToLookup(words => words[0], words => Printable.Line(words[^1], 2000));

    public string WithLink(string name) => links[name].FirstOrDefault() is not { } link ? name : options.Has('M') ? $"- [{name}]({link})" : $"{name}  ->  {link}";

    /// <exception cref="ProblemException">There is no script, or it failed.</exception>
    public async Task SendAsync(IReadOnlyList<string> names, CancellationToken ct)
    {
        string[] places = [Path.Combine(options.Folder, "notify.sh"), Path.Combine(options.Folder, "notify_templates", "notify_v2.sh")];
        var script = Array.Find(places, File.Exists) ?? throw new ProblemException($"There is no {places[0]}, so nobody was notified.", "Put it there, or name its folder in PAWL_DOCKCHECK_DIR.");
        var start = new ProcessStartInfo("bash", ["-c", Frame, "dockcheck.sh", .. names])
        {
            Environment =
            {
                ["ScriptWorkDir"] = options.Folder,
                ["PAWL_SCRIPT"] = script,
                ["PAWL_SETTINGS"] = options.ConfigPath ?? "",
                ["PAWL_ENTRIES"] = string.Join('\n', names.Select(WithLink)),
                ["PAWL_LINKS"] = options.Has('I') ? "true" : "false",
                ["PAWL_MARKDOWN"] = options.Has('M') ? "true" : "false",
            },
        };

        try
        {
            if (await Child.RunAsync(start, Child.ExitCodeAsync, TimeSpan.FromMinutes(5), TimeProvider.System, ct) is var code and not 0)
            {
                throw new ProblemException($"{script} exited with code {code}.", "Try it with -N -i.");
            }
        }
        catch (TimeoutException cause)
        {
            throw new ProblemException($"{script} did not finish.", "Try it with -N -i.", cause);
        }
        catch (System.ComponentModel.Win32Exception cause)
        {
            throw new ProblemException("notify.sh needs bash, which cannot be started here.", "Install it, or run Pawl on the host.", cause);
        }
    }
}
