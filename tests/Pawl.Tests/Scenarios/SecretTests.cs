using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;

namespace Pawl.Tests.Scenarios;

/// <summary>A secret in each place that takes one, and servers that refuse each request by quoting it whole.</summary>
public partial class SecretTests : Scenario
{
    private const string Mark = "planted";

    internal override bool SharesNetwork => true;

    [Fact]
    public async Task No_output_holds_a_secret()
    {
        await using var inbox = await Inbox.StartAsync();
        await using var echo = await WebStandIn.StartAsync(EchoAsync);
        await using var other = await WebStandIn.StartAsync(EchoAsync);
        var file = Path.Combine(Folder, "pawl.yml");
        var settings = $$"""
            policies: {default: {approve: auto, settle: 1s} }
            registries:
              default: {retries: 0}
              "{{echo.Host}}": {username: robot, password: @registries.password}
              "{{other.Host}}": {token: @registries.token}
            spare_login: {username: robot, password: @spare_login.password}
            scan: {server: "{{echo.Url}}", token: @scan.token}
            notify_defaults: {proxy: "http://robot:@notify_defaults.proxy@{{echo.Host}}"}
            notify:
              - {url: "{{inbox.Url}}", proxy: "http://{{new Uri(inbox.Url).Authority}}"}
              - {url: "ntfy://robot:@notify.url@{{echo.Host}}/topic?scheme=http", proxy: "http://robot:@notify.proxy@{{other.Host}}"}
            notify_url: gotify://{{echo.Host}}/@notify_url?disabletls=yes
            ping_url: {{echo.Url}}/@ping_url
            ping_fail_url: {{echo.Url}}/fail?key=@ping_fail_url
            public_url: http://127.0.0.1
            auth:
              users: {admin: {role: admin, password_hash: "$argon2id$v=19$m=19456,t=2,p=1$c29tZXNhbHRzb21lc2FsdA${{Mark}}AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA"} } # @auth.users.password_hash
              oidc: {issuer: "{{echo.Url}}", client_id: pawl, client_secret: @auth.oidc.client_secret, viewers: ["*"]}
            api_token: @api_token
            metrics_token: @metrics_token
            join_token: @join_token
            stack: {source: "http://robot:@stack.source@{{echo.Host}}/hosts.git"}
            backup: {root: "{{Folder}}/backups"}
            pushgateway_url: http://robot:@pushgateway_url@{{echo.Host}}
            graylog_url: http://robot:@graylog_url@{{echo.Host}}/gelf
            jobs: {health: {every: 1h} }
            webhooks:
              stack_secret: @webhooks.stack_secret
              token: @webhooks.token
              check_all_token: @webhooks.check_all_token
              check_token: @webhooks.check_token
              update_token: @webhooks.update_token
              registry_secret: @webhooks.registry_secret
            hosts:
              local:
              a: {address: "{{echo.Url}}", username: robot, password: @hosts.password}
              b: {address: "{{echo.Url}}", token: @hosts.token}
              c: {address: "{{echo.Url}}", oidc: {token_url: "{{other.Url}}/token", client_id: pawl, client_secret: @hosts.oidc.client_secret} }
            """;

        // A user's name and a public key are no secret, and a spare login is a password or a token.
        Assert.Empty(SecretKeys(JsonNode.Parse(await Pawl("config", "schema").OutputAsync()), "")
            .Except([.. Place().Matches(settings).Select(match => match.Groups[1].Value), "registries.username", "spare_login.username", "spare_login.token", "backup.age_recipients"]));
        await File.WriteAllTextAsync(file, Place().Replace(settings, match => $"{Mark}-{match.Groups[1].Value.Replace('.', '-').Replace('_', '-')}-0123456789"));
        await RunOutdatedAsync(
            "web", $"-e DB_PASSWORD={Mark}-variable -e DATABASE_URL=postgres://app:{Mark}-in-url@db -l api.token={Mark}-label -l 'pawl.hook.pre-update=echo $DB_PASSWORD; : {Mark}-hook'",
            """CMD ["sh", "-c", "env; exit 3"]""");

        var outputs = new List<string>();
        string[] commands =
        [
            "config check", "check", "check --json", "check --notify", $"check --image {echo.Host}/app:1.0 --image {other.Host}/app:1.0", $"tags {echo.Host}/app", "explain web", "explain web --json", "hosts", "doctor",
            "inventory", "update web --dry-run", "update web --yes --notify", "logs web", "history --json", "notify list", "notify test", "user list",
            "stack plan", "backup run", "job run health", "job ls", "audit", "host report",
        ];
        foreach (var command in commands)
        {
            var ran = await Pawl([.. command.Split(' '), "--verbose", "--config", file]).With("PAWL_GITHUB_TOKEN", $"{Mark}-github").With("DOCKER_ROOT", Rig.NewFolder()).RunAsync();
            Assert.DoesNotContain("pawl.yml:", ran.Error);
            outputs.Add($"{ran}");
        }

        using var served = await Served.StartAsync(Pawl("serve", "--verbose", "--config", file));
        await served.MetricIsAsync("pawl_workloads{status=\"outdated\"}", 1);
        var routes = JsonNode.Parse(await served.Http.GetStringAsync("/api/openapi.json"))!["paths"]!.AsObject()
            .Where(route => route.Value!["get"] is not null && !route.Key.EndsWith("/stream", StringComparison.Ordinal) && !route.Key.Contains("/events/", StringComparison.Ordinal)).Select(route => route.Key.Replace("{id}", "web"));
        foreach (var route in routes.Concat(["/", "/containers/web", "/history", "/hosts", "/care", "/settings", "/metrics", "/health"]))
        {
            outputs.Add($"GET {route}\n{await (await served.Http.GetAsync(route)).Content.ReadAsStringAsync()}");
        }

        outputs.AddRange([await (await served.Http.PostAsync("/api/v1/containers/web/preview", null)).Content.ReadAsStringAsync(), await served.StopAsync(), .. inbox.Messages.Select(message => message.ToJsonString())]);
        Assert.Contains(inbox.News, news => news.StartsWith("rolled-back", StringComparison.Ordinal));
        Assert.Contains(outputs, output => output.Contains("DB_PASSWORD=", StringComparison.Ordinal));
        Assert.True(
            outputs.SelectMany(output => output.Split('\n').Where(Reveals).Select(line => $"{output.Split('\n')[0]}: {line}")).ToList() is var leaks && leaks.Count == 0, string.Join('\n', leaks.Distinct()));
    }

