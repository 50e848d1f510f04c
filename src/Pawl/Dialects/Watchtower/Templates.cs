using System.Globalization;
using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using Pawl.Templates;
using Pawl.Text;

namespace Pawl.Dialects.Watchtower;

/// <summary>What Watchtower's templates see: their data, their functions, and the ones that are built in.</summary>
internal static class Templates
{
    public const string Legacy = "default-legacy", Usual = "default", Porcelain = "porcelain.v1.summary-no-log", PorcelainJson = "porcelain.json";

    private static readonly JsonSerializerOptions Indented = new() { WriteIndented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };
    private static readonly string[] Lists = [Standing.Updated, Standing.Failed, Standing.Skipped, Standing.Stale, Standing.Fresh, Standing.Restarted];

    public static IReadOnlyDictionary<string, string> BuiltIn { get; } = new Dictionary<string, string>
    {
        [Legacy] = "{{range .}}{{println .Message}}{{end}}",
        [Usual] = """
            {{with .Report}}{{if or .Updated .Failed}}{{printf "%d Scanned, %d Updated, %d Failed\n" (len .Scanned) (len .Updated) (len .Failed) -}}
            {{range .Updated}}{{printf "- %s (%s): %s updated to %s\n" .Name .ImageName .CurrentImageID.ShortID .LatestImageID.ShortID}}{{end -}}
            {{range .Fresh}}{{printf "- %s (%s): %s\n" .Name .ImageName .State}}{{end -}}
            {{range .Skipped}}{{template "fault" .}}{{end}}{{range .Failed}}{{template "fault" .}}{{end -}}
            {{end}}{{else}}{{range .Entries}}{{println .Message}}{{end}}{{end -}}
            {{define "fault"}}{{printf "- %s (%s): %s: %s\n" .Name .ImageName .State .Error}}{{end}}
            """,
        ["json.v1"] = "{{ToJSON .}}",
        [Porcelain] = """
            {{with .Report}}{{range .All}}{{printf "%s (%s): %s" .Name .ImageName .State}}{{if .Error}} Error: {{.Error}}{{end}}{{println}}{{else}}no containers matched filter{{end}}{{end}}
            """,
        [PorcelainJson] = "{{with .Report}}{{ToPorcelainJSON .}}{{end}}",
    };

    private static Dictionary<string, TemplateFunction> Functions { get; } = new()
    {
        ["ToUpper"] = TemplateFunctions.Standard["upper"],
        ["ToLower"] = TemplateFunctions.Standard["lower"],
        ["Title"] = given => TemplateFunctions.Standard["title"]([TemplateFunctions.Standard["lower"](given)]),
        ["ToJSON"] = given => given is [JsonNode node] ? Published(node)!.ToJsonString(Indented) : TemplateFunctions.Standard["json"](given),
        ["RFC1123"] = given => given is [var time] ? DateTimeOffset.TryParse(Values.Show(time), CultureInfo.InvariantCulture, out var parsed) ? parsed.ToString("R", null).Replace("GMT", "UTC", StringComparison.Ordinal) : time : new TemplateFunctions.Misuse(),
        ["ToPorcelainJSON"] = given => given is [JsonObject or null] ? AsPorcelain((JsonObject?)given[0]).ToJsonString(Indented) : new TemplateFunctions.Misuse(),
    };

    public static Template Parse(string text, string source) => Template.Parse(text, source, Functions);

    /// <param name="safe">Keeps a value text in the service's markup.</param>
    public static JsonArray Entries(IEnumerable<Entry> entries, DateTimeOffset now, Func<string, string> safe) => new([.. entries.Select(entry => new JsonObject
    {
        ["level"] = entry.Level,
        ["message"] = safe(Printable.Line(entry.Message, 2000)),
        ["data"] = entry.Data.Select(pair => KeyValuePair.Create(pair.Key, safe(Printable.Line(pair.Value, 2000)))).ToJsonObject(),
        ["time"] = now.ToString("yyyy-MM-ddTHH:mm:ssK", CultureInfo.InvariantCulture),
    })]);

    public static JsonObject Report(IReadOnlyList<Standing> all, Func<string, string> safe)
    {
        JsonArray List(Func<Standing, bool> wanted) => new([.. all.Where(wanted).Select(each => new JsonObject
        {
            ["id"] = each.Container.Id,
            ["name"] = safe("/" + each.Container.Name),
            ["imageName"] = safe(Printable.Line(each.ImageName, 2000)),
            ["currentImageId"] = each.Container.ImageId,
            ["latestImageId"] = each.LatestImageId,
            ["state"] = each.State,
            ["error"] = safe(Printable.Line(each.Error, 2000)),
            ["isMonitorOnly"] = each.Found.Policy.MonitorOnly,
            ["newContainerId"] = each.Now?.Workload.Container?.Id is { } id && id != each.Container.Id ? id : "",
        })]);

        return new JsonObject([
            new("scanned", List(each => each.State != Standing.Skipped)),
            .. Lists.Select(state => KeyValuePair.Create(state.ToLowerInvariant(), (JsonNode?)List(each => each.State == state))),
            new("all", List(_ => true))]);
    }

    private static string Short(string id) => (string)Values.Field(id, "ShortID")!;

    // JSON has fewer fields than a template sees, and short ids.
    private static JsonNode? Published(JsonNode? node, string key = "") => node switch
    {
        JsonArray list => new JsonArray([.. list.Select(item => Published(item))]),
        JsonObject map when key != "data" => new JsonObject(map
            .Where(member => member.Key is not ("all" or "isMonitorOnly" or "newContainerId") && !(member.Key is "error" or "restarted" && member.Value.IsEmpty()))
            .Select(member => KeyValuePair.Create(member.Key, Published(member.Value, member.Key)))),
        _ => key is "id" or "currentImageId" or "latestImageId" ? Short(node.String()) : node?.DeepClone(),
    };

    private static JsonObject AsPorcelain(JsonObject? report) => new()
    {
        ["containers"] = new JsonArray([.. report.Objects("all").Select(each => new JsonObject([
            new("name", each.String("name").TrimStart('/')),
            new("image", each.String("imageName")),
            new("image_id", Short(each.String("currentImageId"))),
            new("latest_image_id", Short(each.String("latestImageId"))),
            new("state", each.String("state")),
            new("update_available", each.String("currentImageId") != each.String("latestImageId")),
            .. each.String("error") is [_, ..] error ? [new("error", error)] : Array.Empty<KeyValuePair<string, JsonNode?>>()]))]),
    };
}
