using System.CommandLine;
using System.Globalization;
using System.Text.Json;
using System.Text.Json.Nodes;
using Pawl.Server.Access;
using Pawl.Settings;
using Pawl.Store;
using Spectre.Console;

namespace Pawl.Cli;

/// <summary>They write to the state folder, which a running server reads at each request.</summary>
internal sealed class AccountCommands
{
    private readonly Argument<string> name = new("NAME");
    private readonly Argument<string> newRole = new("ROLE") { Description = "viewer, operator or admin" };
    private readonly Option<string> userRole = new("--role") { HelpName = "ROLE", Description = "viewer, operator or admin (default: admin for the first user, then viewer)" };
    private readonly Option<string> tokenRole = new("--role") { HelpName = "ROLE", Description = "viewer, operator or admin (default: viewer)" };
    private readonly Option<string> expiresIn = new("--expires-in") { HelpName = "DURATION", Description = "Such as 90d (default: never)" };
    private readonly Option<bool> force = new("--force") { Description = "Even if no administrator is left" };

    public Command User() => new("user", "Manage who can log in to the server")
    {
        With(new Command("add", "Add a user. The password is asked for, or read from standard input") { name, userRole }, AddAsync),
        With(new Command("list", "List the users") { GlobalFlags.Json }, ListUsers),
        With(new Command("passwd", "Set a user's password, and end their sessions") { name }, SetPasswordAsync),
        With(new Command("role", "Set a user's role") { name, newRole, force }, SetRoleAsync),
        With(new Command("remove", "Remove a user") { name, force }, Remove),
        new Command("hash", "Print the hash of a password, for a user in pawl.yml").Runs(async invocation =>
        {
            Console.WriteLine(await Passwords.HashAsync(await invocation.ReadPasswordAsync()));
            return ExitCode.Done;
        }),
    };

    public Command Token() => new("token", "Manage the server's API tokens")
    {
        With(new Command("create", "Create a token, and print it this once") { name, tokenRole, expiresIn, GlobalFlags.Json }, Create),
        With(new Command("list", "List the tokens") { GlobalFlags.Json }, ListTokens),
        With(new Command("revoke", "Revoke a token") { name }, Revoke),
    };

    private static Command With(Command command, Func<Invocation, Roster, Task> work) => command.Runs(async invocation =>
    {
        var settings = invocation.Config.Access;
        using var state = State.Open(Folders.State, engine: "", invocation.Time);
        await work(invocation, new Roster(state, () => settings, invocation.Time));
        return ExitCode.Done;
    });

    private static Task ListUsers(Invocation invocation, Roster roster) => List(
        invocation, "users", JsonSerializer.SerializeToNode(UserList.Of(roster.Users()), AccessJson.Default.UserList),
        [.. roster.Users().Select(user => new Row(user.Role, Color.Blue, user.Username, user.CreatedAt is { } at ? $"added {Shown(at)}" : "in pawl.yml", []))]);

    private static Task ListTokens(Invocation invocation, Roster roster) => List(
        invocation, "tokens", JsonSerializer.SerializeToNode(TokenList.Of(roster.Tokens()), AccessJson.Default.TokenList),
        [.. roster.Tokens().Select(token => new Row(token.Role, token.Expired ? Color.Grey : Color.Blue, token.Name, $"{(token.Expired ? "expired" : "expires")} {Shown(token.ExpiresAt)}, created by {token.CreatedBy}", []))]);

    private static Task List(Invocation invocation, string what, JsonNode? list, IReadOnlyList<Row> rows)
    {
        if (invocation.WantsJson)
        {
            Terminal.WriteJson(new JsonObject { [what] = list?["data"]?.DeepClone() });
        }
        else if (rows.Count == 0)
        {
            invocation.Log.Info($"There are no {what} in {Folders.State}.");
        }
        else
        {
            Rows.Write(invocation.Terminal.Results, rows);
        }

        return Task.CompletedTask;
    }

    private static string Shown(DateTimeOffset? time) => time?.ToLocalTime().ToString("yyyy-MM-dd HH:mm", CultureInfo.InvariantCulture) ?? "never";

    private string Name(Invocation invocation) => invocation.Parsed.GetRequiredValue(name).Trim();

    private async Task AddAsync(Invocation invocation, Roster roster)
    {
        var role = invocation.Parsed.GetValue(userRole) is { } word ? Roles.Parse(word) : roster.Users().Count == 0 ? Role.Admin : Role.Viewer;
        roster.CheckVacant(Name(invocation));
        var user = await roster.AddAsync(Name(invocation), await invocation.ReadPasswordAsync(), role, invocation.Actor);
        invocation.Log.Info($"Added {user.Username} as {user.Role}, in {Folders.State}.");
    }

    private async Task SetPasswordAsync(Invocation invocation, Roster roster)
    {
        var user = await roster.ChangeAsync(roster.Changeable(Name(invocation)).Name, await invocation.ReadPasswordAsync(), null, invocation.Actor);
        invocation.Log.Info($"{user.Username} has a new password, and is logged out everywhere.");
    }

    private async Task SetRoleAsync(Invocation invocation, Roster roster)
    {
        var user = await roster.ChangeAsync(Name(invocation), null, Roles.Parse(invocation.Parsed.GetRequiredValue(newRole)), invocation.Actor, invocation.Parsed.GetValue(force));
        invocation.Log.Info($"{user.Username} is {user.Role}.");
    }

    private Task Remove(Invocation invocation, Roster roster)
    {
        roster.Remove(Name(invocation), invocation.Actor, invocation.Parsed.GetValue(force));
        var left = roster.Tokens().Where(token => !token.Expired && token.CreatedBy.Equals(Name(invocation), StringComparison.OrdinalIgnoreCase)).Select(token => token.Name).ToList();
        invocation.Log.Info($"Removed {Name(invocation)}.{(left.Count == 0 ? "" : $" The tokens that they created still work: {string.Join(", ", left)}.")}");
        return Task.CompletedTask;
    }

    private Task Create(Invocation invocation, Roster roster)
    {
        var token = roster.CreateToken(Name(invocation), Roles.Parse(invocation.Parsed.GetValue(tokenRole) ?? Role.Viewer.Word()), invocation.Parsed.GetValue(expiresIn), invocation.Actor);
        Console.WriteLine(invocation.WantsJson ? Terminal.ToJson(JsonSerializer.SerializeToNode(token, AccessJson.Default.NewToken)!) : token.Token);
        invocation.Log.Info($"The token {token.Name} is {token.Role} and expires {Shown(token.ExpiresAt)}. Copy it now: Pawl keeps only its hash.");
        return Task.CompletedTask;
    }

    private Task Revoke(Invocation invocation, Roster roster)
    {
        roster.Revoke(Name(invocation), invocation.Actor);
        invocation.Log.Info($"Revoked {Name(invocation)}.");
        return Task.CompletedTask;
    }
}
