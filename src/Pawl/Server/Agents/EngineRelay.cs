using System.Text.RegularExpressions;
using Microsoft.AspNetCore.Http;
using Pawl.Engine;

namespace Pawl.Server.Agents;

/// <summary>The controller's window on the agent's engine: what a check and the page read, and start, stop and restart. Nothing else gets through.</summary>
internal sealed partial class EngineRelay(EngineAddress address, bool reportsOnly, Log log) : IDisposable
{
    private static readonly string[] Headers = ["Api-Version", "Libpod-API-Version"];

    private readonly EngineConnection engine = new(new EngineDialer(address, TimeProvider.System), address, log);

    /// <summary>Why a request is not passed on. The path is as Kestrel has decoded it.</summary>
    public static string? Objection(string method, string path, bool reportsOnly) => (method, path.Contains("..", StringComparison.Ordinal)) switch
    {
        ("GET", false) when Reads().IsMatch(path) => null,
        ("POST", false) when Controls().IsMatch(path) => reportsOnly ? "its agent only reports, and changes nothing on its host" : null,
        _ => "an agent passes no such request on to its engine",
    };

    public async Task PassAsync(HttpContext context)
    {
        var (request, response, ct) = (context.Request, context.Response, context.RequestAborted);
        var path = request.Path.Value!["/engine".Length..];
        if (Objection(request.Method, path, reportsOnly) is { } objection)
        {
            await AgentDesk.RefuseAsync(context, StatusCodes.Status403Forbidden, objection);
            return;
        }

        try
        {
            using var answer = await engine.RelayAsync(HttpMethod.Parse(request.Method), path[1..] + request.QueryString, request.Method == "GET" ? ct : CancellationToken.None);
            (response.StatusCode, response.ContentType) = ((int)answer.StatusCode, answer.Content.Headers.ContentType?.ToString());
            foreach (var name in Headers.Where(answer.Headers.Contains))
            {
                response.Headers[name] = answer.Headers.GetValues(name).First();
            }

            await response.BodyWriter.FlushAsync(ct);
            await answer.Content.CopyToAsync(response.Body, ct);
        }
        catch (ProblemException cause) when (!response.HasStarted)
        {
            await AgentDesk.RefuseAsync(context, StatusCodes.Status502BadGateway, cause.Message);
        }
    }

    public void Dispose() => engine.Dispose();

    [GeneratedRegex(@"\A(/v[0-9.]+)?/(_ping|version|info|events|containers/json|(containers|services|tasks)/[\w.-]+/(json|logs)|images/([\w.:@/-]|%2[Ff])+/json|(services|tasks|nodes)(/[\w.-]+)?)\z")]
    private static partial Regex Reads();

    [GeneratedRegex(@"\A(/v[0-9.]+)?/containers/[\w.-]+/(start|stop|restart)\z")]
    private static partial Regex Controls();
}
