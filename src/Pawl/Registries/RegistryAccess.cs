using Pawl.Registries.Logins;

namespace Pawl.Registries;

/// <summary>What another program needs to reach a registry as Pawl does.</summary>
/// <param name="IsInsecure">False for plain HTTP on loopback, which those programs allow unasked.</param>
/// <param name="Authorities">PEM files.</param>
internal sealed record RegistryAccess(Credential? Credential, bool IsInsecure, IReadOnlyList<string> Authorities, ClientPair? Client);
