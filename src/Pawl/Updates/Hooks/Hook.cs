using Pawl.Policies;
using Pawl.Text;

namespace Pawl.Updates.Hooks;

/// <summary>A shell command that the user tied to a moment, by a label of their own.</summary>
/// <param name="Phase">One of <see cref="Phases"/>.</param>
internal sealed record Hook(string Phase, string Command, bool OnHost, TimeSpan Timeout)
{
    public const string PreCheck = "pre-check";
    public const string PostCheck = "post-check";
    public const string PreUpdate = "pre-update";
    public const string PostUpdate = "post-update";
    public const string OnRollback = "on-rollback";
    public const string PreBackup = "pre-backup";
    public const string PostBackup = "post-backup";

    private const string RunsScript = """if [ -x "$PAWL_SCRIPT" ]; then "$PAWL_SCRIPT"; else "$(command -v bash || echo sh)" "$PAWL_SCRIPT"; fi""";
    private const string InsidePrefix = "pawl.hook.";
    private const string HostPrefix = "pawl.host-hook.";

    private static readonly string[] Phases = [PreCheck, PostCheck, PreUpdate, PostUpdate, OnRollback, PreBackup, PostBackup];

    /// <summary>Who runs it inside the container, as <c>docker exec --user</c> takes it.</summary>
    public string? User { get; init; }

    /// <summary>Where its script is, if a container has one. Only the file can name a folder, so this needs no <c>--host-hooks</c>.</summary>
    public string? Folder { get; init; }

    /// <summary>Another container to run it in.</summary>
    public string? Container { get; init; }

    public string Title => $"the {Phase} {(OnHost ? "host hook" : "hook")}";

    /// <exception cref="ProblemException">A phase or a timeout is mistyped. A backup hook that silently never runs is worse than no update.</exception>
    public static IReadOnlyList<Hook> Of(Labels labels)
    {
        var known = (from prefix in new[] { InsidePrefix, HostPrefix } from phase in Phases from label in Numbered(labels, prefix + phase) select (Label: label, Phase: phase, OnHost: prefix == HostPrefix)).ToList();
        var names = known.SelectMany(hook => new[] { hook.Label, hook.Label + ".timeout", hook.OnHost ? hook.Label : hook.Label + ".container" }).Append(KnownLabels.HookUser).ToList();
        var stray = labels.Keys.Except(names).FirstOrDefault(key =>
            (key.StartsWith(InsidePrefix, StringComparison.Ordinal) || key.StartsWith(HostPrefix, StringComparison.Ordinal)) && labels.Own(key) is not null);
        return stray is null
            ? [.. known.Where(hook => labels.Own(hook.Label) is not null).Select(hook => new Hook(hook.Phase, labels.Own(hook.Label)!, hook.OnHost, TimeoutOf(labels, hook.Label + ".timeout")) { User = labels.Own(KnownLabels.HookUser), Container = labels.Own(hook.Label + ".container") }), .. Scripts(labels)]
            : throw new ProblemException(
                $"The label {Printable.Line(stray)} names no hook.",
                Spelling.Nearest(stray, names) is { } meant ? $"Did you mean {meant}?" : $"The hooks are {string.Join(", ", Phases)}.");
    }

    private static IEnumerable<string> Numbered(Labels labels, string label) => labels.Keys
        .Where(key => key.Length > label.Length + 1 && key.StartsWith(label + ".", StringComparison.Ordinal) && key[(label.Length + 1)..].All(char.IsAsciiDigit))
        .Distinct().OrderBy(key => key.Length).ThenBy(key => key, StringComparer.Ordinal).Prepend(label);

    private static IEnumerable<Hook> Scripts(Labels labels) => new[] { (Phase: PreUpdate, Label: KnownLabels.PreScripts), (Phase: PostUpdate, Label: KnownLabels.PostScripts) }
        .Where(each => labels.Written.ContainsKey(each.Label))
        .Select(each => new Hook(each.Phase, RunsScript, OnHost: true, TimeSpan.FromMinutes(30)) { Folder = labels.Written[each.Label].Text });

    private static TimeSpan TimeoutOf(Labels labels, string label) => labels.Duration(label) ?? TimeSpan.FromMinutes(1);
}
