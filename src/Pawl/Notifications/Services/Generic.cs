using System.Text.Json.Nodes;
using Pawl.Notifications.Wording;
using Pawl.Text;

namespace Pawl.Notifications.Services;

/// <summary>Any webhook.</summary>
internal static class Generic
{
    public static Service Open(ServiceUrl url)
    {
        // A webhook may want a key named "scheme" for itself.
        var origin = url.OriginOver(plain: url.Scheme == "generic+http");
        var (shape, type) = (url.Choice("template", "json", "full"), url.Text("contenttype"));
        var method = (url.Text("method", "requestmethod") ?? "POST").ToUpperInvariant() is var verb && verb.All(char.IsAsciiLetter) ? verb : throw url.Bad("method", "POST, PUT or another HTTP method");
        var (titleKey, messageKey) = (url.Text("titlekey") ?? "title", url.Text("messagekey") ?? "message");
        var rest = url.Rest().ToLookup(pair => pair.Key is ['@' or '$', _, ..] ? pair.Key[0] : '?');
        var query = Post.Encode(rest['?'].Select(pair => (pair.Key.StartsWith("__", StringComparison.Ordinal) ? pair.Key[2..] : pair.Key, (string?)pair.Value)));
        var address = $"{origin}{url.RawPath}{(query.Length > 0 ? "?" : "")}{query}";

        string Body(Letter letter, Page page)
        {
            if (shape == "full" && letter.Speech is { } speech)
            {
                return Post.Serialize(speech.Payload);
            }

            var json = shape == "full" ? letter.ToJson() : [];
            (json[titleKey], json[messageKey]) = (page.Title, page.Text);
            rest['$'].ToList().ForEach(field => json[field.Key[1..]] = field.Value);
            return shape is null ? page.Text : Post.Serialize(json);
        }

        return letter =>
            from page in letter.Pages(Markup.Plain, int.MaxValue)
            let body = Body(letter, page)
            let post = method == "GET" && letter.Speech?.Query is { } pairs
                ? new Post($"{address}{(query.Length > 0 ? '&' : '?')}{Post.Encode(pairs)}")
                : new Post(address, body, type ?? (Json.TryParse(body) is null ? "text/plain; charset=utf-8" : "application/json"))
            select Part.Of(page, post with
            {
                Method = method,
                Authorization = url.Basic,
                Headers = [.. rest['@'].Select(header => (HeaderName(header.Key[1..]), (string?)header.Value)), ("Idempotency-Key", letter.Message.Id)],
            });
    }

    /// <summary><c>acceptLanguage</c> stands for <c>Accept-Language</c>.</summary>
    private static string HeaderName(string key) => string.Concat(key.Select((letter, i) => i > 0 && char.IsUpper(letter) && char.IsLower(key[i - 1]) ? $"-{letter}" : $"{letter}"));
}
