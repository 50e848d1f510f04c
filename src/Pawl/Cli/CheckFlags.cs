using System.CommandLine;
using Pawl.Checks;
using Pawl.Engine;
using Pawl.Policies;
using Pawl.Registries;
using Pawl.Settings;

namespace Pawl.Cli;

/// <summary>The flags of every command that checks workloads.</summary>
internal sealed class CheckFlags
{
    private readonly PolicyFlags policies = new();

    public static Option<bool> IncludeStopped { get; } = new("--include-stopped") { Description = "Also take containers that are not running" };

    public static bool IncludesStopped(ParseResult parsed) => parsed.GetValue(IncludeStopped) || Variables.Switch("PAWL_INCLUDE_STOPPED") == true;

    public void AddTo(Command command)
    {
        command.Add(IncludeStopped);
        policies.AddTo(command);
        RegistryFlags.AddTo(command);
    }

    /// <summary>Refuses bad values before anything is asked of an engine.</summary>
    public CheckSetup Read(Invocation invocation) => new(
        invocation,
        policies.Read(invocation.Parsed),
        invocation.Config.Registries,
        IncludesStopped(invocation.Parsed));
}

/// <summary>What <see cref="CheckFlags"/> said.</summary>
internal sealed record CheckSetup(Invocation Invocation, PolicyResolver Policies, RegistryOptions Options, bool IncludeStopped)
{
    /// <param name="engine">Adds its mirrors and insecure registries.</param>
    public RegistryClient OpenRegistry(EngineClient? engine) =>
        new(engine is null ? Options : Options.WithEngine(engine.Info.Mirrors, engine.Info.InsecureRegistries), Invocation.Log, Invocation.Time);

    public Checker CheckerFor(RegistryClient registry) => new(registry, Policies, Invocation.Log);

    public VersionFinder VersionFinderFor(RegistryClient registry) =>
        new(registry, new DiskCache(Path.Combine(Folders.Cache, "versions"), Invocation.Log, Invocation.Time), Invocation.Log);
}
