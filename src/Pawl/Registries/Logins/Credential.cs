using System.Text;
using System.Text.Json.Nodes;

namespace Pawl.Registries.Logins;

internal enum CredentialKind
{
    Password,

    /// <summary>An OAuth refresh token, which the token service trades for access.</summary>
    IdentityToken,

    /// <summary>A ready bearer token.</summary>
    RegistryToken,
}

internal sealed record Credential(CredentialKind Kind, string Username, string Secret)
{
    public string Basic => "Basic " + Convert.ToBase64String(Encoding.UTF8.GetBytes($"{Username}:{Secret}"));

    /// <summary>Reads base64 of <c>user:password</c>.</summary>
    public static Credential? Decode(string encoded)
    {
        encoded = encoded.Trim().TrimEnd('=');
        var bytes = new byte[encoded.Length + 3];
        return Convert.TryFromBase64String(encoded + new string('=', -encoded.Count(letter => !char.IsWhiteSpace(letter)) & 3), bytes, out var count)
            && Encoding.UTF8.GetString(bytes, 0, count).Split(':', 2) is [var user, var password]
            ? new Credential(CredentialKind.Password, user, password.TrimEnd('\0', '\r', '\n')) // "echo user:password | base64" adds a line end.
            : null;
    }

    /// <summary>The engine's X-Registry-Auth. Without its padding, the engine ignores it and pulls anonymously.</summary>
    public string ForEngine(string server)
    {
        var fields = Kind switch
        {
            CredentialKind.IdentityToken => new JsonObject { ["identitytoken"] = Secret },
            CredentialKind.RegistryToken => new JsonObject { ["registrytoken"] = Secret },
            _ => new JsonObject { ["username"] = Username, ["password"] = Secret },
        };
        fields["serveraddress"] = server;
        return Convert.ToBase64String(Encoding.UTF8.GetBytes(fields.ToJsonString())).Replace('+', '-').Replace('/', '_');
    }

    public override string ToString() => Kind.ToString();
}
