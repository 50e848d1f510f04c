using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Http.Features;

namespace Pawl.Tests.Support;

/// <summary>One request on its way to the rig's engine.</summary>
internal sealed partial class EngineCall(HttpContext context, HttpClient engine)
{
    public HttpContext Context => context;

    /// <summary>Such as <c>POST /containers/ID/stop</c>, with the query and without the version.</summary>
    public string Line { get; } = $"{context.Request.Method} {VersionPrefix().Replace(context.Features.Get<IHttpRequestFeature>()!.RawTarget, "")}";

    public bool Is(string pattern) => Regex.IsMatch(Line, pattern);

    /// <summary>The engine carries it out whether or not the asker is still there.</summary>
    public async Task<HttpResponseMessage> AskEngineAsync(string? target = null, HttpContent? body = null)
    {
        using var request = new HttpRequestMessage(new HttpMethod(context.Request.Method), "http://engine" + (target ?? context.Features.Get<IHttpRequestFeature>()!.RawTarget));
        request.Content = body ?? (context.Request.ContentType is null ? null : new ByteArrayContent(await BodyAsync()));
        foreach (var (name, values) in context.Request.Headers.Where(header => header.Key is "Content-Type" or "X-Registry-Auth"))
        {
            _ = request.Headers.TryAddWithoutValidation(name, values.ToString()) || body is not null || request.Content!.Headers.TryAddWithoutValidation(name, values.ToString());
        }

        if (context.Request.Headers.Upgrade.Count > 0)
        {
            request.Headers.Connection.Add("Upgrade");
            request.Headers.Upgrade.Add(new("tcp"));
        }

        return await engine.SendAsync(request, HttpCompletionOption.ResponseHeadersRead);
    }

    public async Task<byte[]> BodyAsync()
    {
        context.Request.EnableBuffering();
        context.Request.Body.Position = 0;
        using var body = new MemoryStream();
        await context.Request.Body.CopyToAsync(body);
        return body.ToArray();
    }

    public async Task PassAsync() => await AnswerAsync(await AskEngineAsync());

    public async Task AnswerAsync(HttpResponseMessage answer)
    {
        using (answer)
        {
            if (answer.StatusCode == System.Net.HttpStatusCode.SwitchingProtocols)
            {
                await using var far = await answer.Content.ReadAsStreamAsync();
                var near = await context.Features.Get<IHttpUpgradeFeature>()!.UpgradeAsync();
                await Task.WhenAny(near.CopyToAsync(far), far.CopyToAsync(near));
                return;
            }

            context.Response.StatusCode = (int)answer.StatusCode;
            foreach (var (name, values) in answer.Headers.Concat(answer.Content.Headers).Where(header => header.Key is not ("Transfer-Encoding" or "Connection")))
            {
                context.Response.Headers[name] = values.ToArray();
            }

            await context.Response.Body.FlushAsync();
            await answer.Content.CopyToAsync(context.Response.Body, context.RequestAborted);
        }
    }

    public Task RefuseAsync(int status, string message)
    {
        context.Response.StatusCode = status;
        return context.Response.WriteAsync(new System.Text.Json.Nodes.JsonObject { ["message"] = message }.ToJsonString());
    }

    [GeneratedRegex(@"^/v1\.\d+")]
    private static partial Regex VersionPrefix();
}
