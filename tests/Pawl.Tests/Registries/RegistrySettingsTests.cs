using System.CommandLine;
using Pawl.Cli;
using Pawl.Config;
using Pawl.Registries;
using Pawl.Settings;
using Pawl.Tests.Checks;

namespace Pawl.Tests.Registries;

public class RegistrySettingsTests : Bench
{
    [Fact]
    public void A_variable_beats_the_hosts_entry_which_beats_the_default_entry()
    {
        var options = Read(
            """
            registries:
              default: {delay: 250ms, retries: 1}
              Index.Docker.io: {concurrency: 2, retries: 7, mirrors: ["https://mirror.test"]}
              box:5000: {insecure: True}
            """,
            "PAWL_CONCURRENCY=4", "PAWL_TIMEOUT=1m", "PAWL_INSECURE_REGISTRY=http://nas:5000/, 10.0.0.0/8");

        var hub = options.For("docker.io");
        Assert.Equal((4, 250d, 60d, 7, 1), (hub.Concurrency, hub.Delay.TotalMilliseconds, hub.Timeout.TotalSeconds, hub.Retries, options.For("ghcr.io").Retries));
        Assert.Equal(["nas:5000", "10.0.0.0/8", "box:5000"], options.InsecureRegistries);
        Assert.Equal(["https://mirror.test"], options.WithEngine(["https://engine.test"], []).Mirrors);
    }

    [Fact]
    public void A_flag_beats_its_variable_and_every_bad_value_is_reported_at_once()
    {
        var command = new RootCommand();
        RegistryFlags.AddTo(command);
        using var invocation = new Invocation(
            command.Parse("--concurrency 0 --timeout 0 --registry-mirror https://me:hunter2@mirror.test --insecure-registry a/b --certs-dir /no/such/folder"), new Terminal(null));

        var fault = Assert.Throws<ProblemException>(() => invocation.ConfigFile.Parse(null));

        Assert.Equal(["--certs-dir", "--concurrency", "--insecure-registry", "--registry-mirror", "--timeout"], fault.Problems.Select(problem => problem.Cause.Split(' ')[0]).Order(StringComparer.Ordinal));
        Assert.DoesNotContain("hunter2", fault.Message);
    }

    [Theory]
    [InlineData("ghcr.io/me: {}", "is not a registry's host")]
    [InlineData("\"me:hunter2@ghcr.io\": {}", "is not a registry's host")]
    [InlineData("ghcr.io: {password: hunter2}", "has no username")]
    [InlineData("ghcr.io: {username: me}", "missing or empty")]
    [InlineData("ghcr.io: {username: me, password: hunter2, token: hunter2}", "both a password and a token")]
    [InlineData("ghcr.io: {mirrors: \"https://a.test\"}", "Only Docker Hub")]
    [InlineData("ghcr.io: {cert: a.pem}", "both cert and key")]
    [InlineData("ghcr.io: {ca: /no/such.pem}", "/no/such.pem")]
    [InlineData("ghcr.io: {retries: many}", "from 0 to 20")]
    [InlineData("default: {token: hunter2}", "takes only")]
    public void A_bad_entry_is_named_with_its_line(string entry, string phrase)
    {
        var message = Assert.Throws<ProblemException>(() => Read($"registries:\n  {entry}")).Message;

        Assert.Contains("pawl.yml:2:", message);
        Assert.Contains(phrase, message);
        Assert.DoesNotContain("hunter2", message);
    }

    [Fact]
    public async Task The_files_login_goes_before_Dockers_and_the_doctor_names_it()
    {
        Registry.Account = "me:right";
        Start("web", "team/web:1");
        Write("docker/config.json", $$"""{"auths": {"{{Registry.Host}}": {"auth": "{{Setup.Encode("me:stale")}}"} } }""");
        Write("pawl.yml", $"registries:\n  {Registry.Host}:\n    username: me\n    password: ${{SECRET}}\n");
        Launch With(string arguments, string secret) => Command(arguments).With("DOCKER_CONFIG", Path.Combine(Folder, "docker")).With("SECRET", secret);

        Assert.Contains("the login of me from pawl.yml:4:", (await With("doctor --json", "right").RunAsync()).Out);
        (await With("check --timeout 1m", "right").With("PAWL_TIMEOUT", "bad").RunAsync()).Expect(0);
        (await With("check", "wrong").RunAsync()).ExpectRefusal("refused the login from pawl.yml:4:", "correct it there");
    }

    [Fact]
    public async Task The_files_authority_and_login_reach_look_ups_and_pulls()
    {
        var setup = new Setup();
        await using var internet = new Internet(setup);
        var registry = await internet.HostAsync(StandInLogin.Basic, "other.test", "own.test");
        registry.Account = "me:right";
        var hosts = Read($"registries:\n  own.test: {{ca: {Write("ca.pem", internet.Authority.Pem)}, username: me, token_file: {Write("token", "right\r\n")}}}").Hosts;
        setup.Options = setup.Options with { Hosts = hosts };

        Assert.Equal(registry.Images.Push("app", "1"), await setup.DigestAsync("own.test/app:1"));
        var header = await setup.RunAsync(client => client.PullCredentialsAsync(new("own.test", "app"), default));
        Assert.Contains("\"password\":\"right\"", System.Text.Encoding.UTF8.GetString(System.Buffers.Text.Base64Url.DecodeFromChars(header)));
    }

    private RegistryOptions Read(string file, params string[] variables) =>
        new ConfigFile(Write("pawl.yml", file), name => Map(variables).GetValueOrDefault(name) is { } text ? new Given(text, name) : null).Load().Registries;
}
