using System.Text.RegularExpressions;
using Pawl.Checks;
using Pawl.Engine;
using Pawl.Policies;
using Pawl.Schedules;
using Pawl.Settings;
using Pawl.Text;
using Pawl.Updates.Planning;

namespace Pawl.Stacks;

/// <summary>The <c>stack</c> of <c>pawl.yml</c>.</summary>
/// <param name="Source">Null where the server follows none.</param>
/// <param name="Interval">Null with a schedule, or where only a webhook starts a run.</param>
/// <param name="Infrastructure">Null where none are named.</param>
internal sealed partial record StackSettings(
    StackSource? Source, string? Host, string Project, string? ConfigsFolder, TimeSpan? Interval, Cron? Schedule, bool UpdatesUnasked, IReadOnlyList<string>? Infrastructure)
{
    public const string UsualProject = "app";

    /// <summary>Where an image holds the repository.</summary>
    public const string InImage = "/app";

    public static TimeSpan UsualInterval { get; } = TimeSpan.FromMinutes(5);

    /// <summary>This process runs in a container that holds a repository.</summary>
    public static bool DeploysItself => File.Exists(Path.Combine(InImage, HostsFile.Name)) && OwnContainer.Id() is not null;

    public static StackSettings Read(Section root)
    {
        var stack = root.Map("stack", "The repository that says which stacks run on this host", "PAWL_STACK_");
        var named = stack.Secret("source", "What the server follows: a folder, a Git URL or an image, or none (default: /app, in an image that has a repository there)");
        var source = named is null ? DeploysItself ? StackSource.Parse(InImage) : null : named.Text.Equals("none", StringComparison.OrdinalIgnoreCase) ? null : stack.Try(named, StackSource.Parse);
        var interval = stack.Find("interval", "How often the server looks at the source, or never (default: 5m)");
        var every = stack.Try<TimeSpan?>(interval, text => text.Equals("never", StringComparison.OrdinalIgnoreCase) ? null : Variables.ParseInterval(interval!.Source, text));
        var schedule = stack.Try(stack.Find("schedule", "When it looks, as a cron expression, in place of an interval"), Cron.ParseAny);
        if (interval is not null && schedule is not null)
        {
            stack.Fault(interval, "The stack has both an interval and a schedule.", "Keep one of them.");
        }

        var infrastructure = stack.List("infrastructure", "The stacks under DOCKER_ROOT that start before the others (default: graylog, fluentbit, monitoring and watchtower)");
        return new StackSettings(
            source,
            stack.Text("host", "This host's name in hosts.yml (default: that of the engine's machine)"),
            stack.Try(stack.Find("project", $"The name of the Compose project (default: {UsualProject})"), ProjectName) ?? UsualProject,
            stack.Try(stack.Find("configs_dir", "The host's folder for configs and secrets (default: CONFIGS_DIR)") ?? Given.OfVariable("CONFIGS_DIR"), FullPath),
            schedule is not null ? null : interval is null ? UsualInterval : every,
            schedule,
            stack.Switch("update", "Whether the stacks' images, and that of a Pawl which holds the repository, need no approval (default: true in such an image)") ?? source is { IsOwn: true },
            infrastructure.Count > 0 || stack.Has("infrastructure") ? [.. infrastructure.Select(name => name.Text)] : null);
    }

    public static string ProjectName(string text) => ProjectShape().IsMatch(text) ? text
        : throw new ProblemException($"'{Printable.Line(text, 80)}' is no name for a Compose project.", "Use small letters, digits, - and _.");

    /// <summary>Those that go without an approval, unless a policy or a label says otherwise.</summary>
    public Rulebook Over(Rulebook rules) => !UpdatesUnasked ? rules : rules with
    {
        Deployed = subject => (Source is { IsOwn: true } && subject.Id is not null && subject.Id == OwnContainer.Id())
            || (subject.Labels.Any(ContainerWorkload.ProjectLabel) == Project && (WriteBack.IsDeployed(subject.Labels) || subject.Labels.Own(Occupants.FolderLabel) == InImage)),
    };

    private static string FullPath(string text) => Path.IsPathRooted(text) ? Path.TrimEndingDirectorySeparator(Path.GetFullPath(text))
        : throw new ProblemException($"'{Printable.Line(text, 80)}' is no full path.", "Begin it with /, as the engine needs it for a mount.");

    [GeneratedRegex(@"\A[a-z0-9][a-z0-9_-]{0,62}\z")]
    private static partial Regex ProjectShape();
}
