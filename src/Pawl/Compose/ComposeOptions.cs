using System.Collections;
using System.Collections.ObjectModel;

namespace Pawl.Compose;

/// <summary>What a <c>docker compose</c> command line would say besides its files.</summary>
internal sealed record ComposeOptions
{
    /// <summary>Read in place of the project's <c>.env</c>; later ones win.</summary>
    public IReadOnlyList<string> EnvFiles { get; init; } = [];

    /// <summary>In place of <c>COMPOSE_PROFILES</c>. <c>*</c> turns on all.</summary>
    public IReadOnlyList<string> Profiles { get; init; } = [];

    /// <summary>The shell's variables, which win over every file. None unless given: see <see cref="ProcessEnvironment"/>.</summary>
    public IReadOnlyDictionary<string, string> Environment { get; init; } = ReadOnlyDictionary<string, string>.Empty;

    public string? ProjectName { get; init; }

    public static Dictionary<string, string> ProcessEnvironment() =>
        System.Environment.GetEnvironmentVariables().Cast<DictionaryEntry>().ToDictionary(entry => (string)entry.Key, entry => (string?)entry.Value ?? "");
}
