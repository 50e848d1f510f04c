using CsCheck;
using Pawl.Config;
using Pawl.Engine;
using Pawl.Policies;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Tests.Config;

public class HostSettingsTests
{
    private const string Sample = """
        interval: 2h
        select: {exclude: [old, pi/cache], opt_in: true}
        policies:
          default: {schedule: "01:00-02:00", timezone: Asia/Tokyo}
        containers:
          nas/db: {strategy: major}
          db: {strategy: patch}
          edge/db: {strategy: minor}
          shop/web: {strategy: pin}
        hosts:
          nas:
            address: ssh://me@nas
            schedule: "0 4 * * *"
            window: "03:00-05:00"
            timezone: Europe/Berlin
            select: {exclude: [], include_stopped: true}
          pi: tcp://pi.test
          shop: {agent: true, interval: 1h}
        """;

    [Theory]
    [InlineData("ssh://nas", "ssh://nas", true)]
    [InlineData(" SSH://me@[::1]:22/run/user/1000/docker.sock ", "ssh://me@[::1]:22/run/user/1000/docker.sock", true)]
    [InlineData("tcp://nas.test", "tcp://nas.test:2375", true)]
    [InlineData("{address: nas.test, tls_verify: true}", "tcp://nas.test:2376", true)]
    [InlineData("https://proxy.test/docker/", "tcp://proxy.test:443/docker", true)]
    [InlineData("{address: 'tcp://127.0.0.1:2375', token: abc}", "tcp://127.0.0.1:2375", true)]
    [InlineData("{address: 'tcp://socket-proxy:2375', local: true}", "tcp://socket-proxy:2375", false)]
    [InlineData("unix:///run/docker.sock", "unix:///run/docker.sock", false)]
    public void An_entry_names_its_engine(string entry, string shown, bool isRemote)
    {
        var engine = Read($"hosts:\n  nas: {entry}").Hosts[0].Engine!;
        Assert.Equal((shown, isRemote), (engine.ToString(), engine.IsRemote));
    }

    [Theory]
    [InlineData("nas: {interval: 1h}", "has no address")]
    [InlineData("local: {token: hunter2}", "has no address")]
    [InlineData("a/b: tcp://nas", "cannot name a host")]
    [InlineData("{nas: 'tcp://a', NAS: 'tcp://b'}", "Two hosts are named NAS")]
    [InlineData("nas: {agent: true, address: 'tcp://nas'}", "is an agent")]
    [InlineData("nas: {address: 'tcp://nas', context: default}", "both an address and a context")]
    [InlineData("nas: {context: nowhere}", "The Docker context 'nowhere' does not exist")]
    [InlineData("nas: ssh://-oProxyCommand=x", "not an address for SSH")]
    [InlineData("nas: ssh://me:hunter2@nas", "not an address for SSH")]
    [InlineData("nas: ssh://nas/a;b", "not an address for SSH")]
    [InlineData("nas: https://me:hunter2@nas", "with no user or password")]
    [InlineData("nas: {address: 'tcp://nas', token: hunter2}", "in the clear")]
    [InlineData("nas: {address: 'https://nas', tls_verify: false, username: me, password: hunter2}", "whatever certificate it shows")]
    [InlineData("nas: {address: 'https://nas', oidc: {issuer: 'http://id.test', client_id: a, client_secret: hunter2}}", "plain HTTP")]
    [InlineData("nas: {address: 'https://nas', oidc: {issuer: 'https://id.test'}}", "is not complete")]
    [InlineData("nas: {address: 'https://nas', token: Bearer hunter2}", "without 'Bearer'")]
    [InlineData("nas: {address: 'https://nas', password: hunter2}", "half a login")]
    [InlineData("nas: {address: 'https://nas', username: me, password: hunter2, token: hunter2}", "more than one kind")]
    [InlineData("nas: {address: 'http://nas', ca_file: ca.pem}", "settings for TLS")]
    [InlineData("nas: {address: 'ssh://nas', token: hunter2}", "SSH logs in with a key")]
    [InlineData("nas: {address: 'tcp://nas', identity_file: key}", "settings for SSH")]
    [InlineData("nas: {address: 'tcp://nas', window: sometimes}", "window is 'sometimes'")]
    [InlineData("nas: {address: 'tcp://nas', path_map: stacks}", "not a path mapping")]
    public void A_bad_entry_is_refused_with_its_line_and_without_its_secret(string entry, string says)
    {
        var message = Assert.Throws<ProblemException>(() => Read($"hosts:\n  {entry}")).Message;
        Assert.StartsWith("pawl.yml:2:", message);
        Assert.Contains(says, message);
        Assert.DoesNotContain("hunter2", message);
    }

