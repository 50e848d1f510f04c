using System.Text.Json;
using System.Text.Json.Serialization;

namespace Pawl.Server.Access;

internal sealed record Refused(string Error);

internal sealed record LoginRequest(string? Username, string? Password, bool Remember = false);

internal sealed record RememberRequest(bool Remember);

internal sealed record PasswordRequest(string? Current, string? Password);

internal sealed record SetupRequest(string? Token, string? Username, string? Password);

/// <param name="Type"><c>basic</c> (a name and a password), <c>oidc</c> or <c>anonymous</c>.</param>
/// <param name="Name">For a button.</param>
internal sealed record LoginMethod(string Type, string Name);

internal sealed record WhoAmI(string Username, string Role);

/// <param name="LogoutUrl">Where the provider ends its own session.</param>
internal sealed record LoggedOut([property: JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)] string? LogoutUrl = null);

/// <param name="Source"><c>state</c>, or <c>config</c> for one that only an edit of pawl.yml changes.</param>
internal sealed record UserInfo(string Username, string Role, string Source, DateTimeOffset? CreatedAt);

internal sealed record UserList(IReadOnlyList<UserInfo> Data, int Total)
{
    public static UserList Of(IReadOnlyList<UserInfo> all) => new(all, all.Count);
}

internal sealed record UserRequest(string? Username, string? Password, string? Role = null);

internal sealed record UserChange(string? Password = null, string? Role = null);

internal sealed record TokenInfo(string Name, string Role, string CreatedBy, DateTimeOffset CreatedAt, DateTimeOffset? ExpiresAt, bool Expired);

internal sealed record TokenList(IReadOnlyList<TokenInfo> Data, int Total)
{
    public static TokenList Of(IReadOnlyList<TokenInfo> all) => new(all, all.Count);
}

/// <param name="ExpiresIn">A duration such as <c>90d</c>, or a number of seconds.</param>
internal sealed record TokenRequest(string? Name, string? Role = null, JsonElement? ExpiresIn = null);

/// <param name="Token">Shown this once.</param>
internal sealed record NewToken(string Name, string Role, DateTimeOffset? ExpiresAt, string Token);

[JsonSourceGenerationOptions(JsonSerializerDefaults.Web)]
[JsonSerializable(typeof(Refused))]
[JsonSerializable(typeof(LoginRequest))]
[JsonSerializable(typeof(RememberRequest))]
[JsonSerializable(typeof(PasswordRequest))]
[JsonSerializable(typeof(SetupRequest))]
[JsonSerializable(typeof(IReadOnlyList<LoginMethod>))]
[JsonSerializable(typeof(WhoAmI))]
[JsonSerializable(typeof(LoggedOut))]
[JsonSerializable(typeof(UserList))]
[JsonSerializable(typeof(UserRequest))]
[JsonSerializable(typeof(UserChange))]
[JsonSerializable(typeof(TokenList))]
[JsonSerializable(typeof(TokenRequest))]
[JsonSerializable(typeof(NewToken))]
internal sealed partial class AccessJson : JsonSerializerContext;
