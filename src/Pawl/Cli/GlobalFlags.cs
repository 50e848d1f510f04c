using System.CommandLine;

namespace Pawl.Cli;

/// <summary>The flags that mean the same on every command.</summary>
internal static class GlobalFlags
{
    private static readonly Option<bool> Verbose = new("--verbose", "-v") { Description = "Also show each request and decision", Recursive = true };
    private static readonly Option<bool> Quiet = new("--quiet", "-q") { Description = "Show results and errors only", Recursive = true };

    public static Option<string> Host { get; } = new("--host", "-H")
    {
        Description = "One of the hosts, or an engine's address such as ssh://user@host (default: all of pawl.yml, or as for the Docker CLI)",
        HelpName = "HOST",
        Recursive = true,
    };

    public static Option<string> Config { get; } = new("--config") { Description = "The settings (default: pawl.yml here or in /etc/pawl)", HelpName = "FILE", Recursive = true };

    /// <summary>Each command that reports adds this one.</summary>
    public static Option<bool> Json { get; } = new("--json") { Description = "Print one JSON document" };

    public static void AddTo(RootCommand root)
    {
        root.Add(Host);
        root.Add(Config);
        root.Add(Verbose);
        root.Add(Quiet);
    }

    public static LogLevel? Level(ParseResult parsed) => parsed.GetValue(Verbose) ? LogLevel.Debug : parsed.GetValue(Quiet) ? null : LogLevel.Info;
}