    [Fact]
    public void Each_host_sees_its_own_settings_over_the_general_ones()
    {
        var config = Read(Sample.ReplaceLineEndings("\r\n"));
        Policy Of(string host, string name, string? project = null) => new PolicyResolver(new Dictionary<PolicyKey, string>(), config.For(host).Rules).For(new Subject(name, "app", Labels.None, project, project is null ? null : name));

        Assert.Equal(["by the schedule '0 4 * * *'", "every 2 h", "every 60 min", "every 2 h"], new[] { "NAS", "pi", "shop", "unknown" }.Select(host => config.For(host).Serve.Checks.ToString()));
        Assert.Equal([Strategy.Major, Strategy.Patch, Strategy.Minor], new[] { "nas", "pi", "edge" }.Select(host => Of(host, "db").Strategy));
        Assert.Equal((Strategy.Pin, Strategy.Digest), (Of("shop", "web").Strategy, Of("pi", "web", project: "shop").Strategy));
        Assert.Equal(("Europe/Berlin", "Asia/Tokyo"), (Of("nas", "db").Zone.Id, Of("pi", "db").Zone.Id));
        Assert.NotEqual(Of("nas", "db").Window!.ToString(), Of("pi", "db").Window!.ToString());
        Assert.True(config.For("nas").Rules.Selection is { Excluded: [], IsOptIn: true, IncludesStopped: true });
        Assert.True(config.For("pi").Rules.Selection is { Excluded: ["old", "pi/cache", "cache"], IncludesStopped: false });
        Assert.Same(config.For("pi"), config.For("nas").For("pi"));
    }

    [Fact]
    public void The_flag_narrows_the_hosts_and_only_a_new_way_changes_a_fingerprint()
    {
        Assert.Equal(["local"], Read("").Hosts.Select(host => host.Name));
        Assert.Equal(["nas", "pi", "local"], new[] { "Nas", "tcp://pi.test:2375", "tcp://other.test" }.Select(flag => Assert.Single(Read(Sample, flag).Hosts).Name));
        Assert.Null(Read(Sample).Hosts[2].Engine);

        string[] entries = ["token: a", "token: a, interval: 1h", "token: b", "token: a, ca_file: ca.pem"];
        var prints = entries.Select(entry => Read($"hosts: {{nas: {{address: 'https://nas', {entry}}}}}").Hosts[0].Fingerprint).ToList();
        Assert.Equal([0, 0, 2, 3], prints.Select(print => prints.IndexOf(print)));
    }

    [Fact]
    public void No_address_for_SSH_puts_anything_but_plain_words_on_its_command_line()
    {
        var accepted = 0;
        Seeded.AnyOf("nas", "me", "@", ":", "22", "/", "-", "o", " ", ";", "$(x)", "[", "::1", "]", "\n", "'", ".", "%h").Array[1, 5].Select(pieces => string.Concat(pieces)).ForAll(text =>
        {
            if (Record.Exception(() => SshRoute.Parse(text, "it")) is not ProblemException)
            {
                var route = SshRoute.Parse(text, "it");
                Assert.Matches(@"\A-- [\w:][\w.:-]* docker (--host unix:///[\w./@+-]+ )?system dial-stdio\z", string.Join(' ', route.Arguments(TimeSpan.Zero).TakeLast(3)));
                Assert.Equal(route, SshRoute.Parse(route.ToString()["ssh://".Length..], "it"));
                accepted++;
            }
        });
        Assert.InRange(accepted, 50, 1500);
    }

    private static Configuration Read(string yaml, string? flag = null) =>
        new ConfigFile(null, name => name == HostSettings.Flag && flag is not null ? new Given(flag, name) : null).Parse(TextFile.Decode("pawl.yml", System.Text.Encoding.UTF8.GetBytes(yaml)));
}
