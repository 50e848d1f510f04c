using System.CommandLine;
using Pawl.Cli;
using Pawl.Registries;

namespace Pawl.Tests.Registries;

public class RegistryFlagsTests
{
    [Fact]
    public void A_flag_beats_its_variable_which_beats_the_default()
    {
        var options = Read(
            "--concurrency 4 --delay 250ms --registry-mirror https://mirror.test",
            new() { ["PAWL_CONCURRENCY"] = "9", ["PAWL_TIMEOUT"] = " 1m ", ["PAWL_RETRIES"] = "", ["PAWL_INSECURE_REGISTRY"] = "http://nas:5000/, 10.0.0.0/8" });

        Assert.Equal((4, 250d, 60d, 3), (options.Concurrency, options.Delay.TotalMilliseconds, options.Timeout.TotalSeconds, options.Retries));
        Assert.Equal(["nas:5000", "10.0.0.0/8"], options.InsecureRegistries);
        Assert.Equal(["https://mirror.test"], options.WithEngine(["https://engine.test"], []).Mirrors);
    }

    [Fact]
    public void Every_bad_value_is_reported_at_once()
    {
        var fault = Assert.Throws<ProblemException>(() => Read(
            "--concurrency 0 --timeout 0 --registry-mirror https://me:hunter2@mirror.test --insecure-registry a/b --certs-dir /no/such/folder", new() { ["PAWL_RETRIES"] = "many" }));

        Assert.Equal(
            ["--certs-dir", "--concurrency", "--insecure-registry", "--registry-mirror", "--timeout", "PAWL_RETRIES"],
            fault.Problems.Select(problem => problem.Cause.Split(' ')[0]).Order(StringComparer.Ordinal));
        Assert.DoesNotContain("hunter2", fault.Message);
    }

    private static RegistryOptions Read(string line, Dictionary<string, string> variables)
    {
        var (flags, command) = (new RegistryFlags(variables.GetValueOrDefault), new RootCommand());
        flags.AddTo(command);
        return flags.Read(command.Parse(line));
    }
}
