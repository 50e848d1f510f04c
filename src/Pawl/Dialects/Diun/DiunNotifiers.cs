using System.Text.Json.Nodes;
using static Pawl.Dialects.TargetUrls;

namespace Pawl.Dialects.Diun;

/// <summary><c>NOTIF_*</c>: one target for each, which gets one message for each image.</summary>
internal static class DiunNotifiers
{
    public static void Translate(Branch all)
    {
        foreach (var set in all.Children)
        {
            if (Url(set) is not { } url)
            {
                set.Ignore("Pawl has no such service");
                continue;
            }

            JsonNode? Words(string key) => set.Find(key) is { } given ? all.Into.Document.From(given.Text, given.Source) : null;
            all.Into.Document.Add("notify", new JsonObject
            {
                ["name"] = set.Name,
                ["url"] = all.Into.Refer(Branch.VariableFor($"NOTIFY_{set.Name}"), url, set.Source),
                ["format"] = "diun",
                ["events"] = all.Into.Setup.IsMigration ? "available" : "none",
                ["timeout"] = Words("TIMEOUT"),
                ["proxy"] = set.Find("PROXY") is { } proxy ? all.Into.Document.From(all.Into.Refer(Branch.VariableFor($"PROXY_{set.Name}"), proxy.Text, proxy.Source), proxy.Source) : null,
                ["ca"] = set.Find("TLSCACERTFILES") is { } files ? all.Into.Document.From(string.Join(',', DiunLabels.Items(files.Text)), files.Source) : null,
                ["separate"] = true,
                ["title"] = Words("TEMPLATETITLE"),
                ["template"] = Words("TEMPLATEBODY"),
            }, set.Source);
            set.Ignore("a webhook has its own channel, and Diun has no such key either", "CHANNEL");
            set.Ignore("Pawl lays its messages out itself, and none of them mentions anyone", "RENDERFIELDS", "RENDERFACTS", "RENDEREMBEDS", "RENDERATTACHMENT", "MENTIONS");
            set.Ignore("Pawl's target for this service has no such option");
        }
    }

    private static string? Url(Branch set)
    {
        string? Secret(string key) => set[key] ?? set.Read(set.Find(key + "FILE"))?.Text;
        string Needed(string key) => Secret(key) ?? set.Need(key);
        string List(string? text) => string.Join(',', DiunLabels.Items(text));
        Uri Hook() => set["WEBHOOKURL"] is null && Uri.TryCreate(Secret("WEBHOOKURL"), UriKind.Absolute, out var url) ? url : set.Address("WEBHOOKURL");
        (string, string?) Trust() => ("disabletlsverification", Yes(set.Switch("TLSSKIPVERIFY")));
        IEnumerable<(string, string?)> Headers() => [.. set.At("HEADERS").Below.Select(each => ("@" + each.Key.Replace('_', '-'), set["HEADERS_" + each.Key]))];

        return set.Name switch
        {
            "amqp" => $"amqp://{Login(Secret("USERNAME"), Secret("PASSWORD"))}{set["HOST"] ?? "localhost"}:{set.Number("PORT") ?? 5672}".With(("queue", set.Need("QUEUE")), ("exchange", set["EXCHANGE"]), ("durable", "no")),
            "elasticsearch" => Hosted("elasticsearch", set.Address("ADDRESS", "http://localhost:9200"), set["INDEX"] ?? "diun-notifications", Login(Secret("USERNAME"), Secret("PASSWORD")))
                .With(("client", set["CLIENT"] ?? "diun"), Trust()),
            "apprise" => Apprise(set.Address("ENDPOINT"), Secret("TOKEN"), List(set["URLS"]), set["TAGS"] is { } tags ? List(tags) : null),
            "discord" => Discord(Hook()),
            "gotify" => Hosted("gotify", set.Address("ENDPOINT"), Needed("TOKEN")).With(("priority", set["PRIORITY"] ?? "1"), Trust()),
            "mail" => $"smtp://{Login(Secret("USERNAME"), Secret("PASSWORD"))}{set["HOST"] ?? "localhost"}:{set.Number("PORT") ?? 25}/".With(
                ("from", set.Need("FROM")), ("to", List(set.Need("TO"))), ("encryption", set.Switch("SSL") == true ? "ImplicitTLS" : null), ("skiptlsverify", Yes(set.Switch("INSECURESKIPVERIFY"))), ("clienthost", set["LOCALNAME"])),
            "matrix" => $"matrix://{Login(Needed("USER"), Needed("PASSWORD"))}{set.Address("HOMESERVERURL", "https://matrix.org").Authority}/"
                .With(("rooms", set.Need("ROOMID")), ("msgtype", "m." + (set.Choice("MSGTYPE", "notice", "text") ?? "notice")), ("disabletls", Yes(set.Address("HOMESERVERURL", "https://matrix.org").Scheme == "http"))),
            "mqtt" => $"{(set.Choice("SCHEME", "mqtt", "mqtts") ?? "mqtt")}://{Login(Secret("USERNAME"), Secret("PASSWORD"))}{set["HOST"] ?? "localhost"}:{set.Number("PORT") ?? 1883}/{set.Need("TOPIC")}"
                .With(("format", "json"), ("clientid", set["CLIENT"]), ("qos", set["QOS"] ?? "0")),
            "ntfy" => Hosted("ntfy", set.Address("ENDPOINT", "https://ntfy.sh"), set.Need("TOPIC")).With(("token", Secret("TOKEN")), ("priority", set["PRIORITY"]), ("tags", List(set["TAGS"] ?? "package")), ("icon", set["ICON"]), Trust()),
            "pushover" => $"pushover://:{Escape(Needed("TOKEN"))}@{Escape(Needed("RECIPIENT"))}".With(("priority", set["PRIORITY"]), ("sound", set["SOUND"])),
            "rocketchat" => RocketChat(set.Address("ENDPOINT"), set.Need("USERID"), Needed("TOKEN"), set.Need("CHANNEL")).With(Trust()),
            "script" => Command(set.Need("CMD"), DiunLabels.Items(set["ARGS"])).With(("dir", set["DIR"])),
            "signalrest" => $"signal://{set.Address("ENDPOINT", "http://localhost:8080").Authority}/{string.Join('/', DiunLabels.Items(set.Need("RECIPIENTS")).Prepend(set.Need("NUMBER")).Select(Escape))}"
                .With(("disabletls", Yes(set.Address("ENDPOINT", "http://localhost:8080").Scheme == "http")), Trust()),
            "slack" => "slack://webhook".With(("hook", Hook().AbsoluteUri)),
            "teams" => Teams(Hook()),
            "telegram" => Telegram(Needed("TOKEN"), List(string.Concat(Needed("CHATIDS").Where(letter => letter is not ('[' or ']' or '"'))))).With(("notification", set.Switch("DISABLENOTIFICATION") == true ? "no" : null)),
            "webhook" => Webhook(set.Address("ENDPOINT")).With([("template", "full"), ("method", set["METHOD"] ?? "GET"), ("contenttype", set["HEADERS_CONTENT-TYPE"]), Trust(), .. Headers().Where(header => header.Item1 != "@CONTENT-TYPE")]),
            _ => null,
        };
    }
}
