using System.Net;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Pawl.Tests.Access;

internal sealed record Heard(int Status, string Text, HttpResponseMessage Response)
{
    public JsonNode Json => JsonNode.Parse(Text)!;

    public string? Header(string name) => Response.Headers.NonValidated.TryGetValues(name, out var values) ? values.ToString() : null;

    public Heard Is(int status, string phrase = "")
    {
        Assert.True(Status == status && Text.Contains(phrase, StringComparison.Ordinal), $"Expected {status} {phrase}, but {Response.RequestMessage!.RequestUri} gave {Status} {Text}");
        return this;
    }
}

/// <summary>A client with a cookie jar, which follows no redirect.</summary>
internal sealed record Visitor(string Url)
{
    public CookieContainer Jar { get; init; } = new();

    public Action<SocketsHttpHandler>? Setup { get; init; }

    private IReadOnlyList<(string Name, string Value)> Headers { get; init; } = [];

    public Visitor With(string name, string value) => this with { Headers = [.. Headers, (name, value)] };

    public Visitor Basic(string name, string password = Door.Password) => With("Authorization", "Basic " + Convert.ToBase64String(Encoding.UTF8.GetBytes($"{name}:{password}")));

    public Task<Heard> GetAsync(string path) => SendAsync("GET", path);

    public Task<Heard> PostAsync(string path, object? body = null) => SendAsync("POST", path, body);

    public Task<Heard> TryAsync(string username, string password) => PostAsync("/auth/login", new { username, password });

    public async Task<Visitor> LogInAsync(string name)
    {
        (await TryAsync(name, Door.Password)).Is(200);
        return this;
    }

    /// <summary>As <c>name role</c>, or else the status.</summary>
    public async Task<string> WhoAsync() => await GetAsync("/auth/user") is var heard && heard.Status == 200 ? $"{heard.Json["username"]} {heard.Json["role"]}" : $"{heard.Status}";

    public HttpClient Client()
    {
        var handler = new SocketsHttpHandler { AllowAutoRedirect = false, CookieContainer = Jar };
        Setup?.Invoke(handler);
        var http = new HttpClient(handler);
        Headers.ToList().ForEach(header => http.DefaultRequestHeaders.TryAddWithoutValidation(header.Name, header.Value));
        return http;
    }

    /// <summary>An event stream is left unread.</summary>
    public async Task<Heard> SendAsync(string method, string path, object? body = null)
    {
        using var http = Client();
        using var request = new HttpRequestMessage(new(method), path.StartsWith('/') ? Url + path : path)
        {
            Content = body as HttpContent ?? (body is null ? null : new StringContent(body as string ?? JsonSerializer.Serialize(body), Encoding.UTF8, "application/json")),
        };
        using var response = await http.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
        return new Heard((int)response.StatusCode, response.Content.Headers.ContentType?.MediaType == "text/event-stream" ? "" : await response.Content.ReadAsStringAsync(), response);
    }
}
