using System.Collections.Concurrent;
using System.Text;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Time.Testing;
using Pawl.Checks;
using Pawl.Config;
using Pawl.Images;
using Pawl.Notifications;
using Pawl.Policies;
using Pawl.Settings;
using Pawl.Store;
using Pawl.Text;

namespace Pawl.Tests.Notifications;

/// <param name="Url">As Pawl addressed it.</param>
internal sealed record Heard(string Method, string Url, IReadOnlyDictionary<string, string> Headers, string Body)
{
    public JsonNode Json => JsonNode.Parse(Body)!;
}

/// <summary>A state folder, a fake clock, and a loopback server that gets every web request, whichever host it is for.</summary>
public abstract class Desk : IAsyncLifetime
{
    private readonly List<State> opened = [];
    private WebStandIn server = null!;

    internal FakeTimeProvider Time { get; } = new(new DateTimeOffset(2026, 3, 23, 12, 0, 0, TimeSpan.Zero));

    internal string Folder { get; } = Rig.NewFolder();

    internal ConcurrentQueue<string> Logged { get; } = [];

    internal Log Log => new((_, line) => Logged.Enqueue(line));

    /// <summary>What was answered with a status below 300.</summary>
    internal ConcurrentQueue<Heard> Accepted { get; } = [];

    internal Func<Heard, (int Status, string Body)> Answer { get; set; } = _ => (200, "");

    internal State State => opened[^1];

    public async ValueTask InitializeAsync() => server = await WebStandIn.StartAsync(HearAsync);

    public async ValueTask DisposeAsync()
    {
        opened.ForEach(state => state.Dispose());
        await server.DisposeAsync();
        GC.SuppressFinalize(this);
    }

    internal static NotifySettings Settings(string yaml, params string[] variables) =>
        new ConfigFile(null, name => Checks.Bench.Map(variables).TryGetValue(name, out var text) ? new Given(text, name) : null).Parse(TextFile.Decode("pawl.yml", Encoding.UTF8.GetBytes(yaml))).Notify;

    internal static CheckResult Current(string name, string tag = "1.0.0") => new(new Workload(name, $"registry.test/app:{tag}"), Policy.Default, Status.Current, new Decision.UpToDate());

    internal static CheckResult Outdated(string name, string to = "1.0.1", Wait wait = Wait.Policy, string content = "", string from = "1.0.0", string? reason = null) => Current(name, from) with
    {
        Status = Status.Outdated,
        Decision = new Decision.Hold(reason ?? $"{to} is available") { For = wait },
        Offer = new Offer(to, Digest.Of(Encoding.UTF8.GetBytes(to + content)), Bump.None),
    };

    internal static CheckResult Failing(string name, string why = "The registry is down.") => CheckResult.Failed(Current(name).Workload, Policy.Default, [new Problem(why, "")]);

    /// <summary>Another Pawl on the same state, as after a restart.</summary>
    internal Notifier Start(string targets)
    {
        opened.Add(State.Open(Path.Combine(Folder, "state"), "engine", Time));
        return new Notifier(State, Settings($"timezone: Europe/Berlin\ninstance: nas\nnotify: {targets}"), Log, Time) { Handler = () => new Detour(server.Host) };
    }

    /// <summary>One webhook that gets the facts.</summary>
    internal Notifier StartHook(string options = "") => Start($"[{{url: 'generic+http://hook.test/in?template=full', {options}}}]");

    internal void Record(string name, string outcome, string reason = "healthy after 2 s", string to = "1.0.1", string action = "update") =>
        State.History.Add(new HistoryEntry { Name = name, Action = action, Outcome = outcome, FromImage = "registry.test/app:1.0.0", ToImage = $"registry.test/app:{to}", Reason = reason });

    /// <summary>Delivers, and gives what has arrived since the last call.</summary>
    internal async Task<List<Heard>> ArrivedAsync(Notifier notifier)
    {
        await notifier.DeliverAsync(default);
        var heard = Accepted.ToList();
        Accepted.Clear();
        return heard;
    }

    /// <summary>Each message as <c>name:event</c> words, with bars between messages.</summary>
    internal async Task<string> NewsAsync(Notifier notifier) => string.Join(" | ", (await ArrivedAsync(notifier)).Select(heard =>
        string.Join(' ', heard.Json.Objects("news").Select(news => $"{news["name"]}:{news["event"]}").Prepend(heard.Json.String("occasion")).Where(word => word != "run"))));

    internal Task<string> RunAsync(Notifier notifier, params CheckResult[] results)
    {
        notifier.Tell(results, complete: true);
        return NewsAsync(notifier);
    }

    private async Task HearAsync(HttpContext context)
    {
        var request = context.Request;
        var heard = new Heard(request.Method, request.Headers["X-Meant"]!, request.Headers.ToDictionary(header => header.Key, header => header.Value.ToString(), StringComparer.OrdinalIgnoreCase), await new StreamReader(request.Body).ReadToEndAsync());
        (context.Response.StatusCode, var body) = Answer(heard);
        if (context.Response.StatusCode < 300)
        {
            Accepted.Enqueue(heard);
        }

        await (body.Length == 0 ? Task.CompletedTask : context.Response.WriteAsync(body));
    }

    private sealed class Detour(string host) : DelegatingHandler(new SocketsHttpHandler { AllowAutoRedirect = false })
    {
        protected override Task<HttpResponseMessage> SendAsync(HttpRequestMessage request, CancellationToken cancellationToken)
        {
            request.Headers.Add("X-Meant", request.RequestUri!.AbsoluteUri);
            request.RequestUri = new Uri($"http://{host}/");
            return base.SendAsync(request, cancellationToken);
        }
    }
}
