using System.Text.Json.Nodes;
using Pawl.Checks;
using Pawl.Engine;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Updates.Hooks;
using Pawl.Updates.Recreation;
using Pawl.Updates.Services;
using Pawl.Updates.Swaps;

namespace Pawl.Tests.Swarm;

/// <summary>What is decided about a service with no engine. <c>#</c> in an image stands for a digest.</summary>
public class SwarmRuleTests
{
    private static readonly string SomeDigest = "sha256:" + new string('a', 64);
    private static readonly DateTimeOffset Began = new(2026, 1, 1, 0, 0, 0, TimeSpan.Zero);

    /// <summary>Looks are parted by <c>|</c>: the second, Swarm's state, and a <c>slot:state</c> for each task. <c>old</c> runs the old image.</summary>
    [Theory]
    [InlineData("", "0 - 1:old 2:old | 5 updating 1:running 2:running | 30 updating 1:running 2:running", null)]
    [InlineData("", "0 completed 1:running 2:running | 9 completed 1:running 2:running", null)]
    [InlineData("", "0 completed 1:running 2:running | 10 completed 1:running 2:running", "2 tasks still up after 10 s")]
    [InlineData("", "0 updating 1:running 2:running | 7 completed 1:failed 1:running 2:running", "a task exited with code 3")]
    [InlineData("", "0 updating 1:rejected 2:old", "a task could not start: no such image")]
    [InlineData("", "0 paused 1:running 2:old", "Swarm says: paused")]
    [InlineData("", "0 updating 1:pending 2:old | 130 updating 1:pending 2:old", null)]
    [InlineData("", "0 updating 1:pending 2:old | 131 updating 1:pending 2:old", "Swarm got no further for 2 min: a task is pending (no suitable node)")]
    [InlineData("", "0 updating 1:running 2:old | 131 updating 1:running 2:old", "Swarm got no further for 2 min, as when a node goes down in mid-update")]
    [InlineData("", "0 updating 1:preparing 2:old | 900 updating 1:preparing 2:old", null)]
    [InlineData("\"Delay\": 600000000000", "0 updating 1:running 2:old | 700 updating 1:running 2:old", null)]
    [InlineData("\"MaxFailureRatio\": 0.5", "0 updating 1:failed 2:running | 10 completed 1:failed 2:running", "1 task still up after 10 s; 1 task failed, which its max_failure_ratio allows")]
    [InlineData("\"MaxFailureRatio\": 0.4", "0 updating 1:failed 2:running", "a task exited with code 3")]
    [InlineData("\"MaxFailureRatio\": 1", "0 completed 1:failed 2:failed", "a task exited with code 3")]
    [InlineData("", "0 completed 1:failed 1:running 2:running | 10 completed 1:failed 1:running 2:running", "2 tasks still up after 10 s")]
    public void Tasks_and_the_owner_s_settings_decide_whether_a_service_has_arrived(string updateConfig, string looks, string? verdict) => Assert.Equal(verdict, Judge(updateConfig, looks, hasHealthCheck: false));

    [Theory]
    [InlineData("0 updating 1:starting 2:old | 60 updating 1:starting 2:old", null)]
    [InlineData("0 updating 1:starting 2:old | 61 updating 1:starting 2:old", "a task was not healthy after 60 s")]
    [InlineData("0 updating 1:starting 2:old | 4 completed 1:running 2:running", "2 tasks healthy after 4 s")]
    public void A_health_check_has_its_time_and_needs_no_settling(string looks, string? verdict) => Assert.Equal(verdict, Judge("", looks, hasHealthCheck: true));

    [Theory]
    [InlineData("nginx:1.25@#", null, "nginx:1.25")]
    [InlineData("nginx:latest@#", "nginx", "nginx")]
    [InlineData("nginx:1.25@#", "nginx:1.25@#", "nginx:1.25@#")]
    [InlineData("nginx:1.27@#", "nginx:1.25@#", "nginx:1.27")]
    [InlineData("nginx@#", null, "nginx@#")]
    public void Only_a_digest_that_the_owner_wrote_is_a_pin(string image, string? inStack, string written) => Assert.Equal(
        written.Replace("#", SomeDigest, StringComparison.Ordinal), WorkloadOf(Service(image, inStack is null ? "" : $$""" "Labels": {"com.docker.stack.image": "{{inStack}}"} """)).Image);

    [Theory]
    [InlineData("web:1", "", "nobody knows what it runs")]
    [InlineData("web:1@#", """ "Mode": {"ReplicatedJob": {}} """, "Swarm job")]
    public void What_cannot_be_judged_or_would_run_again_is_skipped(string image, string spec, string reason) => Assert.Contains(reason, WorkloadOf(Service(image, spec)).SkipReason);

