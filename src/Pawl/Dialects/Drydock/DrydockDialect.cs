using System.Text.RegularExpressions;
using Pawl.Images;
using Pawl.Notifications.Wording;
using Pawl.Policies;
using Pawl.Settings;

namespace Pawl.Dialects.Drydock;

/// <summary>Drydock, and WUD from which it was forked. One set-up may hold the names of both, and Drydock's then go first.</summary>
internal partial class DrydockDialect : Dialect
{
    public override string Name => "drydock";

    public override string Title => "Drydock or WUD";

    public override IReadOnlyList<string> TrustWords => [DrydockLabels.Updates, DrydockLabels.Hooks, WudHooks.Trust];

    public override Func<Given?, Given?, Voice>? MakeVoice => (title, body) => new DrydockVoice(title, body);

    // Datadog's variables begin with DD_ too.
    public override bool HasVariable(string name) => Own().IsMatch(name);

    public override IReadOnlyList<(string, string)> IdleLabels => DrydockLabels.Idle;

    public override IEnumerable<Alias> ReadLabels(IReadOnlyDictionary<string, string> labels) => DrydockLabels.Read(labels);

    public override void Translate(Translation into)
    {
        Dictionary<string, Given> values = [];
        var root = new Branch(into, values);
        List<string> names = [.. into.Setup.Variables.Keys.Where(name => into.Setup.Variable(name) is not null && Prefixed().IsMatch(name))];
        foreach (var name in names.OrderBy(name => name[0] is 'd' or 'D').ThenBy(name => name.Length))
        {
            var (key, given) = (name.ToUpperInvariant().Split('_', 2)[1], new Given(into.Setup.Variable(name)!, name));
            if (!key.EndsWith("__FILE", StringComparison.Ordinal))
            {
                values[key] = given;
            }
            else if (root.Read(given) is { } read)
            {
                values[key[..^"__FILE".Length]] = read;
            }
        }

        var isWud = !names.Exists(name => name[0] is 'd' or 'D' && Own().IsMatch(name)) && (this is WudDialect || names.Exists(name => name[0] is 'w' or 'W'));
        if (into.Setup.Args.Any(arg => arg is "--help" or "-h"))
        {
            into.Answer = "Pawl stands in for Drydock and WUD. It reads their DD_* and WUD_* variables, and takes no flags.\n";
            return;
        }

        into.Setup.Args.Where(arg => arg.StartsWith('-')).ToList().ForEach(flag => into.Ignore(flag.Split('=')[0], flag == "--agent" ? AgentVariables.DialsOut : "the settings are variables"));
        var watcher = Watchers.Translate(root);
        Logins.Translate(root.At("REGISTRY"));
        Triggers.Translate(root, watcher, isWud);
        Serving.Translate(root);
        Security.Translate(root.At("SECURITY"));
        into.Document.Add("trust_labels", DrydockLabels.Updates);
        if (!isWud && root.Switch("HOOKS_ENABLED") is var hooks and not false)
        {
            // Unless they are on, a container with a pre-update hook is held: its backup would not be made.
            into.Document.Add("trust_labels", DrydockLabels.Hooks);
            if (hooks == true)
            {
                into.Variables["PAWL_HOST_HOOKS"] = "true";
            }
        }

        (into.DataFolder, into.Conduct) = (root["STORE_PATH"] ?? "/store", new DrydockMetrics(isWud ? "wud" : "dd", watcher));
        root.Ignore("Pawl keeps its state in a folder of its own, beside that file", "STORE_FILE");
        AgentVariables.Translate(root.At("AGENT"));
        root.Ignore("Pawl runs as the container's user", "RUN_AS_ROOT", "ALLOW_INSECURE_ROOT");
        root.Ignore("it describes the old image", "VERSION");
        root.Ignore("Pawl has no equal of it");
    }

    [GeneratedRegex("^(DD|WUD)_.", RegexOptions.IgnoreCase)]
    private static partial Regex Prefixed();

    [GeneratedRegex(@"^(WUD_|DD_((WATCHER|REGISTRY|TRIGGER|ACTION|NOTIFICATION|AUTH|SERVER|STORE|PROMETHEUS|COMPAT)_|SECURITY_(?!AGENT)|AGENT_(MODE|SECRET|CONTROLLER_|[A-Z0-9]+_SECRET)|(ANONYMOUS_AUTH_CONFIRM|HOOKS_ENABLED|LOCAL_WATCHER|PUBLIC_URL|SESSION_SECRET|RUN_AS_ROOT)(__FILE)?\z))", RegexOptions.IgnoreCase)]
    private static partial Regex Own();
}

/// <summary>WUD's name and image. Its variables and labels are found by <see cref="DrydockDialect"/>.</summary>
internal sealed class WudDialect : DrydockDialect
{
    public override string Name => "wud";

    public override string Title => "WUD";

    public override IReadOnlyList<string> TrustWords => [];

    public override Func<Given?, Given?, Voice>? MakeVoice => null;

    public override bool HasVariable(string name) => false;

    public override bool HasImage(Repository repository) => repository.Path.Split('/')[^1] is "wud" or "whats-up-docker";

    public override IEnumerable<Alias> ReadLabels(IReadOnlyDictionary<string, string> labels) => [];
}
