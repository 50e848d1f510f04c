using System.Text;
using System.Text.Json.Nodes;

namespace Pawl.Tests.Api;

/// <summary>Calls the API, and keeps every answer to judge it by the server's own OpenAPI document.</summary>
internal sealed class ApiClient(Served served)
{
    private const string Judge = """
        import json, re, sys, jsonschema
        document, answers = json.load(sys.stdin)
        assert document["openapi"].startswith("3.1")
        for method, path, status, body in answers:
            path = path if path in document["paths"] or path.startswith("/api/v1/") else path.replace("/api/", "/api/v1/", 1)
            known = [each for each in document["paths"] if method in document["paths"][each] and re.fullmatch(re.sub("{.*?}", "[^/]+", each), path)]
            assert known, f"{method} {path} is not in the document"
            responses = document["paths"][min(known, key=lambda each: each.count("{"))][method]["responses"]
            schema = responses[str(status) if status < 400 else "default"]["content"]["application/json"]["schema"]
            for fault in jsonschema.Draft202012Validator({**schema, "components": document["components"]}).iter_errors(body):
                sys.exit(f"{method} {path}: {fault.json_path}: {fault.message}")
        """;

    private readonly JsonArray answers = [];

    /// <summary>All that was answered.</summary>
    public StringBuilder Heard { get; } = new();

    public Task<JsonNode> GetAsync(string path, int status = 200) => SendAsync("GET " + path, status);

    /// <param name="line">A method and a path, which is under <c>/api/v1</c> unless it begins with a slash.</param>
    /// <param name="body">With single quotes for double ones.</param>
    /// <param name="headers">Each as <c>Name: value</c>.</param>
    public async Task<JsonNode> SendAsync(string line, int status = 200, string? body = null, params string[] headers)
    {
        var (method, path) = (line.Split(' ')[0], line.Split(' ')[1] is ['/', ..] whole ? whole : "/api/v1/" + line.Split(' ')[1]);
        using var request = new HttpRequestMessage(new HttpMethod(method), path) { Content = body is null ? null : new StringContent(body.Replace('\'', '"')) };
        Array.ForEach(headers, header => request.Headers.TryAddWithoutValidation(header.Split(": ")[0], header.Split(": ")[1]));
        using var response = await served.Http.SendAsync(request);
        var text = await response.Content.ReadAsStringAsync();
        Assert.True((int)response.StatusCode == status, $"{line} gave {(int)response.StatusCode}: {text}");
        Heard.AppendLine(text);
        if (response.Content.Headers.ContentType?.MediaType != "application/json")
        {
            return JsonValue.Create(text);
        }

        answers.Add(new JsonArray(method.ToLowerInvariant(), path.Split('?')[0], status, JsonNode.Parse(text)));
        return JsonNode.Parse(text)!;
    }

    public async Task RefusesAsync(string line, int status, string words, string? body = null, params string[] headers) =>
        Assert.Contains(words, (string?)(await SendAsync(line, status, body, headers))["error"]);

    /// <summary>One field of each item of a list, with spaces between them.</summary>
    public async Task<string> ListAsync(string path, string field) => string.Join(' ', (await GetAsync(path))["data"]!.AsArray().Select(item => item![field]));

    /// <summary>Waits for the operation of a receipt to end.</summary>
    public async Task<JsonNode> EndAsync(JsonNode receipt)
    {
        JsonNode operation = null!;
        await Rig.EventuallyAsync("the operation has ended", async () => (bool)(operation = await GetAsync($"operations/{receipt["operationId"]}"))["done"]!);
        return operation;
    }

    public async Task<StreamReader> ListenAsync(string path = "events/ui") => new(await served.Http.GetStreamAsync("/api/v1/" + path));

    public async Task AnswersMatchTheDocumentAsync() =>
        await new Launch("/usr/bin/python3", "-c", Judge) { Input = $"[{await served.Http.GetStringAsync("/api/openapi.json")}, {answers.ToJsonString()}]" }.OutputAsync();

    /// <summary>Reads on to the next event that has this name, or none, and whose data holds the words.</summary>
    public static async Task<JsonNode> NextAsync(StreamReader stream, string name, string words = "")
    {
        using var patience = new CancellationTokenSource(TimeSpan.FromSeconds(90));
        for (var current = ""; await stream.ReadLineAsync(patience.Token) is { } line;)
        {
            current = line.StartsWith("event: ", StringComparison.Ordinal) ? line[7..] : line.Length == 0 ? "" : current;
            if (current == name && line.StartsWith("data: ", StringComparison.Ordinal) && line.Contains(words, StringComparison.Ordinal))
            {
                return JsonNode.Parse(line[6..])!;
            }
        }

        throw new InvalidOperationException($"The stream ended before '{name}' with '{words}'.");
    }
}

internal static class Fields
{
    /// <summary>The values at paths such as <c>image.tag.value</c> or <c>data.0.name</c>, with spaces between them. A missing one is a dash.</summary>
    public static string Pick(this JsonNode node, string paths) => string.Join(' ', paths.Split(' ').Select(path =>
        path.Split('.').Aggregate((JsonNode?)node, (at, key) => at is JsonArray items ? items.ElementAtOrDefault(int.Parse(key, System.Globalization.CultureInfo.InvariantCulture)) : at?[key])?.ToString() ?? "-"));
}
