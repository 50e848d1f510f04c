using System.Collections.Concurrent;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;
using Pawl.Images;

namespace Pawl.Tests.Support;

internal enum StandInLogin
{
    None,
    Basic,
    Bearer,
}

internal sealed record SeenRequest(string Method, string Host, string Path, string Query, string Authorization)
{
    public bool IsManifestDownload => Method == "GET" && Path.Contains("/manifests/", StringComparison.Ordinal);

    public override string ToString() => $"{Method} {Path}{Query}";
}

/// <summary>A registry on loopback, for what the real one cannot show: token logins, paging, delays and other registries' habits.</summary>
internal sealed partial class StandInRegistry : IAsyncDisposable
{
    private readonly Lock gate = new();
    private WebStandIn server = null!;
    private int inFlight;

    public StandInImages Images { get; } = new();

    public ConcurrentQueue<SeenRequest> Requests { get; } = new();

    /// <summary>The scope of each token that is still good.</summary>
    public ConcurrentDictionary<string, string> Tokens { get; } = new();

    public int MostInFlight { get; private set; }

    public int Port => server.Port;

    public string Host => server.Host;

    public StandInLogin Login { get; set; }

    /// <summary><c>user:password</c>. With none, anyone gets a token.</summary>
    public string? Account { get; set; }

    /// <summary>The token service's URL. Any path outside <c>/v2/NAME/…</c> gives tokens.</summary>
    public string? Realm { get; set; }

    public string TokenMember { get; set; } = "token";

    public int? TokenSeconds { get; set; } = 300;

    public TimeSpan Delay { get; set; }

    public int LargestPage { get; set; } = 1000;

    public bool SendsLinks { get; set; } = true;

    public bool SendsDigests { get; set; } = true;

    /// <summary>Sees each request first, and returns true if it has answered.</summary>
    public Func<HttpContext, Task<bool>> Habit { get; set; } = _ => Task.FromResult(false);

    public static async Task<StandInRegistry> StartAsync(StandInLogin login = StandInLogin.None, X509Certificate2? certificate = null)
    {
        var registry = new StandInRegistry { Login = login };
        registry.server = await WebStandIn.StartAsync(registry.ServeAsync, certificate);
        return registry;
    }

    public static string Basic(string account) => "Basic " + Convert.ToBase64String(Encoding.UTF8.GetBytes(account));

    public Repository Repository(string path) => new(Host, path);

    /// <summary>Adds a habit: <paramref name="answer"/> takes the requests that <paramref name="when"/> picks.</summary>
    public void On(Func<HttpRequest, bool> when, Func<HttpResponse, Task> answer)
    {
        var earlier = Habit;
        Habit = async context =>
        {
            if (!when(context.Request))
            {
                return await earlier(context);
            }

            await answer(context.Response);
            return true;
        };
    }

    public void On(Func<HttpRequest, bool> when, int status, string body = "", params (string Name, string Value)[] headers) => On(when, response =>
    {
        response.StatusCode = status;
        Array.ForEach(headers, header => response.Headers.Append(header.Name, header.Value));
        return body.Length == 0 ? Task.CompletedTask : response.WriteAsync(body);
    });

    public void Hang(Func<HttpRequest, bool> when) => On(when, response => Task.Delay(Timeout.Infinite, response.HttpContext.RequestAborted));

    public string IssueToken(string scope)
    {
        var token = Guid.NewGuid().ToString("N");
        Tokens[token] = scope;
        return token;
    }

    public ValueTask DisposeAsync() => server.DisposeAsync();

    private static Task FailAsync(HttpResponse response, int status, string code)
    {
        response.StatusCode = status;
        return response.WriteAsJsonAsync(new { errors = new[] { new { code } } });
    }

    [GeneratedRegex("^/v2/(.+)/(manifests|blobs|tags)/([^/]+)$")]
    private static partial Regex Route();

