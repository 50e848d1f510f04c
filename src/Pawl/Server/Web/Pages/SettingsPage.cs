using Microsoft.Extensions.DependencyInjection;
using Pawl.Notifications;
using Pawl.Policies;
using Pawl.Server.Access;

namespace Pawl.Server.Web.Pages;

/// <summary>The rules in force, and for an administrator the targets, users and tokens. Rules are changed in the file.</summary>
internal sealed class SettingsPage(Visit visit)
{
    private readonly Config.Configuration config = visit.Fleet.Config;
    private readonly Logins logins = visit.Context.RequestServices.GetRequiredService<Logins>();

    public Page Render() => new("Settings", "Settings", $"""
        <div class="heading" id="heading" data-live><div><h1>Settings</h1><p class="sub">{(config.Path is { } path
            ? Html.Of($"The rules come from <code>{path}</code>. An edit takes effect at once.")
            : Html.Literal("There is no <code>pawl.yml</code>. <code>pawl init</code> writes one for what runs here."))}</p></div></div>
        <div class="columns even"><div>{Parts.Card("server", "Server", Server())}{Parts.Card("rules", "Rules in force", $"{Rules()}")}</div>
        <div>{(visit.May(Role.Admin) ? Html.Of($"{Targets()}{Users()}{Tokens()}") : Parts.Card("access", "Notifications, users and tokens", Parts.Empty("Only an administrator sees these.")))}</div></div>
        """);

    private static Html Entry(string kind, string name, IEnumerable<(string Key, string Value)> settings) => $"""
        <div class="entry"><div class="line"><span class="name">{name}</span><span class="meta">{kind}</span></div>{(settings.ToList() is [_, ..] some
            ? Parts.Facts(some.Select(setting => (setting.Key, Parts.Code(setting.Value))))
            : Html.Literal("""<p class="why">The defaults: stay on the tag, and wait for an approval.</p>"""))}</div>
        """;

    private static Html Entry(string kind, Rule rule) => Entry(kind, rule.Name, [
        .. rule.Policy is { } picked ? new[] { ("policy", picked.Text) } : [], .. rule.Keys.Select(key => (key.Key.Key, key.Value.Text)), .. rule.Labels.Select(label => (KnownLabels.KeyOf(label.Key), Text.Secrets.Mask(label.Value.Text, [])))]);

    private static Html RoleField() => Html.Literal("""
        <label>Role<select name="role"><option value="viewer">viewer</option><option value="operator">operator</option><option value="admin">admin</option></select></label>
        """);

    private static Html Line(string name, Html about, Button? button) => $"""<div class="entry"><div class="line"><span class="what"><span class="name">{name}</span>{about}</span>{(button is null ? null : (button with { Style = "small", About = name }).Html)}</div></div>""";

    private Html Server()
    {
        var selection = config.Rules.Selection;
        var limits = new[]
        {
            selection.Names.Count > 0 ? $"only {string.Join(", ", selection.Names)}" : null, selection.Excluded.Count > 0 ? $"not {string.Join(", ", selection.Excluded)}" : null,
            selection.Scope is null ? null : $"in the scope {selection.Scope}", selection.IsOptIn ? "only those that opt in" : null, selection.IncludesStopped ? "stopped ones too" : null,
        }.OfType<string>().DefaultIfEmpty("all that run");
        return Parts.Facts([
            ("Version", Html.Text(About.Version)), Engines(), ("Checks", Html.Text(config.Serve.Checks.ToString())),
            ("Time zone", Html.Text(config.Zone.Id)), ("Containers", Html.Text(string.Join("; ", limits)))]);
    }

    private (string, Html) Engines() => visit.Fleet.Hosts is [{ Host: Checks.Workload.ThisHost } only]
        ? ("Engine", Parts.Code(only.Charter.Engine.ToString()))
        : ("Hosts", $"""<a href="{visit.Base}/hosts">{Words.Count(visit.Fleet.Hosts.Count, "host", "hosts")}</a>""");

