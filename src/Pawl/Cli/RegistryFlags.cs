using System.CommandLine;
using System.Globalization;
using System.Net;
using Pawl.Images;
using Pawl.Registries;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Cli;

/// <summary>The flags of every command that asks registries. Each is also a variable: <c>--certs-dir</c> is <c>PAWL_CERTS_DIR</c>.</summary>
internal sealed class RegistryFlags(Func<string, string?> environment)
{
    private readonly Option<string> concurrency = new("--concurrency") { HelpName = "N", Description = "Requests in flight for each registry (default 16)" };
    private readonly Option<string> delay = new("--delay") { HelpName = "DURATION", Description = "The least time between two requests to a registry (default none)" };
    private readonly Option<string> timeout = new("--timeout") { HelpName = "DURATION", Description = "How long a registry may take to answer (default 15s)" };
    private readonly Option<string> retries = new("--retries") { HelpName = "N", Description = "Further tries after a rate limit or a server error (default 3)" };
    private readonly Option<string[]> mirrors = new("--registry-mirror") { HelpName = "URL", Description = "Ask this mirror before Docker Hub (repeatable)" };
    private readonly Option<string[]> insecure = new("--insecure-registry") { HelpName = "HOST", Description = "Allow plain HTTP or any certificate for this registry or address range (repeatable)" };
    private readonly Option<string[]> certificates = new("--certs-dir") { HelpName = "PATH", Description = "A folder laid out as /etc/docker/certs.d (repeatable)" };

    public RegistryFlags() : this(Environment.GetEnvironmentVariable)
    {
    }

    public void AddTo(Command command)
    {
        foreach (var option in (Option[])[concurrency, delay, timeout, retries, mirrors, insecure, certificates])
        {
            command.Options.Add(option);
        }
    }

    /// <summary>The caller adds what the engine says through <see cref="RegistryOptions.WithEngine"/>.</summary>
    public RegistryOptions Read(ParseResult result)
    {
        List<Problem> problems = [];

        string[] Checked(Option option, string[] typed, bool isList, Func<string, bool> isGood, string expected)
        {
            var variable = "PAWL_" + option.Name[2..].Replace('-', '_').ToUpperInvariant();
            var (source, values) = typed.Length > 0
                ? (option.Name, [.. typed.Select(value => value.Trim())])
                : (variable, (environment(variable) ?? "").Split(isList ? ',' : '\0', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries));
            problems.AddRange(values.Where(value => !isGood(value)).Select(value => new Problem(
                value.Contains('@', StringComparison.Ordinal) ? $"{source} cannot hold a login." : $"{source} cannot be '{Printable.Line(value)}'.", $"Give {expected}.")));
            return [.. values.Where(isGood)];
        }

        string? One(Option<string> option, Func<string, bool> isGood, string expected) =>
            Checked(option, result.GetValue(option) is { } typed ? [typed] : [], isList: false, isGood, expected).FirstOrDefault();

        string[] Many(Option<string[]> option, Func<string, bool> isGood, string expected) => Checked(option, result.GetValue(option) ?? [], isList: true, isGood, expected);

        int? Count(Option<string> option, int least, int most) => Number(One(option, text => Number(text) is { } number && number >= least && number <= most, $"a whole number from {least} to {most}"));

        TimeSpan? Span(Option<string> option, TimeSpan least, string range) =>
            Duration(One(option, text => Duration(text) is { TotalHours: <= 1 } span && span >= least, $"a duration {range}, such as 500ms or 30s"));

        var usual = new RegistryOptions { Environment = environment, CacheFolder = Folders.Cache };
        var named = Many(mirrors, IsMirror, "a URL such as https://mirror.example.com");
        var options = usual with
        {
            Concurrency = Count(concurrency, 1, 256) ?? usual.Concurrency,
            Retries = Count(retries, 0, 20) ?? usual.Retries,
            Delay = Span(delay, TimeSpan.Zero, "of at most 1h") ?? usual.Delay,
            Timeout = Span(timeout, TimeSpan.FromMilliseconds(1), "from 1ms to 1h") ?? usual.Timeout,
            Mirrors = named,
            MirrorsFirst = named.Length > 0,
            InsecureRegistries = [.. Many(insecure, IsHostOrRange, "host[:port], or a range such as 10.0.0.0/8").Select(WithoutScheme)],
            CertificateFolders = Many(certificates, Directory.Exists, "a folder that exists, with a folder for each registry in it"),
        };
        return problems.Count == 0 ? options : throw new ProblemException(problems);
    }

    private static int? Number(string? text) => int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : null;

    private static TimeSpan? Duration(string? text) => text is not null && Durations.TryParse(text, out var span) ? span : null;

    private static string WithoutScheme(string text) => text.Split("://", 2)[^1].TrimEnd('/');

    private static bool IsMirror(string text) => Uri.TryCreate(text, UriKind.Absolute, out var url) && url is { Scheme: "http" or "https", UserInfo: "", Query: "", Fragment: "" };

    private static bool IsHostOrRange(string text) => IPNetwork.TryParse(text, out _)
        || (ImageReference.TryParse(WithoutScheme(text) + "/name", out var reference, out _) && reference.Repository.Path == "name");
}
