using System.CommandLine;
using Pawl.Care;
using Pawl.Settings;

namespace Pawl.Cli;

/// <summary>Where <c>audit</c> and <c>host report</c> keep their JSON.</summary>
internal static class RotationFlags
{
    public static Option<string> Output { get; } = new("--output", "-o") { HelpName = "FILE", Description = "Also write it there as JSON, and rotate the earlier ones" };

    public static Option<string> Keep { get; } = new("--keep") { HelpName = "N", Description = $"How many earlier files stay, as FILE.1, FILE.2.gz and so on (default: {Rotation.Usual})" };

    public static Rotation? Read(ParseResult parsed) => (parsed.GetValue(Output), parsed.GetValue(Keep)) switch
    {
        (null, null) => null,
        (null or "", _) => throw new ProblemException("--keep and --output need a file.", "Give one, as in --output report.json."),
        var (file, keep) => new Rotation(Path.GetFullPath(file), keep is null ? Rotation.Usual : Variables.ParseNumber(Keep.Name, keep, 0, Rotation.Most)),
    };

    /// <summary>The hosts of this run. An agent is left out, unless it was asked for.</summary>
    public static IReadOnlyList<Ward> Wards(this Invocation invocation) =>
        [.. invocation.Hosts.AimAtEngines([]).Select(aim => aim.At.Host!).Select(host => new Ward(host.Name, () => host.Engine ?? throw HostChoice.OutOfReach(host.Name)))];
}
