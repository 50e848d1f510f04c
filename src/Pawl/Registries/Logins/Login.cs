namespace Pawl.Registries.Logins;

/// <summary>The login that Pawl would use for a registry, with no secret in it.</summary>
/// <param name="Source">Such as <c>/root/.docker/config.json</c> or <c>docker-credential-pass</c>. Null if there is no login.</param>
/// <param name="Username">Null for a token.</param>
/// <param name="Trouble">A source that should have been asked and could not be.</param>
internal sealed record LoginSummary(string Registry, string? Source, string? Username, Problem? Trouble);

internal sealed record Login(Credential? Credential, string? Source, Problem? Trouble = null)
{
    public static Login None { get; } = new(null, null);

    /// <summary>It is from <c>pawl.yml</c>, which <c>docker login</c> does not change.</summary>
    public bool IsConfigured { get; init; }

    public DateTimeOffset? Expires { get; init; }
}
