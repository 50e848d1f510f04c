using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.CommandLine.Parsing;

namespace Pawl.Cli;

/// <summary>Ends each command's help with lines to type.</summary>
internal sealed class Examples(HelpAction help) : SynchronousCommandLineAction
{
    private static readonly (string Line, string Does)[] Tour =
    [
        ("check", "What is out of date"),
        ("update web --strategy patch", "Show the plan, ask, and update"),
        ("rollback web", "Go back"),
        ("serve", "On a schedule, with the page on port 3000"),
    ];

    /// <summary>A command shows those that begin with it.</summary>
    public static IReadOnlyList<(string Line, string Does)> All { get; } =
    [
        ("check", "All containers. The exit code is 2 if any is outdated"),
        ("check -f /opt/stacks --recursive", "Compose files, with no engine"),
        ("check --image nginx:1.25.3 --json", "One reference"),
        ("explain web", "Why it waits, and what happens next"),
        ("tags postgres:16-alpine", "What else there is"),
        ("scan web --sbom web.cdx.json", "Its vulnerabilities, and its parts"),
        ("hosts", "Which hosts answer"),
        ("inventory --name nas", "For a check on another machine"),
        ("logs web --follow", "As it is written"),
        ("doctor", "After a change to the set-up"),
        ("zabbix status web", "One container's item"),
        ("notify test", "Try every target"),
        ("update", "Pick from a list"),
        ("update web --to 1.27.4 --snapshot", "To one tag, with a copy of its data"),
        ("update --all --strategy patch --dry-run", "Only show the plan"),
        ("pull web", "Now, for an update later"),
        ("rollback web --with-data", "The data goes back too"),
        ("recover", "After a crash or a reboot"),
        ("prune --keep 1", "Keep one restore point of each"),
        ("stack plan ./hosts --as attic", "What would change on this host"),
        ("stack apply ghcr.io/me/hosts:main --yes", "From a folder, a Git URL or an image"),
        ("stack restart shop", "A folder under DOCKER_ROOT"),
        ("systemd install --infra traefik", "That stack starts before the others"),
        ("history web --json", "One container's entries"),
        ("serve --interval 1h --approve auto", "Apply new images by itself"),
        ("agent --controller https://pawl.example.com", "On the host, with PAWL_JOIN_TOKEN set"),
        ("agent invite edge", "On the controller, for that token"),
        ("approve nas/web", "A container of another host"),
        ("deny web", "Not this image"),
        ("skip web", "Not this version"),
        ("snooze web --for 14d", "Not now"),
        ("user add admin", "Asks for the password"),
        ("token create ci --role operator --expires-in 90d", "For a pipeline"),
        ("backup run --data --verify", "Configs and data, read back before they are kept"),
        ("job ls", "The last and the next run of each"),
        ("job run prune", "Now, with or without a server"),
        ("audit --fail-on high", "Exits with 1 on a grave finding"),
        ("host report --output /var/log/docker-host.json", "Keeps the last seven beside it"),
        ("healthcheck", "Exits with 0 while it is up"),
        ("init", "A start for your rules"),
        ("config check", "Before you restart"),
        ("migrate compose.yml", "From the updater that this file runs"),
    ];

    public override bool ClearsParseErrors => true;

    public static void AddTo(RootCommand root)
    {
        var option = root.Options.OfType<HelpOption>().Single();
        option.Action = new Examples((HelpAction)option.Action!);
    }

    public override int Invoke(ParseResult parseResult)
    {
        var (code, typed, output) = (help.Invoke(parseResult), UsageErrors.Typed(parseResult) + " ", parseResult.InvocationConfiguration.Output);
        var shown = (parseResult.CommandResult.Parent is CommandResult ? All.Where(each => $"pawl {each.Line} ".StartsWith(typed, StringComparison.Ordinal)) : Tour).ToList();
        if (shown.Count > 0)
        {
            output.WriteLine("Examples:");
            shown.ForEach(each => output.WriteLine($"  pawl {each.Line.PadRight(shown.Max(other => other.Line.Length))}  # {each.Does}"));
        }

        return code;
    }
}
