using Microsoft.AspNetCore.Http;

namespace Pawl.Tests.Support;

/// <summary>The rig's engine and registry behind proxies that now and then stall, cut the connection or answer nonsense.</summary>
internal sealed class Chaos(Random random) : IAsyncDisposable
{
    private static readonly string[] Nonsense = ["<html>It works!</html>", "", "{", "null", "{}", "[[[[", "\0\u00ff\u0001", "{\"Id\": 7, \"State\": [], \"tags\": 3}"];

    private readonly HttpClient upstream = new() { BaseAddress = new Uri($"http://{Rig.Registry}") };
    private EngineProxy engine = null!;
    private WebStandIn registry = null!;
    private int faults;

    /// <summary>The share of requests that go wrong.</summary>
    public double Rate { get; set; }

    /// <summary>Hears of each request to the engine before it goes on.</summary>
    public Action<EngineCall>? Listener { get; set; }

    public int Faults => faults;

    public string Engine => engine.Address;

    public string Registry => registry.Host;

    public async Task StartAsync() => (engine, registry) = (
        await EngineProxy.StartAsync(call =>
        {
            Listener?.Invoke(call);
            return DisturbAsync(call.Context, () => call.AskEngineAsync(), call.AnswerAsync);
        }),
        await WebStandIn.StartAsync(PlayRegistryAsync));

    public async ValueTask DisposeAsync()
    {
        await engine.DisposeAsync();
        await registry.DisposeAsync();
        upstream.Dispose();
    }

    public int Next(int below)
    {
        lock (random)
        {
            return random.Next(below);
        }
    }

    private Task PlayRegistryAsync(HttpContext context) => DisturbAsync(context, () => AskRegistryAsync(context.Request), new EngineCall(context, upstream).AnswerAsync);

    private Task<HttpResponseMessage> AskRegistryAsync(HttpRequest request)
    {
        var onward = new HttpRequestMessage(new HttpMethod(request.Method), request.Path + request.QueryString);
        onward.Headers.TryAddWithoutValidation("Accept", request.Headers.Accept.ToArray());
        return upstream.SendAsync(onward);
    }

    private async Task DisturbAsync(HttpContext context, Func<Task<HttpResponseMessage>> ask, Func<HttpResponseMessage, Task> answer)
    {
        if (Next(1000) >= Rate * 1000)
        {
            await answer(await ask());
            return;
        }

        // Half of the requests that go wrong have taken effect all the same.
        Interlocked.Increment(ref faults);
        (Next(2) == 0 ? await ask() : null)?.Dispose();
        var kind = Next(5);
        await Task.Delay(kind == 0 ? Next(2000) : 0);
        if (kind >= 2)
        {
            // Nonsense comes as a success only to a question: to an order it would be a lie, which nobody could see through.
            context.Response.StatusCode = kind == 2 || context.Request.Method is not ("GET" or "HEAD") ? 500 + Next(4) : 200;
            context.Response.ContentLength = kind == 3 ? 10_000 : null;
            await context.Response.WriteAsync(Nonsense[Next(Nonsense.Length)]);
            await context.Response.Body.FlushAsync();
        }

        if (kind is not (2 or 4))
        {
            context.Abort();
        }
    }
}
