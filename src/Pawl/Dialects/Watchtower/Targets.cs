using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Pawl.Settings;

namespace Pawl.Dialects.Watchtower;

/// <summary>Where Watchtower's messages go: its URLs, and the older settings, which become URLs.</summary>
internal static partial class Targets
{
    private const string Colour = "#406170";

    /// <summary>Gives whether <c>logger://</c> is among them, which the mode writes itself.</summary>
    public static bool Translate(Reading reading)
    {
        var given = reading.Knobs.All("--notification-url").SelectMany(each => Split(each with { Text = each.Text.Trim('"', '\'') })).Select(reading.Opened).SelectMany(Split).ToList();
        var urls = given.ToLookup(url => url.Text.StartsWith("logger:", StringComparison.OrdinalIgnoreCase) && !reading.Into.Setup.IsMigration);
        if (urls[false].Any())
        {
            Add(reading, "URL", string.Join(' ', urls[false].Select(url => url.Text)), given[0].Source);
        }

        foreach (var type in reading.Knobs.List("--notifications").DistinctBy(type => type.Text.ToLowerInvariant()))
        {
            Func<Reading, Given, Given?>? make = type.Text.ToLowerInvariant() switch { "email" => Mail, "slack" => Slack, "msteams" => Teams, "gotify" => Gotify, "shoutrrr" => (_, _) => null, _ => null };
            if (make is null)
            {
                reading.Into.Refuse(type, "some of email, slack, msteams, gotify and shoutrrr");
            }
            else if (make(reading, type) is { } url)
            {
                Add(reading, $"{type.Text.ToUpperInvariant()}_AS_URL", url.Text, url.Source);
            }
        }

        return urls[true].Any();
    }

    private static IEnumerable<Given> Split(Given given) => given.Text.Split(['\r', '\n'], StringSplitOptions.TrimEntries).Where(line => !line.StartsWith('#'))
        .SelectMany(line => Between().Split(line)).Select(url => url.Trim(',', ' ', '\t')).Where(url => url.Length > 0).Select(url => given with { Text = url });

    // In the mode a target gets Watchtower's words, and so none of Pawl's.
    private static void Add(Reading reading, string name, string urls, string source) => reading.Into.Document.Add(
        "notify", new JsonObject { ["url"] = reading.Into.Refer($"{WatchtowerKnobs.Prefix}NOTIFICATION_{name}", urls, source), ["events"] = reading.Into.Setup.IsMigration ? null : "none" }, source);

    private static Given? Need(Reading reading, Given type, string flag, bool isSecret = false)
    {
        var given = isSecret ? reading.Secret(flag) : reading.Knobs.Find(flag);
        if (given is null)
        {
            reading.Into.Fault($"{type.Source} has {type.Text}, which needs {WatchtowerKnobs.All.First(knob => knob.Flag == flag).Variable}.", $"Set that, or {flag}.");
        }

        return given;
    }

    private static Uri? Web(Reading reading, Given? given)
    {
        var url = Uri.TryCreate(given?.Text, UriKind.Absolute, out var parsed) && parsed.Scheme is "http" or "https" ? parsed : null;
        if (given is not null && url is null)
        {
            reading.Into.Fault($"{given.Source} is no web address.", "Write it with https:// in front.");
        }

        return url;
    }

    private static string Query(params (string Key, string? Value)[] pairs) => "?" + string.Join('&', pairs.Where(pair => pair.Value is not null).Select(pair => $"{pair.Key}={Uri.EscapeDataString(pair.Value!)}"));

    private static Given? Mail(Reading reading, Given type)
    {
        const string Flag = "--notification-email-";
        var (from, to, server) = (Need(reading, type, Flag + "from"), Need(reading, type, Flag + "to"), Need(reading, type, Flag + "server"));
        var (user, password, port) = (reading.Knobs.Find(Flag + "server-user"), reading.Secret(Flag + "server-password"), reading.Knobs.Number(Flag + "server-port", 1, 65535) ?? 25);
        var login = user is null ? "" : $"{Uri.EscapeDataString(user.Text)}:{Uri.EscapeDataString(password?.Text ?? "")}@";

        // Watchtower turns TLS off for this. Here it is still used where the server offers it.
        var isLax = reading.Knobs.Switch(Flag + "server-tls-skip-verify") == true;
        var query = Query(("from", from?.Text), ("to", to?.Text), ("fromname", "Watchtower"), ("skiptlsverify", isLax ? "yes" : null), ("encryption", isLax && port != 465 ? "None" : null));
        return from is null || to is null || server is null ? null : new Given($"smtp://{login}{server.Text}:{port}/{query}", server.Source.StartsWith('-') ? Flag + "*" : $"{WatchtowerKnobs.Prefix}NOTIFICATION_EMAIL_*");
    }

    private static Given? Slack(Reading reading, Given type)
    {
        var (hook, name) = (Need(reading, type, "--notification-slack-hook-url", isSecret: true), reading.Knobs.Find("--notification-slack-identifier")?.Text ?? "watchtower");
        var (picture, emoji) = (reading.Knobs.Find("--notification-slack-icon-url")?.Text, reading.Knobs.Find("--notification-slack-icon-emoji")?.Text);
        return Web(reading, hook) is not { } url ? null : hook! with
        {
            Text = url.Host is "discord.com" or "discordapp.com" && url.AbsolutePath.TrimEnd('/').Split('/') is [.., var id, var token, "slack"]
                ? $"discord://{token}@{id}{Query(("color", Colour), ("username", name), ("avatar", picture))}"
                : $"slack://webhook{Query(("hook", url.AbsoluteUri), ("color", Colour), ("botname", name), ("icon", picture ?? emoji))}",
        };
    }

    private static Given? Teams(Reading reading, Given type) =>
        Need(reading, type, "--notification-msteams-hook", isSecret: true) is var hook && Web(reading, hook) is { } url ? hook! with { Text = $"teams://{Query(("host", url.OriginalString), ("color", Colour))}" } : null;

    private static Given? Gotify(Reading reading, Given type)
    {
        var (server, token) = (Need(reading, type, "--notification-gotify-url"), Need(reading, type, "--notification-gotify-token", isSecret: true));
        var isLax = reading.Knobs.Switch("--notification-gotify-tls-skip-verify") == true;
        return Web(reading, server) is not { } url || token is null ? null : server! with
        {
            Text = $"gotify://{url.Authority}{url.AbsolutePath.TrimEnd('/')}/{Uri.EscapeDataString(token.Text)}{Query(("disabletls", url.Scheme == "http" ? "yes" : null), ("disabletlsverification", isLax ? "yes" : null))}",
        };
    }

    [GeneratedRegex(@"[ \t,](?=[A-Za-z][A-Za-z0-9+]{0,20}://)")]
    private static partial Regex Between();
}
