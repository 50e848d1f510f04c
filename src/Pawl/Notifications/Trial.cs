using Pawl.Notifications.Services;
using Pawl.Policies;

namespace Pawl.Notifications;

/// <summary>A sample message, through the target's templates but past its filters and the outbox.</summary>
internal static class Trial
{
    private static readonly News Sample = new(NewsKind.Available, "example", "", "this is a test, and nothing needs to be done")
    {
        Image = "example/app",
        From = "1.4.0",
        To = "1.4.1",
        Bump = Bump.Patch,
        Link = "https://example.com/releases",
    };

    /// <param name="news">In place of the sample.</param>
    /// <returns>Null, or why it did not get through.</returns>
    public static async Task<string?> SendAsync(Target target, NotifySettings settings, Log log, TimeProvider time, CancellationToken ct, News? news = null)
    {
        using var wire = new Wire(log, time);
        var letter = target.Write(Message.Of(news is null ? Occasion.Test : Occasion.Run, time.GetUtcNow(), [news ?? Sample]), settings.Letterhead, Log.Silent);
        var parts = 0;
        var fault = await target.Address.SendAsync(letter, wire, [], _ => parts++, ct);
        return fault?.Message ?? letter.TemplateFault ?? (parts == 0 ? "Its template gives no text for the sample, so nothing was sent." : null);
    }
}
