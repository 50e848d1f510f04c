using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using Pawl.Server.Webhooks;
using Pawl.Tests.Checks;

namespace Pawl.Tests.Api;

public class WebhookTests : Bench
{
    private const string All = "token-to-check-them-all", One = "token-to-check-just-one", Secret = "the-secret-of-the-registry";

    [Fact]
    public async Task Each_webhook_takes_only_its_own_secret_and_leaves_out_who_opts_out()
    {
        Start("web", "team/web:1");
        Start("shy", "team/web:1", "pawl.webhook=false");
        Start("db", "db:1");
        using var served = await ApiTests.ServeAsync(Command("serve").With("PAWL_WEBHOOK_CHECK_ALL_TOKEN", All).With("PAWL_WEBHOOK_CHECK_TOKEN", One).With("PAWL_WEBHOOK_REGISTRY_SECRET", Secret));
        var api = new ApiClient(served);
        static string Bearer(string token) => $"Authorization: Bearer {token}";
        static string Signed(string body) => "X-Hub-Signature-256: sha256=" + Convert.ToHexStringLower(HMACSHA256.HashData(Encoding.UTF8.GetBytes(Secret), Encoding.UTF8.GetBytes(body)));
        Task<string> OutdatedAsync() => api.ListAsync("containers?updateAvailable=true", "name");
        Images.Push("team/web", "1", build: "2");
        Images.Push("db", "1", build: "2");

        await api.RefusesAsync("POST webhook/watch", 401, "check_all_token");
        await api.RefusesAsync("POST webhook/watch", 401, "check_all_token", null, Bearer(One));
        await api.RefusesAsync("POST webhook/watch/nobody", 401, "check_token", null, Bearer(All));
        await api.RefusesAsync("POST webhook/update/web", 401, "update_token", null, Bearer(One));
        await api.RefusesAsync("GET containers", 401, "credentials", null, Bearer(All));
        await api.RefusesAsync("POST webhook/watch/nobody", 404, "nobody", null, Bearer(One));
        await api.RefusesAsync("POST webhook/watch/shy", 403, "pawl.webhook", null, Bearer(One));

        const string Push = """{"events": [{"action": "push", "target": {"repository": "team/web"}}, {"action": "pull", "target": {"repository": "db"}}]}""";
        await api.RefusesAsync("POST webhooks/registry", 401, "signature", Push);
        await api.RefusesAsync("POST webhooks/registry", 401, "signature", Push + " ", Signed(Push));
        await api.RefusesAsync("POST webhooks/registry", 400, "no push event", "{}", Signed("{}"));
        Assert.Equal("", await OutdatedAsync());
        await api.EndAsync(await api.SendAsync("POST webhooks/registry", 202, Push, Signed(Push)));
        Assert.Equal("web", await OutdatedAsync());

        Assert.Equal("db true", (await api.SendAsync("POST /api/webhook/watch/db", 200, null, Bearer(One))).Pick("result.container result.updateAvailable"));
        Assert.Equal("2", (await api.SendAsync("POST webhook/watch", 200, null, Bearer(All))).Pick("result.containersMatched"));
        Assert.Equal("db web", await OutdatedAsync());
        Assert.Equal("webhook-watch webhook-watch-container webhook-push", await api.ListAsync("audit?actor=webhook", "action"));
        await api.AnswersMatchTheDocumentAsync();
    }

    [Fact]
    public async Task A_short_token_is_refused_without_being_shown()
    {
        var ran = await Command("serve").With("PAWL_WEBHOOK_TOKEN", "hunter2").RunAsync();
        ran.ExpectRefusal("PAWL_WEBHOOK_TOKEN has fewer than 16 characters");
        Assert.DoesNotContain("hunter2", ran.Error);
    }

    [Theory]
    [InlineData("{'push_data': {'tag': '1'}, 'repository': {'repo_name': 'me/app'}}", "dockerhub me/app")]
    [InlineData("{'registry_package': {'namespace': 'Me', 'name': 'app'}}", "ghcr me/app")]
    [InlineData("{'package': {'owner': {'login': 'me'}, 'name': 'app'}}", "ghcr me/app")]
    [InlineData("{'type': 'PUSH_ARTIFACT', 'event_data': {'repository': {'repo_full_name': 'me/app'}}}", "harbor me/app")]
    [InlineData("{'type': 'PULL_ARTIFACT', 'event_data': {'repository': {'repo_full_name': 'me/app'}}}", "harbor ")]
    [InlineData("{'repository': 'me/app', 'updated_tags': ['1']}", "quay me/app")]
    [InlineData("[{'eventType': 'Microsoft.ContainerRegistry.ImagePushed', 'data': {'target': {'repository': 'app'}}}]", "acr app")]
    [InlineData("{'action': 'push', 'target': {'repository': 'app'}}", "acr app")]
    [InlineData("{'source': 'aws.ecr', 'detail': {'action-type': 'PUSH', 'result': 'SUCCESS', 'repository-name': 'app'}}", "ecr app")]
    [InlineData("{'events': [7, {'action': 'push', 'target': []}]}", "distribution ")]
    [InlineData("[[], 'text']", null)]
    public void A_push_event_names_its_repository(string body, string? expected) =>
        Assert.Equal(expected, PushEvent.Parse(JsonNode.Parse(body.Replace('\'', '"'))) is { } push ? $"{push.Provider} {string.Join(',', push.Paths)}" : null);
}
