using Pawl.Text;

namespace Pawl.Engine;

internal static class EventApi
{
    // Naming the events keeps each health check's exec out of the stream. Podman says died and remove.
    private const string Filters = """{"type":["container"],"event":["create","start","die","died","destroy","remove","rename","pause","unpause","update","health_status"]}""";

    /// <summary>Calls back with the id of each container or service that changes, until the engine ends the stream.</summary>
    /// <param name="listening">Called once nothing can be missed.</param>
    public static Task FollowEventsAsync(this EngineConnection connection, Action listening, Action<string> changed, CancellationToken ct) => connection.StreamAsync(
        EngineRequest.Get("events?filters=" + EngineRequest.Escape(connection.IsPodman ? Filters : Filters.Replace("\"container\"", "\"container\",\"service\"", StringComparison.Ordinal)), "tell of its events") with { Timeout = Timeout.InfiniteTimeSpan },
        async (body, token) =>
        {
            listening();
            using var lines = new StreamReader(body);
            while (await lines.ReadLineAsync(token) is { } line)
            {
                changed(Json.TryParse(line).String("Actor", "ID"));
            }

            return true;
        },
        ct);
}
