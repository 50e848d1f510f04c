using Microsoft.AspNetCore.Http;
using Pawl.Config;
using Pawl.Store;
using Pawl.Text;

namespace Pawl.Server.Access;

/// <summary>The ways into a running server.</summary>
internal sealed class Logins : IDisposable
{
    public const string Password = "basic";
    public const string Oidc = "oidc";

    private readonly Func<Configuration> config;
    private readonly State state;
    private string? setupToken;

    public Logins(string folder, Func<Configuration> config, Log log, TimeProvider time)
    {
        (this.config, state) = (config, State.Open(folder, "", time));
        (Roster, Sessions) = (new Roster(state, () => Settings, time), new Sessions(state, time));
        (Guesses, OidcLogin) = (new Guesses(Roster, log, time), new OidcLogin(this, config, time));
        setupToken = NeedsSetup ? Keys.New() : null;
    }

    public AccessSettings Settings => config().Access;

    public Uri? PublicUrl => config().Notify.PublicUrl is { } url ? new Uri(url) : null;

    public NetworkSettings Network => config().Network;

    public OidcLogin OidcLogin { get; }

    public Roster Roster { get; }

    public Sessions Sessions { get; }

    public Guesses Guesses { get; }

    /// <summary>Whether nobody can log in to the page yet.</summary>
    public bool NeedsSetup => Settings.Anonymous != Role.Admin.Word() && Settings.Oidc is null && Users().Count == 0;

    /// <summary>Lives in memory alone, until there is a user.</summary>
    public string? SetupToken => setupToken = NeedsSetup ? setupToken : null;

    public IReadOnlyList<LoginMethod> Methods =>
    [
        .. Users().Count > 0 ? [new LoginMethod(Password, "Password")] : Array.Empty<LoginMethod>(),
        .. Settings.Oidc is { } oidc ? [new LoginMethod(Oidc, oidc.Name)] : Array.Empty<LoginMethod>(),
        .. Settings.Anonymous is not null ? [new LoginMethod("anonymous", "Anonymous")] : Array.Empty<LoginMethod>(),
    ];

    public static string AddressOf(HttpContext context) => Throttle.Origin(context.Connection.RemoteIpAddress);

    public IReadOnlyList<UserInfo> Users() => Roster.Users();

    public IReadOnlyList<TokenInfo> Tokens() => Roster.Tokens();

    public async Task<WhoAmI> LogInAsync(HttpContext context, string name, string password, bool remember)
    {
        var user = await Guesses.PasswordAsync(AddressOf(context), name.Trim(), password) ?? throw new Refusal(401, "The name or the password is wrong.", "");
        Renew(context, user, remember);
        Roster.Record("login", user.Name, "accepted", $"password, from {AddressOf(context)}", user.Name);
        return new WhoAmI(user.Name, user.Role);
    }

    public async Task<WhoAmI> SetUpAsync(HttpContext context, string token, string name, string password)
    {
        if (!Keys.Match(SetupToken, token.Trim()))
        {
            throw new Refusal(403, "This link is wrong, or has been used.", "Until there is a user, each start of the server prints a new one in its log.");
        }

        await Roster.AddAsync(name.Trim(), password, Role.Admin, $"setup link, from {AddressOf(context)}", onlyFirst: true);
        setupToken = null;
        return await LogInAsync(context, name, password, remember: false);
    }

    /// <summary>Ends the user's other sessions.</summary>
    public async Task ChangeOwnPasswordAsync(HttpContext context, string current, string password)
    {
        var name = Roster.Changeable(context.Caller().Name).Name;
        _ = await Guesses.PasswordAsync(AddressOf(context), name, current) ?? throw new Refusal(403, "The current password is wrong.", "");
        await Roster.ChangeAsync(name, password, null, name);
        Renew(context, Roster.Changeable(name), remember: false);
    }

    public void Renew(HttpContext context, StoredUser user, bool remember) => Sessions.Begin(context, user.Name, Password, Keys.Hash(user.Hash), remember);

    /// <summary>Who the session stands for now, with the role that they have now.</summary>
    public Caller? Holder(string? sessionKey) => Sessions.Find(sessionKey) switch
    {
        { Method: Password } session => User(session.Name, session.Proof),
        { Method: Oidc } session when OidcPerson.FromProof(Json.TryParse(session.Proof)).RoleUnder(Settings.Oidc) is { } role => new Caller(session.Name, role),
        _ => null,
    };

    /// <summary>Null once the user has gone or has another password.</summary>
    public Caller? User(string name, string proof) => Roster.Find(name) is { } user && Keys.Hash(user.Hash) == proof ? new Caller(user.Name, Roles.Parse(user.Role)) : null;

    public void Dispose() => state.Dispose();
}
