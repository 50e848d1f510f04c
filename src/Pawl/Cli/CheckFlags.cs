using System.CommandLine;
using Pawl.Checks;
using Pawl.Engine;
using Pawl.Policies;
using Pawl.Registries;
using Pawl.ReleaseNotes;
using Pawl.Settings;

namespace Pawl.Cli;

/// <summary>The flags of every command that checks workloads.</summary>
internal sealed class CheckFlags
{
    private static readonly Option[] Selectors =
    [
        SettingFlags.List("--exclude", "NAME", "Leave out this name or pattern"),
        SettingFlags.Value("--scope", "NAME", "Only containers whose label pawl.scope says this"),
        SettingFlags.Switch("--opt-in", "Only containers with the label pawl.enable=true"),
    ];

    public static Option IncludeStopped { get; } = SettingFlags.Switch("--include-stopped", "Also take containers that are not running");

    public static Option ReviveStopped { get; } = SettingFlags.Switch("--revive-stopped", "Also take stopped containers, and start them once they are updated");

    public PolicyFlags Policies { get; } = new();

    /// <param name="except">The policy keys that the command has no flag for.</param>
    public void AddTo(Command command, params string[] except)
    {
        Array.ForEach([IncludeStopped, .. Selectors], command.Add);
        Policies.AddTo(command, except);
        RegistryFlags.AddTo(command);
    }

    /// <summary>For a command that decides nothing, and only swaps.</summary>
    public void AddSwapsTo(Command command)
    {
        Policies.AddTo(command, [.. PolicyKey.All.Select(key => key.Name).Except(["health-timeout", "settle", "order", "snapshot", "keep"])]);
        RegistryFlags.AddTo(command);
    }

    /// <summary>Refuses bad values before anything is asked of an engine.</summary>
    public CheckSetup Read(Invocation invocation) => new(invocation, new PolicyResolver(Policies.Read(invocation.Parsed), invocation.Config.Rules));
}

/// <summary>What <see cref="CheckFlags"/> and the configuration said.</summary>
internal sealed record CheckSetup(Invocation Invocation, PolicyResolver Policies)
{
    public RegistryOptions Options => Invocation.Config.Registries;

    public bool IncludeStopped => Policies.Rules.Selection.IncludesStopped;

    /// <summary>For a command that has no flags for policies.</summary>
    public static CheckSetup Of(Invocation invocation) => new(invocation, new PolicyResolver(new Dictionary<PolicyKey, string>(), invocation.Config.Rules));

    /// <summary>The same flags under one host's rules.</summary>
    public CheckSetup At(Invocation host) => new(host, Policies.Under(host.Config.Rules));

    /// <param name="engine">Adds its mirrors and insecure registries.</param>
    public RegistryClient OpenRegistry(EngineClient? engine) =>
        new(engine is null ? Options : Options.WithEngine(engine.Info.Mirrors, engine.Info.InsecureRegistries), Invocation.Log, Invocation.Time);

    public Checker CheckerFor(RegistryClient registry) => new(registry, Policies, Invocation.Log, DetailerFor(registry));

    public Detailer DetailerFor(RegistryClient registry, NotesOptions? notes = null) =>
        new(registry, Folders.Cache, () => notes ?? NotesOptions.FromEnvironment(Options, offline: false), Invocation.Log, Invocation.Time);
}
