using System.Collections.Concurrent;
using System.Text.Json.Nodes;

namespace Pawl.Tests.Support;

/// <summary>A webhook's receiver.</summary>
internal sealed class Inbox : IAsyncDisposable
{
    private WebStandIn server = null!;

    public ConcurrentQueue<JsonNode> Messages { get; } = [];

    public bool IsDown { get; set; }

    public string Url => $"generic+http://{server.Host}/hook?template=full";

    /// <summary>As <c>event name to</c>, in the order of arrival.</summary>
    public IReadOnlyList<string> News => [.. Messages.SelectMany(Lines)];

    public static IEnumerable<string> Lines(JsonNode message) => message["news"]!.AsArray().Select(news => $"{news!["event"]} {news["name"]} {((string?)news["to"])?.Split(' ')[0]}".TrimEnd());

    public static async Task<Inbox> StartAsync()
    {
        var inbox = new Inbox();
        inbox.server = await WebStandIn.StartAsync(async context =>
        {
            context.Response.StatusCode = inbox.IsDown ? 503 : 200;
            if (!inbox.IsDown)
            {
                inbox.Messages.Enqueue((await JsonNode.ParseAsync(context.Request.Body))!);
            }
        });
        return inbox;
    }

    public Task HearsAsync(string line) => Rig.EventuallyAsync($"the inbox has '{line}'", () => Task.FromResult(News.Contains(line)));

    public ValueTask DisposeAsync() => server.DisposeAsync();
}
