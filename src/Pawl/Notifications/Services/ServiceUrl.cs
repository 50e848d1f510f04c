using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using Pawl.Text;

namespace Pawl.Notifications.Services;

/// <summary>
/// A notification URL, taken apart by hand: services keep tokens where a host belongs, and <see cref="Uri"/> would refuse them or change their case.
/// Any part of it may be secret, so no fault quotes a value. A query key that its service never asks for is unknown.
/// </summary>
internal sealed partial class ServiceUrl
{
    private const int Longest = 8192;

    private readonly List<string> asked = [];

    public ServiceUrl(string text)
    {
        var match = text.Length > Longest ? throw new ProblemException($"The URL is longer than the limit of {Longest} characters.", "Shorten it.") : Shape().Match(text.Trim().Trim('"', '\''));
        if (!match.Success)
        {
            throw new ProblemException("This is not a notification URL.", "Begin it with its service, as in ntfy://ntfy.sh/topic.");
        }

        string Part(string name) => match.Groups[name].Value;
        (Scheme, Authority, RawPath, RawQuery) = (Part("scheme").ToLowerInvariant(), Part("host"), Part("path"), Part("query"));
        (User, Password) = (Uri.UnescapeDataString(Part("user")), Uri.UnescapeDataString(Part("password")));
        Path = [.. RawPath.Split('/', StringSplitOptions.RemoveEmptyEntries).Select(Uri.UnescapeDataString)];
        Query = [.. RawQuery.Split('&', StringSplitOptions.RemoveEmptyEntries).Select(pair => pair.Split('=', 2).Select(half => Uri.UnescapeDataString(half.Replace('+', ' '))).ToList())
            .Select(pair => (pair[0], pair.ElementAtOrDefault(1) ?? ""))];
    }

    public string Scheme { get; }

    public string User { get; }

    public string Password { get; }

    /// <summary>All that stands where host and port belong.</summary>
    public string Authority { get; }

    public string RawPath { get; }

    public string RawQuery { get; }

    public IReadOnlyList<string> Path { get; }

    public IReadOnlyList<(string Key, string Value)> Query { get; }

    /// <summary>How its service wants it, for faults.</summary>
    public string Form { get; set; } = "https://HOST/PATH";

    /// <summary>Whether <see cref="Authority"/> has turned out to be a server, and so no secret.</summary>
    public bool NamesServer { get; private set; }

    public string Server
    {
        get
        {
            // A slash in a password makes the login look like a host and a port.
            var isCutLogin = User.Length == 0 && Authority.Contains(':') && !Scheme.Contains('+') && Path.Any(segment => segment.IndexOf('@') > 0);
            NamesServer = !isCutLogin && Uri.TryCreate($"http://{Need(Authority, "host")}/", UriKind.Absolute, out var url) && url.AbsolutePath == "/" && url.Fragment.Length == 0;
            return NamesServer ? Authority : throw new ProblemException($"The {Scheme} URL's host or port is not valid.", $"Write {Form}, and percent-encode any / ? # or % in a password.");
        }
    }

    public string Host => new Uri($"any://{Server}/").IdnHost;

    public int? Port => new Uri($"any://{Server}/").Port is > 0 and var port ? port : null;

    public string? Basic => User.Length + Password.Length == 0 ? null : "Basic " + Convert.ToBase64String(Encoding.UTF8.GetBytes($"{User}:{Password}"));

    /// <summary>The server over HTTPS, unless <c>disabletls</c> or <c>scheme</c> says otherwise.</summary>
    public string Origin => OriginOver(plain: Choice("scheme", "https", "http") == "http");

    /// <summary>Whether <see cref="Origin"/> may have any certificate.</summary>
    public bool TrustsAnyone { get; private set; }

    public static string Join(IEnumerable<string> segments) => string.Concat(segments.Select(segment => "/" + Uri.EscapeDataString(segment)));

    public string OriginOver(bool plain)
    {
        TrustsAnyone = Switch(false, "disabletlsverification", "insecureskipverify");
        return $"{(Switch(false, "disabletls") || plain ? "http" : "https")}://{Server}";
    }

    /// <summary>The value of a key, by any of its names.</summary>
    public string? Text(params string[] keys) => All(keys).FirstOrDefault(value => value.Length > 0);