    private IEnumerable<Html> Rules() =>
    [
        .. visit.Fleet.Charter.Flags.Count == 0 ? [] : new[] { Entry("before all else", "Flags", visit.Fleet.Charter.Flags.Select(flag => (flag.Key.Key, flag.Value))) },
        .. config.Rules.Policies.Where(policy => policy.Name == Rulebook.DefaultPolicy || policy.Origin != Rulebook.BuiltIn[0].Origin).Select(policy => Entry("policy", policy)),
        .. config.Rules.Images.Select(preset => Entry("image", preset)),
        .. config.Rules.Containers.Select(entry => Entry("container", entry)),
        .. config.Rules.Members.GroupBy(member => member.Labels[KnownLabels.Group].Text).Select(group =>
            Entry("group", group.Key, [("members", string.Join(", ", group.Select(member => member.Name))), ("strategy", group.First().Labels[KnownLabels.GroupStrategy].Text)])),
    ];

    private Html Targets() => Parts.Card("targets", "Notifications", Api.Components.Deliveries(visit.Fleet) is [_, ..] targets
        ? Html.Of($"{targets.Select(Target)}")
        : Parts.Empty("Nobody is told. List URLs under 'notify' in pawl.yml, or set PAWL_NOTIFY_URL."));

    private static Html Target(Deliveries each)
    {
        var (target, state) = (each.Target, each.Fault is not null ? Parts.Badge("bad", $"{each.Waiting} waiting") : Parts.Badge(each.Sent > 0 ? "good" : "plain", $"{each.Sent} sent"));
        var test = new Button("Send a test", $"POST /api/v1/triggers/{Uri.EscapeDataString(target.Type)}/{Uri.EscapeDataString(target.Name)}") { Style = "small", About = $"to {target.Name}", Done = $"{target.Name} took the message." };
        return $"""
            <div class="entry"><div class="line"><span class="what"><span class="name">{target.Name}</span>{state}</span>{test.Html}</div>
            <p class="why"><code>{target.Shown}</code></p>{(each.Fault is null ? null : Html.Of($"""<p class="fault">{each.Fault}</p>"""))}</div>
            """;
    }

    private Html Users() => Parts.Card("users", "Users", $"""
        <div id="user-list" data-live>{logins.Users().Select(user => Line(user.Username, Parts.Badge("plain", user.Role), user.CreatedAt is null || user.Username == visit.Caller!.Name ? null
            : new Button("Remove", $"DELETE /api/v1/users/{Uri.EscapeDataString(user.Username)}") { Question = $"{user.Username} is logged out and can no longer log in.", Done = $"{user.Username} is removed." }))}</div>
        <form class="inline" method="post" data-call="POST /api/v1/users" data-done="The user is added." aria-label="Add a user">
          <label>User name<input name="username" autocomplete="off" required></label><label>Password<input name="password" type="password" autocomplete="new-password" required></label>{RoleField()}
          <button>Add</button><p class="fault" role="alert"></p>
        </form>
        """, isLive: false);

    private Html Tokens() => Parts.Card("tokens", "API tokens", $"""
        <div id="token-list" data-live>{logins.Tokens().Select(token => Line(
            token.Name,
            $"""{Parts.Badge("plain", token.Role)}<span class="meta">{(token.ExpiresAt is { } end ? Html.Of($"{(token.Expired ? "expired" : "expires")} {visit.Time(end)}") : Html.Text("does not expire"))}</span>""",
            new Button("Revoke", $"DELETE /api/v1/tokens/{Uri.EscapeDataString(token.Name)}") { Question = $"Whatever uses {token.Name} is refused from now on.", Done = $"{token.Name} is revoked." }))
            .DefaultIfEmpty(Parts.Empty("None yet. A dashboard needs a viewer's."))}</div>
        <div class="pad" role="status" hidden><p>Copy it now. It is not shown again.</p><pre class="output" id="new-token" tabindex="0"></pre></div>
        <form class="inline" method="post" data-call="POST /api/v1/tokens" data-shows="new-token token" aria-label="Create a token">
          <label>Token name<input name="name" autocomplete="off" required></label>{RoleField()}
          <label>Expires<select name="expiresIn"><option value="30d">in 30 days</option><option value="365d">in a year</option><option value="">never</option></select></label>
          <button>Create</button><p class="fault" role="alert"></p>
        </form>
        """, isLive: false);
}