    private async Task ServeAsync(HttpContext context)
    {
        var request = context.Request;
        Requests.Enqueue(new SeenRequest(request.Method, request.Host.ToString(), request.Path.Value!, request.QueryString.ToString(), request.Headers.Authorization.ToString()));
        lock (gate)
        {
            MostInFlight = Math.Max(MostInFlight, ++inFlight);
        }

        await Task.Delay(Delay);
        lock (gate)
        {
            inFlight--;
        }

        if (!await Habit(context))
        {
            await AnswerAsync(request, context.Response);
        }
    }

    private Task AnswerAsync(HttpRequest request, HttpResponse response)
    {
        var route = Route().Match(request.Path.Value!);
        var (path, kind, name) = (route.Groups[1].Value, route.Groups[2].Value, route.Groups[3].Value);
        var sent = request.Headers.Authorization.ToString();
        if (!route.Success && request.Path != "/v2/")
        {
            return (Account is null ? sent.Length > 0 : sent != Basic(Account))
                ? FailAsync(response, 401, "UNAUTHORIZED")
                : response.WriteAsJsonAsync(new Dictionary<string, object?> { [TokenMember] = IssueToken(request.Query["scope"].FirstOrDefault() ?? ""), ["expires_in"] = TokenSeconds });
        }

        var scope = $"repository:{path}:pull";
        if (Login == StandInLogin.Basic ? sent != Basic(Account!) : Login == StandInLogin.Bearer && Tokens.GetValueOrDefault(sent.Split("Bearer ")[^1]) != scope)
        {
            response.Headers.WWWAuthenticate = Login == StandInLogin.Basic
                ? "Basic realm=\"stand-in\""
                : $"Bearer realm=\"{Realm ?? $"{request.Scheme}://{request.Host}/token"}\",service=\"stand-in\"{(route.Success ? $",scope=\"{scope}\"" : "")}";
            return FailAsync(response, 401, "UNAUTHORIZED");
        }

        return !route.Success ? Task.CompletedTask
            : Images.TagsOf(path) is not [_, ..] tags ? FailAsync(response, 404, "NAME_UNKNOWN")
            : kind == "tags" ? ListAsync(request, response, path, [.. tags.Select(entry => entry.Tag)])
            : SendAsync(request, response, kind, Digest.TryParse(name, out var digest) ? digest : tags.Find(entry => entry.Tag == name).Digest);
    }

    private Task ListAsync(HttpRequest request, HttpResponse response, string path, List<string> all)
    {
        var size = Math.Min(int.TryParse(request.Query["n"], out var asked) ? asked : LargestPage, LargestPage);
        var tags = all.Skip(all.IndexOf(request.Query["last"].ToString()) + 1).Take(size).ToList();
        if (SendsLinks && tags.Count > 0 && tags[^1] != all[^1])
        {
            response.Headers.Link = $"</v2/{path}/tags/list?n={size}&last={tags[^1]}>; rel=\"next\"";
        }

        var body = JsonSerializer.SerializeToUtf8Bytes(new { name = path, tags });
        response.Headers.ETag = $"\"{Digest.Of(body).Hex}\"";
        response.StatusCode = request.Headers.IfNoneMatch == response.Headers.ETag ? 304 : 200;
        return response.StatusCode == 304 ? Task.CompletedTask : response.Body.WriteAsync(body).AsTask();
    }

    private Task SendAsync(HttpRequest request, HttpResponse response, string kind, Digest? digest)
    {
        if (digest is null || !Images.Content.TryGetValue(digest, out var content) || (kind == "manifests" && !request.Headers.Accept.ToString().Contains(content.Type, StringComparison.Ordinal)))
        {
            return FailAsync(response, 404, "MANIFEST_UNKNOWN");
        }

        (response.ContentType, response.ContentLength) = (content.Type, content.Bytes.Length);
        response.Headers["Docker-Content-Digest"] = SendsDigests ? digest.ToString() : null;
        return response.Body.WriteAsync(content.Bytes).AsTask();
    }
}
