namespace Pawl.Tests.Hardening;

public class NeedTests
{
    [Theory]
    [InlineData("policies: {careful: {scan: worse}}", "The setting scan (", "needs trivy")]
    [InlineData("{images: {nginx: {scan: on}}, scan: {scanner: both}}", "needs trivy", "needs grype")]
    [InlineData("containers: {web: {signature_key: cosign.pub}}", "The setting signature_key (", "needs cosign")]
    [InlineData("hosts: {nas: 'ssh://127.0.0.1:9'}", "The host nas", "needs ssh")]
    [InlineData("{jobs: {backup: {replicate: true}}, backup: {replica: 'me@127.0.0.1:/b', age_recipients_file: keys}}", "needs rsync", "needs age")]
    [InlineData("stack: {source: /srv/hosts.git}", "needs git", "needs docker-compose")]
    public async Task A_server_does_not_start_without_a_program_that_its_settings_call_for(string settings, string first, string second) =>
        (await Serve(settings).RunAsync()).ExpectRefusal(first, second, "full image");

    [Theory]
    [InlineData("policies: {careful: {scan: off, signature_key: none}}")]
    [InlineData("{policies: {default: {scan: on}}, hosts: {edge: {agent: true}}}")]
    public async Task It_starts_without_those_that_it_will_not_call(string settings)
    {
        using var served = await Served.StartAsync(Serve(settings));
        Assert.Contains("listens on", await served.StopAsync());
    }

    private static Launch Serve(string settings)
    {
        var file = Path.Combine(Rig.NewFolder(), "pawl.yml");
        File.WriteAllText(file, settings);
        return Rig.Pawl("serve", "--config", file).With("PATH", "/nowhere");
    }
}
