using Pawl.Config;
using Pawl.Store;
using Pawl.Text;

namespace Pawl.Server.Access;

/// <summary>The users of the state folder and of pawl.yml, and the API tokens. Every change goes into the history.</summary>
internal sealed class Roster(State state, Func<AccessSettings> settings, TimeProvider time)
{
    public const string TokenPrefix = "pawl_";

    private long Now => time.GetUtcNow().ToUnixTimeMilliseconds();

    public IReadOnlyList<UserInfo> Users() =>
    [
        .. settings().Users.Select(user => new UserInfo(user.Name, user.Role, "config", null))
            .Concat(state.Accounts.Users().Select(Describe))
            .DistinctBy(user => user.Username, StringComparer.OrdinalIgnoreCase)
            .OrderBy(user => user.Username, StringComparer.OrdinalIgnoreCase),
    ];

    /// <summary>The file goes before the state.</summary>
    public StoredUser? Find(string name) => Configured(name) is { } user ? new StoredUser(user.Name, user.Hash.ToString(), user.Role, 0) : state.Accounts.User(name);

    /// <param name="onlyFirst">Refuses if there is a user already.</param>
    public async Task<UserInfo> AddAsync(string name, string password, Role role, string actor, bool onlyFirst = false)
    {
        CheckVacant(name);
        var user = new StoredUser(name, (await Passwords.HashAsync(password)).ToString(), role.Word(), Now);
        state.Atomically(() =>
        {
            CheckVacant(name);
            state.Accounts.Save(!onlyFirst || Users().Count == 0 ? user : throw new Refusal(409, "Pawl has been set up already.", "Log in."));
            Record("user", name, "added", $"as {user.Role}", actor);
        });
        return Describe(user);
    }

    /// <summary>A new password ends the user's sessions.</summary>
    public async Task<UserInfo> ChangeAsync(string name, string? password, Role? role, string actor, bool force = false)
    {
        var user = Changeable(name);
        var hash = password is null ? null : (await Passwords.HashAsync(password)).ToString();
        state.Atomically(() =>
        {
            user = Changeable(name);
            if (role is { } wanted && wanted.Word() != user.Role)
            {
                KeepAnAdministrator(user, force);
                Record("user", user.Name, "changed", $"from {user.Role} to {wanted.Word()}", actor);
            }

            state.Accounts.Save(user = user with { Hash = hash ?? user.Hash, Role = role?.Word() ?? user.Role });
            if (hash is not null)
            {
                Record("user", user.Name, "changed", "new password", actor);
            }
        });
        return Describe(user);
    }

    public void Remove(string name, string actor, bool force = false) => state.Atomically(() =>
    {
        var user = Changeable(name);
        KeepAnAdministrator(user, force);
        state.Accounts.RemoveUser(name);
        Record("user", user.Name, "removed", $"was {user.Role}", actor);
    });

    public IReadOnlyList<TokenInfo> Tokens() =>
        [.. state.Accounts.Tokens().Select(token => new TokenInfo(token.Name, token.Role, token.CreatedBy, At(token.CreatedAt), token.ExpiresAt is { } end ? At(end) : null, token.ExpiresAt <= Now))];

    /// <summary>Null unless it is known and has not expired.</summary>
    public Caller? Bearer(string token) => token.StartsWith(TokenPrefix, StringComparison.Ordinal) && state.Accounts.Token(Keys.Hash(token)) is { } found && !(found.ExpiresAt <= Now)
        ? new Caller($"token:{found.Name}", Roles.Parse(found.Role))
        : null;

    /// <param name="expiresIn">Null, empty or <c>never</c> for a token that lasts until it is revoked.</param>
    public NewToken CreateToken(string name, Role role, string? expiresIn, string actor)
    {
        CheckName(name, "a token's");
        long? end = expiresIn?.Trim().ToLowerInvariant() is null or "" or "never" ? null
            : Durations.TryParse(expiresIn, out var span) && span > TimeSpan.Zero ? Now + (long)span.TotalMilliseconds
            : throw new Refusal(400, $"'{Printable.Line(expiresIn, 40)}' is no lifetime for a token.", $"Give {Durations.Examples}, or never.");
        var token = new NewToken(name, role.Word(), end is null ? null : At(end.Value), TokenPrefix + Keys.New());
        state.Atomically(() =>
        {
            if (!state.Accounts.Add(new StoredToken(name, Keys.Hash(token.Token), token.Role, actor, Now, end)))
            {
                throw new Refusal(409, $"There is a token named {name} already.", "Revoke it first, or choose another name.");
            }

            Record("token", name, "created", $"as {token.Role}{(end is null ? "" : $", until {token.ExpiresAt:u}")}", actor);
        });
        return token;
    }

    public void Revoke(string name, string actor) => state.Atomically(() => Record(
        "token", state.Accounts.RemoveToken(name) ? name : throw new Refusal(404, $"There is no token named {Printable.Line(name, 64)}.", "'pawl token list' shows them."), "revoked", "", actor));

    /// <summary>The colon keeps the entry apart from those of any container.</summary>
    public void Record(string action, string name, string outcome, string reason, string actor) => state.History.Add(
        new HistoryEntry { Name = $"{(action == "token" ? "token" : "user")}:{name}", Action = action, Outcome = outcome, Reason = reason, Actor = actor });

    public void CheckVacant(string name)
    {
        CheckName(name, "a user's");
        if (Find(name) is { } taken)
        {
            throw new Refusal(409, $"There is a user named {taken.Name} already.", "Choose another name.");
        }
    }

    public StoredUser Changeable(string name) => Configured(name) is { } user
        ? throw new Refusal(409, $"The user {user.Name} is set in pawl.yml.", "Edit the file.")
        : state.Accounts.User(name) ?? throw new Refusal(404, $"There is no user named {Printable.Line(name, 64)}.", "'pawl user list' shows them.");

    private static void CheckName(string name, string whose)
    {
        if (!AccessSettings.IsName(name))
        {
            throw new Refusal(400, $"'{Printable.Line(name, 64)}' cannot be {whose} name.", AccessSettings.NameRule);
        }
    }

    private static DateTimeOffset At(long time) => DateTimeOffset.FromUnixTimeMilliseconds(time);

    private static UserInfo Describe(StoredUser user) => new(user.Name, user.Role, "state", At(user.CreatedAt));

    private ConfiguredUser? Configured(string name) => settings().Users.FirstOrDefault(user => user.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    private void KeepAnAdministrator(StoredUser leaving, bool force)
    {
        if (!force && Users().Where(user => user.Role == Role.Admin.Word()).ToList() is [var only] && only.Username == leaving.Name)
        {
            throw new Refusal(409, $"{leaving.Name} is the last administrator.", "Make another one first, or use 'pawl user' with --force.");
        }
    }
}
