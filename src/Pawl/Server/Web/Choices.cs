using System.Text.Json.Nodes;
using Pawl.Checks;
using Pawl.Policies;
using Pawl.Server.Api;

namespace Pawl.Server.Web;

/// <summary>What a person can do about one container. Each button names the digest that its page showed, so that it cannot apply to a later one.</summary>
internal sealed class Choices(CheckResult result)
{
    private readonly string name = Notifications.Reporter.NameOf(result.Workload);
    private readonly Offer? offer = result.Findings?.Chosen;

    public Button? Approve => result.Decision is Decision.Hold { For: Wait.Approval } || offer?.DeniedBy is not null
        ? Call("Approve", "approve") with { Style = "primary", Body = Seen(), Done = $"{name} is approved." }
        : null;

    public Button? Update => (offer?.Tag ?? result.Newest) is not { } tag || result.Policy.MonitorOnly ? null : Call(offer is null ? $"Update to {tag}" : offer.Rejection is null ? "Update now" : "Try again", "update") with
    {
        Style = Approve is null && result.Decision is not Decision.Hold ? "primary" : "",
        Body = offer is null ? new JsonObject { ["to"] = tag, ["force"] = true } : new JsonObject { ["digest"] = offer.Digest.ToString(), ["force"] = Forces },
        Question = $"{name} is stopped and replaced with {tag} now, and put back if that fails.{Overrules}",
    };

    public Button? Skip => result.Status == Status.Outdated && result.Decision is not Decision.Hold { For: Wait.User } ? Call("Skip", "skip") with { Body = Seen(), Done = $"This version of {name} is skipped." } : null;

    public Button? Snooze => result.Status == Status.Outdated && result.Decision is not Decision.Hold { For: Wait.User }
        ? Call("Snooze", "snooze") with { Body = new JsonObject { ["days"] = 7 }, Done = $"{name} is snoozed for a week." }
        : null;

    public Button Check => Call("Check again", "watch") with { Done = $"{name} is checked." };

    /// <summary>The update button overrules a rule, which its question names.</summary>
    public bool Forces => Overrules is not null;

    private string? Overrules => (result.Decision as Decision.Hold)?.For switch
    {
        _ when offer is null => " Its policy would not take this step.",
        Wait.Rejection => " This image was rolled back before.",
        Wait.Age => " It has not reached its minimum age.",
        _ => result.Policy.Window is null ? null : " This does not wait for its window.",
    };

    public static string PathOf(string key, string action) => $"/api/v1/containers/{Visit.Segment(key)}/{action}";

    public Button Call(string text, string action, string method = "POST") => new(text, $"{method} {PathOf(result.Workload.Key(), action)}") { About = name };

    private JsonObject Seen() => offer is null ? [] : new JsonObject { ["digest"] = offer.Digest.ToString() };
}
