using System.Text.Json.Nodes;
using Pawl.Notifications.Wording;
using Pawl.Text;

namespace Pawl.Notifications.Services;

/// <summary>Logs in at the first message, and again after a fault. A part keeps its transaction id, so the server drops a repeat.</summary>
internal sealed class Matrix(ServiceUrl url)
{
    private readonly string api = $"{url.Origin}/_matrix/client/v3";
    private readonly string secret = url.Need(url.Password, "password or token");
    private readonly List<string> rooms = [.. url.List("rooms", "room").Select(room => room[0] is '!' or '#' ? room : "#" + room).Select(room => room.Contains(':') || room[0] == '!' ? room : $"{room}:{url.Host}")];
    private readonly string type = url.Choice("msgtype", "m.text", "m.notice") ?? "m.text";
    private string? session;

    public static Service Open(ServiceUrl url) => new Matrix(url).Parts;

    private IEnumerable<Part> Parts(Letter letter) =>
        from room in rooms.DefaultIfEmpty("")
        from page in letter.Pages(Markup.Chat, 16_000, withTitle: true)
        select Part.Of(page, room, (wire, ct) => SendAsync(wire, room, $"{letter.Message.Id}-{page.Index}", page.Text, ct));

    /// <param name="room">Empty for all that the user has joined.</param>
    private async Task SendAsync(Wire wire, string room, string transaction, string text, CancellationToken ct)
    {
        var bearer = session ?? $"Bearer {(url.User.Length == 0 ? secret : await LogInAsync(wire, ct))}";
        session = null;
        var ids = room.Length == 0
            ? (await wire.SendAsync(new Post($"{api}/joined_rooms") { Method = "GET", Authorization = bearer }, ct)).Strings("joined_rooms")
            : (await wire.SendAsync(new Post($"{api}/join/{Uri.EscapeDataString(room)}", "{}") { Authorization = bearer }, ct)).Strings("room_id");
        foreach (var id in ids.Count > 0 ? ids : throw new DeliveryException("The user is in no room. Invite it, and name the room in 'rooms'"))
        {
            var body = new JsonObject { ["msgtype"] = type, ["body"] = text, ["m.mentions"] = new JsonObject() };
            await wire.SendAsync(new Post($"{api}/rooms/{Uri.EscapeDataString(id)}/send/m.room.message/{transaction}", body) { Method = "PUT", Authorization = bearer }, ct);
        }

        session = bearer;
    }

    // With a fixed device, logins do not pile up in the account.
    private async Task<string> LogInAsync(Wire wire, CancellationToken ct) => (await wire.SendAsync(new Post($"{api}/login", new JsonObject
    {
        ["type"] = "m.login.password",
        ["identifier"] = new JsonObject { ["type"] = "m.id.user", ["user"] = url.User },
        ["password"] = secret,
        ["device_id"] = "pawl",
    }), ct)).String("access_token");
}