    public List<string> All(params string[] keys)
    {
        asked.AddRange(keys);
        return [.. Query.Where(pair => keys.Contains(pair.Key.ToLowerInvariant())).Select(pair => pair.Value)];
    }

    public List<string> List(params string[] keys) => [.. All(keys).SelectMany(value => value.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries))];

    public bool Switch(bool usual, params string[] keys) => Text(keys)?.ToLowerInvariant() switch
    {
        null => usual,
        "y" => true,
        "n" => false,
        var text => Switches.Parse(text) ?? throw Bad(keys[0], "yes or no"),
    };

    public int? Number(string key, int least, int most) => Text(key) is not { } text ? null
        : int.TryParse(text, CultureInfo.InvariantCulture, out var number) && number >= least && number <= most ? number : throw Bad(key, $"a number from {least} to {most}");

    /// <summary>One of the words, spelled as it is here.</summary>
    public string? Choice(string key, params string[] words) => Text(key) is not { } text ? null
        : words.FirstOrDefault(word => word.Equals(text, StringComparison.OrdinalIgnoreCase)) ?? throw Bad(key, Spelling.Alternatives(words));

    public TimeSpan? Duration(string key) => Text(key) is not { } text ? null : Durations.TryParse(text, out var span) && span > TimeSpan.Zero && span.TotalHours <= 1 ? span : throw Bad(key, "a duration such as 30s, up to 1h");

    public string Need(string? value, string what) => string.IsNullOrEmpty(value) ? throw Lacks(what) : value;

    public List<string> Need(IEnumerable<string> values, string what) => values.ToList() is [_, ..] some ? some : throw Lacks(what);

    public ProblemException Lacks(string what) => new($"The {Scheme} URL has no {what}.", $"Write {Form}.");

    public ProblemException Bad(string key, string expected) => new($"The {Scheme} URL has a value for '{key}' that Pawl cannot use.", $"Set it to {expected}.");

    /// <summary>The keys that nobody has asked for. From then on they count as known.</summary>
    public List<(string Key, string Value)> Rest()
    {
        var rest = Query.Where(pair => !asked.Contains(pair.Key.ToLowerInvariant())).ToList();
        asked.AddRange(rest.Select(pair => pair.Key.ToLowerInvariant()));
        return rest;
    }

    public void RefuseUnknownKeys()
    {
        List<string> known = [.. asked.Distinct().Order(StringComparer.Ordinal)];
        if (Rest() is [_, ..] unknown)
        {
            // What looks like a key may be the rest of a secret with an & in it.
            throw new ProblemException([.. unknown.Select(pair => Spelling.Nearest(pair.Key, known) is { } nearest
                ? new Problem($"The {Scheme} URL has the unknown key '{Printable.Line(pair.Key, 40)}'.", $"Did you mean {nearest}?")
                : new Problem($"Key {Query.ToList().IndexOf(pair) + 1} of the {Scheme} URL is unknown.", $"Use {Spelling.Alternatives(known)}."))]);
        }
    }

    /// <summary>Hides every part of the URL in a text, such as an answer that repeats the request.</summary>
    public string Mask(string text) => new[] { User, Password, Basic?[6..] ?? "", NamesServer ? "" : Authority }.Concat(Path).Concat(Query.Select(pair => pair.Value))
        .SelectMany(secret => secret.Split(['/', ':', ' ', '-', '=', '&', ',']).Where(piece => piece.Length >= 8).Append(secret).Append(Uri.EscapeDataString(secret)))
        .Where(secret => secret.Length >= 4 || (secret.Length > 0 && secret == Password)).OrderByDescending(secret => secret.Length)
        .Aggregate(text, (masked, secret) => masked.Replace(secret, "***", StringComparison.Ordinal));

    public override string ToString() => $"{Scheme}://{(NamesServer ? Authority + "/" : "")}***";

    [GeneratedRegex(@"^(?<scheme>[A-Za-z][A-Za-z0-9+]{0,20})://(?:(?<user>[^/?:]*)(?::(?<password>[^/?]*))?@)?(?<host>[^/?@]*)(?<path>[^?]*)(?:\?(?<query>.*))?\z", RegexOptions.ExplicitCapture)]
    private static partial Regex Shape();
}