    private static bool Reveals(string line) => line.Contains(Mark, StringComparison.OrdinalIgnoreCase) || line.Contains(Convert.ToBase64String(Encoding.UTF8.GetBytes($"robot:{Mark}"))[..16], StringComparison.Ordinal);

    private static async Task EchoAsync(HttpContext context)
    {
        var (request, body) = (context.Request, await new StreamReader(context.Request.Body).ReadToEndAsync());
        var quoted = $"{request.Headers.Authorization} {request.Headers.ProxyAuthorization} {request.Path}{request.QueryString} {(request.HasFormContentType ? body : "")}";
        (context.Response.StatusCode, context.Response.Headers.WWWAuthenticate) = (request.Headers.Authorization.Count == 0 && request.Path.StartsWithSegments("/v2") ? 401 : 400, "Basic realm=\"echo\"");
        await context.Response.WriteAsync(new JsonObject { ["message"] = quoted, ["error"] = quoted, ["errors"] = new JsonArray(new JsonObject { ["message"] = quoted }) }.ToJsonString());
    }

    /// <summary>The keys that can also come from a file, without the names that the user chooses.</summary>
    private static IEnumerable<string> SecretKeys(JsonNode? schema, string path) => schema is not JsonObject part ? [] :
    [
        .. (part["properties"]?.AsObject() ?? []).SelectMany(key => key.Value!.Parent![key.Key + "_file"] is null ? SecretKeys(key.Value, $"{path}{key.Key}.") : [path + key.Key]),
        .. new[] { part["additionalProperties"], part["items"] }.Concat(part["anyOf"]?.AsArray() ?? []).Concat(part["oneOf"]?.AsArray() ?? []).SelectMany(inner => SecretKeys(inner, path)),
    ];

    [GeneratedRegex(@"@([a-z][a-z_.]+)")]
    private static partial Regex Place();
}
