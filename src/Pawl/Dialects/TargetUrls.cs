namespace Pawl.Dialects;

/// <summary>Makes notification URLs of the separate values that other tools ask for.</summary>
internal static class TargetUrls
{
    public static string Escape(string? text) => Uri.EscapeDataString(text ?? "");

    public static string Login(string? user, string? password) => (user ?? password) is null ? "" : $"{Escape(user)}:{Escape(password)}@";

    public static string? Yes(bool? on) => on == true ? "yes" : null;

    /// <summary>Keys with no value are left out.</summary>
    public static string With(this string url, params IEnumerable<(string Key, string? Value)> keys) =>
        keys.Where(each => each.Value is not null).Aggregate(url, (text, each) => $"{text}{(text.Contains('?') ? '&' : '?')}{Escape(each.Key)}={Escape(each.Value)}");

    /// <summary>A server of the user's own, over HTTP or HTTPS as its address says.</summary>
    public static string Hosted(string scheme, Uri server, string last, string login = "") =>
        $"{scheme}://{login}{server.Authority}{server.AbsolutePath.TrimEnd('/')}/{Escape(last)}".With(("disabletls", Yes(server.Scheme == "http")));

    /// <summary>The address's own keys are marked, so that none is taken for one of Pawl's.</summary>
    public static string Webhook(Uri url, string login = "") => $"generic+{url.Scheme}://{(login.Length == 0 && url.UserInfo.Length > 0 ? url.UserInfo + "@" : login)}{url.Authority}{url.AbsolutePath}"
        + (url.Query.Length > 1 ? "?__" + url.Query[1..].Replace("&", "&__", StringComparison.Ordinal) : "");

    public static string Discord(Uri hook) => hook.AbsolutePath.Trim('/').Split('/') is [.., var id, var token] ? $"discord://{token}@{id}{hook.Query}" : "discord://";

    public static string Teams(Uri hook) => "teams://".With(("host", hook.AbsoluteUri));

    public static string Telegram(string token, string chats) => $"telegram://{token}@telegram".With(("chats", chats));

    public static string Apprise(Uri server, string? key, string? urls, string? tag) =>
        $"apprise{(server.Scheme == "https" ? "s" : "")}://{server.Authority}{server.AbsolutePath.TrimEnd('/')}/{Escape(key)}".With(("urls", key is null ? urls : null), ("tag", tag));

    /// <summary>Through its REST API, as a user.</summary>
    public static string RocketChat(Uri server, string user, string token, string channel) => Webhook(new Uri(server.AbsoluteUri.TrimEnd('/') + "/api/v1/chat.postMessage"))
        .With(("template", "json"), ("titlekey", "text"), ("messagekey", "text"), ("$channel", channel), ("@X-User-Id", user), ("@X-Auth-Token", token));

    public static string Command(string program, IEnumerable<string> arguments) =>
        $"command://{string.Join('/', program.Split('/').Select(Escape))}".With(arguments.Select(argument => ("arg", (string?)argument)));
}
