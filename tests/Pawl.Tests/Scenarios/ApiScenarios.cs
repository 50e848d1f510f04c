using Pawl.Tests.Api;

namespace Pawl.Tests.Scenarios;

public class ApiScenarios : Scenario
{
    private const string Quick = "--network none -l pawl.settle=0s";
    private const string Token = "the-token-of-the-pipeline";

    [Fact]
    public async Task An_update_is_previewed_followed_and_rolled_back_and_a_webhook_brings_the_next()
    {
        await RunAsync("web", await PublishAsync("web:latest", "old", "ENV MODE=old GONE=1 MINE=old"), "--network none -l pawl.settle=2s -e MINE=mine");
        await PublishAsync("web:latest", "new", "ENV MODE=new MINE=new", "WORKDIR /www");
        await RunOutdatedAsync("db", Quick);
        using var served = await ApiTests.ServeAsync(Pawl("serve").With("PAWL_WEBHOOK_UPDATE_TOKEN", Token));
        var api = new ApiClient(served);
        using var events = await api.ListenAsync();

        var change = (await api.SendAsync("POST containers/web/preview"))["changes"]![0]!;
        Assert.Equal("Env.GONE Env.MODE WorkingDir", string.Join(' ', change["settings"]!.AsArray().Select(setting => setting!["setting"])));
        var receipt = await api.SendAsync($"POST containers/{await InspectAsync("web", "{{.Id}}")}/update", 202, $"{{'digest': '{change["digest"]}'}}");
        await ApiClient.NextAsync(events, "pawl:operation", "in-progress");
        await api.RefusesAsync("POST containers/web/stop", 409, "is being updated");
        Assert.Equal("succeeded updated new", $"{(await api.EndAsync(receipt)).Pick("status results.0.outcome")} {await ServedAsync("web")}");

        var point = await api.ListAsync("containers/web/backups", "id");
        receipt = await api.SendAsync("POST containers/web/rollback", 202, $"{{'backupId': '{point}'}}", "X-DD-Confirm-Action: container-rollback");
        Assert.Equal("succeeded old", $"{(await api.EndAsync(receipt)).Pick("status")} {await ServedAsync("web")}");
        Assert.Equal(("rollback update", "rollback update-applied"), (await api.ListAsync("containers/web/update-operations", "kind"), await api.ListAsync("audit?action=rollback,update-applied", "action")));
        await api.RefusesAsync("POST containers/web/triggers/docker/local", 500, "was rolled back");

        receipt = await api.SendAsync("POST containers/update", 202, "{'containerIds': ['db', 'nobody']}");
        Assert.Equal("db nobody succeeded", $"{receipt.Pick("accepted.0.containerName rejected.0.containerId")} {(await api.EndAsync(receipt)).Pick("status")}");
        await PublishAsync("db:latest", "newer");
        await api.SendAsync("POST webhook/update/db?wait=true", 200, null, $"Authorization: Bearer {Token}");
        Assert.Equal(("newer", "update-applied webhook-update"), (await ServedAsync("db"), await api.ListAsync("audit?actor=webhook", "action")));
        await api.AnswersMatchTheDocumentAsync();
    }

    [Fact]
    public async Task A_container_is_stopped_started_and_read_and_only_a_reveal_shows_a_secret()
    {
        var image = await PublishAsync("web:1", "1", """CMD ["sh", "-c", "trap exit TERM; echo the key is $API_KEY; echo $DB; printf '%030000d\\n' 0; sleep 9999 & wait"]""");
        await RunAsync("web", image, $"{Quick} -e API_KEY=hunter2 -e DB=pg://me:hunter3@db/x -v {Folder}:/data:ro");
        await RunAsync("brief", image, $"{Quick} --rm -t");
        using var served = await ApiTests.ServeAsync(Pawl("serve"));
        var api = new ApiClient(served);

        Assert.Equal($"{Folder}:/data:ro API_KEY *** true", (await api.GetAsync("containers/web")).Pick("details.volumes.0 details.env.0.key details.env.0.value details.env.0.sensitive"));
        Assert.Equal($"the key is ***\npg://me:***@db/x\n{new string('0', 4096)}…\n", (string?)await api.GetAsync("containers/web/logs?timestamps=false"));
        Assert.Matches(@"^\d{4}-\S+ the key is\n", (string?)await api.GetAsync("containers/brief/logs"));
        using var log = await api.ListenAsync("containers/web/logs/stream");
        Assert.Equal("the key is ***", (string?)await ApiClient.NextAsync(log, ""));

        await api.RefusesAsync("POST containers/brief/stop", 409, "--rm");
        Assert.Equal("exited", (await api.SendAsync("POST containers/web/stop")).Pick("result.status"));
        await ApiClient.NextAsync(log, "end");
        await Rig.EventuallyAsync("the summary counts it as stopped", async () => (await api.GetAsync("summary")).Pick("results.running results.stopped") == "1 1");
        Assert.Equal("running running", $"{(await api.SendAsync("POST containers/web/start")).Pick("result.status")} {(await api.SendAsync("POST containers/web/restart")).Pick("result.status")}");
        Assert.DoesNotContain("hunter", api.Heard.ToString());

        Assert.Equal("API_KEY hunter2", (await api.SendAsync("POST containers/web/env/reveal", 200, "{'key': 'API_KEY'}")).Pick("key value"));
        await api.RefusesAsync("POST containers/web/env/reveal", 404, "No variable", "{'key': 'NONE'}");
        Assert.Equal("env-reveal container-restart container-start container-stop", await api.ListAsync("audit?action=env-reveal,container-restart,container-start,container-stop", "action"));
        await api.AnswersMatchTheDocumentAsync();
    }
}
