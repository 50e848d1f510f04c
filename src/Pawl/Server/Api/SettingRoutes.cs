using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Pawl.Notifications;
using Pawl.Server.Access;
using Pawl.Unattended;

namespace Pawl.Server.Api;

/// <param name="Triggers">None means all.</param>
internal sealed record RuleView(string Id, string Name, string Description, bool Enabled, IReadOnlyList<string> Triggers);

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record RuleBody(bool? Enabled, IReadOnlyList<string?>? Triggers);

[JsonUnmappedMemberHandling(JsonUnmappedMemberHandling.Disallow)]
internal sealed record SettingsView(bool? InternetlessMode);

/// <summary>The settings that are kept in the state.</summary>
internal sealed class SettingRoutes(Fleet fleet)
{
    private Store.Preferences Preferences => fleet.State.Preferences;

    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/notifications", ([AsParameters] Paging paging) => paging.Of(NewsRule.Read(Preferences).Select(Describe))).Needs(Role.Viewer).WithSummary("List the notification rules");
        api.MapPatch("/notifications/{id}", ChangeRuleAsync).Needs(Role.Admin).Takes<RuleBody>().WithSummary("Switch a notification rule, or choose its targets");
        api.MapGet("/settings", () => new SettingsView(Preferences.IsOffline)).Needs(Role.Viewer).WithSummary("Show the stored settings");
        api.MapMethods("/settings", [HttpMethods.Patch, HttpMethods.Put], async Task<SettingsView> (HttpContext context, CancellationToken _) =>
        {
            var isOffline = (await context.BodyAsync(ApiJson.Default.SettingsView)).InternetlessMode ?? throw Input.Wrong("internetlessMode", null, Text.Switches.Examples);
            Change(context, $"internetlessMode is {(isOffline ? "on" : "off")}", () => Preferences.IsOffline = isOffline);
            return new SettingsView(isOffline);
        }).Needs(Role.Admin).Takes<SettingsView>().WithSummary("Change the stored settings");
    }

    private async Task<RuleView> ChangeRuleAsync(string id, HttpContext context)
    {
        var body = await context.BodyAsync(ApiJson.Default.RuleBody);
        var rule = NewsRule.Read(Preferences).FirstOrDefault(each => each.Id == id) ?? throw Faults.Missing("notification rule", id, "notifications");
        rule = body is (null, null) ? throw Faults.Invalid("The body changes nothing.", "Set 'enabled', 'triggers' or both.")
            : rule with { IsEnabled = body.Enabled ?? rule.IsEnabled, Targets = body.Triggers?.Select(NameOf).Distinct().ToList() ?? rule.Targets };
        Change(context, $"the rule {id} is {(rule.IsEnabled ? "on, for " + string.Join(", ", rule.Targets.DefaultIfEmpty("all targets")) : "off")}", () => rule.Save(Preferences));
        fleet.Hosts.ForEach(steward => steward.Office.Notifier.Flush());
        return Describe(rule);
    }

    private void Change(HttpContext context, string what, Action change) => fleet.State.Atomically(() =>
    {
        change();
        fleet.State.History.Add(new Store.HistoryEntry { Action = "settings", Outcome = "changed", Reason = what, Actor = context.Caller().Name });
    });

    private string NameOf(string? trigger) => (fleet.Config.Notify.Targets.FirstOrDefault(target => Components.IdOf(target).Equals(trigger, StringComparison.OrdinalIgnoreCase)) ?? fleet.Config.Notify.Find(trigger ?? ""))?.Name
        ?? throw Input.Wrong("triggers", trigger ?? "null", "ids of notification targets from GET /api/v1/triggers");

    private RuleView Describe(NewsRule rule) =>
        new(rule.Id, rule.Name, rule.Description, rule.IsEnabled, [.. rule.Targets.Select(name => fleet.Config.Notify.Find(name) is { } target ? Components.IdOf(target) : name)]);
}
