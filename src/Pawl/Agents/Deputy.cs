using System.Net.Http.Json;
using System.Text.Json;
using System.Text.Json.Serialization.Metadata;
using Pawl.Engine;
using Pawl.Events;
using Pawl.Text;

namespace Pawl.Agents;

/// <summary>An agent's link has come up or gone down.</summary>
internal sealed record AgentChanged(Deputy Agent, bool IsConnected) : PawlEvent;

/// <summary>One agent as its controller has it, through all of its links.</summary>
internal sealed class Deputy
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    /// <summary>How long an order waits for a new link before its outcome is left to the history.</summary>
    private static readonly TimeSpan Redial = TimeSpan.FromSeconds(10);

    private readonly TimeProvider time;
    private volatile Line? line;
    private volatile bool isDismissed;

    public Deputy(string name, TimeProvider time) => (Name, this.time, Address) = (name, time, EngineAddress.Through(name, SendAsync));

    /// <summary><see cref="AgentChanged"/>, or null where its history has grown.</summary>
    public event Action<AgentChanged?>? Stirred;

    public string Name { get; }

    /// <summary>Its engine, as far as the agent lets the controller see it.</summary>
    public EngineAddress Address { get; }

    /// <summary>What it said last. Null before its first link since the server started.</summary>
    public AgentFacts? Facts { get; private set; }

    /// <summary>Null while it is away.</summary>
    public DateTimeOffset? ConnectedAt { get; private set; }

    /// <summary>Until the link ends. It takes the place of an earlier one, which may not have noticed that it is cut.</summary>
    public async Task ServeAsync(Stream link, CancellationToken ct)
    {
        using var own = new Line(link);
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(ct, own.Closed);
        try
        {
            Facts = await AskAsync(own, Get("facts"), AgentJson.Default.AgentFacts, Patience, ending.Token);
            Interlocked.Exchange(ref line, own)?.Dispose();
            ConnectedAt = time.GetUtcNow();
            Stirred?.Invoke(new AgentChanged(this, IsConnected: true));
            for (var end = -1L; !isDismissed; await Task.Delay(TimeSpan.FromMilliseconds(250), ending.Token))
            {
                end = await AskAsync(own, Get($"news?after={end}"), AgentJson.Default.Int64, Timeout.InfiniteTimeSpan, ending.Token);
                Stirred?.Invoke(null);
            }
        }
        catch (Exception cause) when (cause is ProblemException or OperationCanceledException)
        {
            // Its steward tells of the outage.
        }
        finally
        {
            if (Interlocked.CompareExchange(ref line, null, own) == own)
            {
                ConnectedAt = null;
                Stirred?.Invoke(new AgentChanged(this, IsConnected: false));
            }
        }
    }

    public void Dismiss()
    {
        isDismissed = true;
        line?.Dispose();
    }

    public Task<Records> RecordsAsync(long after, CancellationToken ct) => AskAsync(line, Get($"records?after={after}"), AgentJson.Default.Records, Patience, ct);

    /// <param name="question">What to say of the order, in place of carrying it out.</param>
    public Task<T> AskAboutAsync<T>(Order order, string question, JsonTypeInfo<T> answer, CancellationToken ct) => AskAsync(line, Post(question, order, AgentJson.Default.Order), answer, Patience, ct);

    public Task<Report> RunHookAsync(HookOrder hook, CancellationToken ct) =>
        AskAsync(line, Post("hooks", hook, AgentJson.Default.HookOrder), AgentJson.Default.Report, Timeout.InfiniteTimeSpan, ct);

    /// <summary>Follows an order to its end. Over a new link it is sent again, which the agent takes as a question. Cancelling leaves the agent to it.</summary>
    /// <exception cref="EngineException">The link is cut. The outcome arrives with the agent's history.</exception>
    public async Task<Report> OrderAsync(Order order, Action<SwapStep> step, CancellationToken ct)
    {
        for (var used = line ?? throw Away(); ; used = await NextLineAsync(used, ct))
        {
            try
            {
                using var request = Post("orders", order, AgentJson.Default.Order);
                using var response = await used.SendAsync(request, ct);
                await RefuseAsync(response, ct);
                await foreach (var progress in JsonSerializer.DeserializeAsyncEnumerable(await response.Content.ReadAsStreamAsync(ct), AgentJson.Default.Progress, topLevelValues: true, ct))
                {
                    if (progress?.Report is { } report)
                    {
                        return report;
                    }

                    (progress?.Step is { } next ? () => step(next) : (Action?)null)?.Invoke();
                }
            }
            catch (Exception cause) when (IsCut(cause, ct) || cause is JsonException)
            {
                // The agent goes on by itself.
            }
        }
    }

    private static HttpRequestMessage Get(string path) => new(HttpMethod.Get, "http://agent/" + path);

    private static HttpRequestMessage Post<T>(string path, T body, JsonTypeInfo<T> type) => new(HttpMethod.Post, "http://agent/" + path) { Content = JsonContent.Create(body, type) };

    private static bool IsCut(Exception cause, CancellationToken ct) => cause is HttpRequestException or IOException || (cause is OperationCanceledException && !ct.IsCancellationRequested);

    private static EngineException Outage(string cause, string fix) => new(new Problem(cause, fix), null);

    private EngineException Away() => Outage($"The agent {Name} is not connected.", "Check that 'pawl agent' runs on that host, and what its log says.");

    private async Task<Line> NextLineAsync(Line used, CancellationToken ct)
    {
        for (var began = time.GetTimestamp(); time.GetElapsedTime(began) < Redial && !isDismissed; await Task.Delay(TimeSpan.FromMilliseconds(100), time, ct))
        {
            if (line is { } next && next != used)
            {
                return next;
            }
        }

        used.Dispose();
        throw Outage($"The link to the agent {Name} was cut during its work.", "The agent finishes or undoes that by itself, and the history gets the outcome when it is back.");
    }

    private async Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken ct)
    {
        request.RequestUri = new Uri("http://agent/engine" + request.RequestUri!.PathAndQuery);
        try
        {
            return await (line ?? throw Away()).SendAsync(request, ct);
        }
        catch (Exception cause) when (IsCut(cause, ct))
        {
            throw Away();
        }
    }

    private async Task<T> AskAsync<T>(Line? open, HttpRequestMessage question, JsonTypeInfo<T> type, TimeSpan patience, CancellationToken ct)
    {
        using var request = question;
        using var timeout = CancellationTokenSource.CreateLinkedTokenSource(ct);
        timeout.CancelAfter(patience);
        try
        {
            using var response = await (open ?? throw Away()).SendAsync(request, timeout.Token);
            await RefuseAsync(response, timeout.Token);
            await response.Content.LoadIntoBufferAsync(Protocol.LargestMessage, timeout.Token);
            return await response.Content.ReadFromJsonAsync(type, timeout.Token) ?? throw new JsonException();
        }
        catch (Exception cause) when (IsCut(cause, ct))
        {
            throw Away();
        }
        catch (JsonException cause)
        {
            throw new ProblemException($"The agent {Name} gave an answer that this Pawl cannot read.", "Run the same version of Pawl on both.", cause);
        }
    }

    private async Task RefuseAsync(HttpResponseMessage response, CancellationToken ct)
    {
        if (!response.IsSuccessStatusCode)
        {
            await response.Content.LoadIntoBufferAsync(Protocol.LargestMessage, ct);
            var said = Printable.Line(Json.TryParse(await response.Content.ReadAsStringAsync(ct)).String("message"), 2000);
            throw new ProblemException($"The agent {Name} says: {(said.Length > 0 ? said : $"HTTP {(int)response.StatusCode}.")}", "");
        }
    }
}
