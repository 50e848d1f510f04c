using System.Text.Json.Nodes;
using Pawl.Care;
using Pawl.Care.Audits;
using Pawl.Engine;

namespace Pawl.Tests.Care;

public sealed class RiskTests
{
    [Theory]
    [InlineData("", "")]
    [InlineData("'Privileged': true, 'CapAdd': ['ALL']", "privileged")]
    [InlineData("'CapAdd': ['NET_BIND_SERVICE']", "")]
    [InlineData("'CapAdd': ['cap_sys_admin']", "capabilities")]
    [InlineData("'PidMode': 'host', 'NetworkMode': 'host'", "host-namespace host-network")]
    [InlineData("'SecurityOpt': ['no-new-privileges', 'seccomp={}']", "")]
    [InlineData("'SecurityOpt': ['apparmor:unconfined']", "unconfined")]
    [InlineData("'PortBindings': {'5432/tcp': [{'HostIp': '', 'HostPort': '15432'}]}", "open-port")]
    [InlineData("'PortBindings': {'5432/tcp': [{'HostIp': '127.0.0.1', 'HostPort': '5432'}], '80/tcp': [{'HostPort': '80'}]}", "")]
    [InlineData("'LogConfig': {'Type': 'json-file', 'Config': {}}", "unbounded-log")]
    [InlineData("'LogConfig': {'Type': 'json-file', 'Config': {'max-size': '10m'}}", "")]
    public void Settings_are_judged(string settings, string rules) => Assert.Equal(rules, RulesOf($"'HostConfig': {{{settings}}}"));

    [Theory]
    [InlineData("/var/run/docker.sock", false, "docker-socket")]
    [InlineData("/run/user/1000/docker.sock", false, "docker-socket")]
    [InlineData("/var/run", false, "docker-socket")]
    [InlineData("/", false, "docker-socket")]
    [InlineData("/", true, "docker-socket host-path")]
    [InlineData("/etc/", true, "host-path")]
    [InlineData("/etc", false, "")]
    [InlineData("/etc/nginx", true, "")]
    [InlineData("/home/ann/photos", true, "")]
    [InlineData("/ru", true, "")]
    public void Mounts_are_judged_by_what_they_hold(string source, bool isWritable, string rules) =>
        Assert.Equal(rules, RulesOf($"'Mounts': [{{'Type': 'bind', 'Source': '{source}', 'RW': {(isWritable ? "true" : "false")}}}]"));

    [Theory]
    [InlineData("running", null)]
    [InlineData("running:healthy running:starting", null)]
    [InlineData("running exited::0:no", null)]
    [InlineData("exited::0:no", "c0 has exited with code 0")]
    [InlineData("running exited::0:unless-stopped", "c1 has exited with code 0")]
    [InlineData("running exited::1:no", "c1 has exited with code 1")]
    [InlineData("running:unhealthy paused restarting", "c0 is unhealthy, c1 is paused, c2 is restarting")]
    [InlineData("", "no container, service or stack has that name")]
    public void A_service_is_down_unless_all_that_should_run_do(string containers, string? fault) => Assert.Equal(fault, Watch.FaultOf(
    [
        .. containers.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(each => $"{each}:::".Split(':')).Select((its, index) => Read(
            $"'Name': 'c{index}', 'HostConfig': {{'RestartPolicy': {{'Name': '{its[3]}'}}}}, 'State': {{'Status': '{its[0]}', 'Running': {(its[0] == "exited" ? "false" : "true")}, 'Health': {{'Status': '{its[1]}'}}, 'ExitCode': {(its[2] is "" ? "0" : its[2])}}}")),
    ]));

    private static Container Read(string members) => new(JsonNode.Parse($"{{{members}}}".Replace('\'', '"'))!.AsObject());

    private static string RulesOf(string members) => string.Join(' ', Risks.Of(Read($"'Image': 'sha256:1', 'Config': {{'Image': 'registry.test/app:1.0'}}, {members}")).Select(finding => finding.Rule));
}