    [Theory]
    [InlineData("pawl.snapshot=true", "snapshot")]
    [InlineData("pawl.hook.post-update=x", "pawl.host-hook.post-update")]
    [InlineData("pawl.probe=tcp://:80", "health check")]
    [InlineData("pawl.no-restart=true", "no-restart")]
    [InlineData("pawl.order=start-first", "update_config")]
    [InlineData("pawl.stop-signal=SIGINT", "stop_signal")]
    [InlineData("pawl.discard-volumes=true", "discard-volumes")]
    [InlineData("pawl.host-hook.pre-update=x", null)]
    public void A_setting_that_cannot_apply_is_refused(string label, string? phrase)
    {
        var obstacle = ObstacleOf(Service("web:1@#", $$""" "Labels": {"{{label.Split('=')[0]}}": "{{label.Split('=')[1]}}"} """), isOwn: false, "unix:///run/docker.sock");
        Assert.True(phrase is null ? obstacle is null : obstacle?.Contains(phrase, StringComparison.Ordinal) == true, obstacle);
    }

    [Theory]
    [InlineData(true, "unix:///run/docker.sock", "pause", true)]
    [InlineData(true, "unix:///run/docker.sock", "rollback", false)]
    [InlineData(false, "tcp://tasks.web:2375", "pause", true)]
    [InlineData(false, "tcp://other:2375", "pause", false)]
    public void A_service_that_Pawl_cannot_do_without_must_roll_itself_back(bool isOwn, string engine, string action, bool isRefused) =>
        Assert.Equal(isRefused, ObstacleOf(Service("web:1@#", $$""" "UpdateConfig": {"FailureAction": "{{action}}"} """), isOwn, engine) is not null);

    private static SwarmService Service(string image, string spec, string state = "")
    {
        var raw = JsonNode.Parse($$"""{"ID": "{{new string('s', 25)}}", "UpdateStatus": {"State": "{{state}}", "Message": "{{state}}"}, "Spec": { {{spec}} } }""".Replace("#", SomeDigest, StringComparison.Ordinal))!;
        raw["Spec"]!["Name"] = "web";
        raw["Spec"]!["TaskTemplate"] = new JsonObject { ["ContainerSpec"] = new JsonObject { ["Image"] = image.Replace("#", SomeDigest, StringComparison.Ordinal) } };
        return new SwarmService(raw.AsObject());
    }

    private static Workload WorkloadOf(SwarmService service) => ServiceWorkloads.Of(new Container(ServiceView.Of(service, [], [], null)), service);

    private static string? ObstacleOf(SwarmService service, bool isOwn, string engine)
    {
        var original = new Original(WorkloadOf(service).Container!, null);
        var change = new Change(original, PolicyResolver.WithoutFlags.For(original.Subject), Role.Update, new Target(ImageReference.Parse("web:2"), Digest.Parse(SomeDigest)))
        {
            Hooks = Hook.Of(original.Labels),
            Probe = original.Labels.Own("pawl.probe"),
        };
        return ServiceRules.Obstacle(change, service, isOwn, EngineAddress.Parse(engine, "the test", null));
    }

    private static string? Judge(string updateConfig, string looks, bool hasHealthCheck)
    {
        var move = new ServiceMove { Id = "s", Name = "web", From = "old", To = "new", SpecImage = "old", OldImage = "old", NewImage = "new", HealthTimeout = TimeSpan.FromMinutes(1), Settle = TimeSpan.FromSeconds(10) };
        var referee = new Referee(move with { HasHealthCheck = hasHealthCheck }, "new", Began);
        return looks.Split(" | ").Select(look => look.Split(' ')).Select(words => referee.Judge(
            Service("new", $$""" "Mode": {"Replicated": {"Replicas": 2} }, "UpdateConfig": { {{updateConfig}} } """, words[1].Trim('-')),
            [.. words[2..].Select(TaskOf)],
            TimeSpan.FromSeconds(int.Parse(words[0], System.Globalization.CultureInfo.InvariantCulture)))).FirstOrDefault(verdict => verdict is not null)?.Text;
    }

    private static SwarmTask TaskOf(string word)
    {
        var (slot, state) = (word.Split(':')[0], word.Split(':')[1]);
        var error = state switch { "failed" => "task: non-zero exit (3)", "rejected" => "no such image", "pending" => "no suitable node", _ => "" };
        return new SwarmTask(JsonNode.Parse($$"""
            {"ID": "{{word}}", "Slot": {{slot}}, "CreatedAt": "{{Began.AddSeconds(state == "old" ? -1 : 1):O}}", "DesiredState": "running", "Spec": {"ContainerSpec": {"Image": "{{(state == "old" ? "old" : "new")}}"} },
             "Status": {"State": "{{(state == "old" ? "running" : state)}}", "Err": "{{error}}", "ContainerStatus": {"ExitCode": 3} } }
            """)!.AsObject());
    }
}
