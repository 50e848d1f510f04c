using System.Text.Json.Nodes;
using Pawl.Store;
using Pawl.Text;

namespace Pawl.Notifications;

/// <summary>A stored switch for some kinds of news. It only narrows what the targets' own routes take.</summary>
internal sealed record NewsRule(string Id, string Name, string Description, IReadOnlyList<NewsKind> Kinds, bool IsEnabled = true)
{
    /// <summary>The rule for a <see cref="NewsKind.Trouble"/> about <see cref="AgentTopic"/>, which comes at once. Any host that stays away is a trouble whatever it says.</summary>
    public const string AgentLost = "agent-disconnect", AgentTopic = "agent";

    private static readonly NewsRule[] Usual =
    [
        new("update-available", "Update Available", "An update has come out, or waits for an approval", [NewsKind.Available, NewsKind.Approval]),
        new("update-applied", "Update Applied", "A container was updated", [NewsKind.Updated]),
        new("update-failed", "Update Failed", "An update failed, or a container was rolled back", [NewsKind.Failed, NewsKind.RolledBack]),
        new("security-alert", "Security Alert", "A running image has vulnerabilities", [NewsKind.Vulnerable]),
        new(AgentLost, "Agent Disconnected", "An agent has lost its connection", [], IsEnabled: false),
    ];

    /// <summary>By name. None means all.</summary>
    public IReadOnlyList<string> Targets { get; init; } = [];

    private string Key => "notify." + Id;

    public static IReadOnlyList<NewsRule> Read(Preferences preferences) =>
        [.. Usual.Select(rule => preferences.Find(rule.Key) is { } text && Json.TryParse(text) is { } stored ? rule with { IsEnabled = stored.Flag("enabled"), Targets = stored.Strings("targets") } : rule)];

    public void Save(Preferences preferences) => preferences.Save(Key, new JsonObject { ["enabled"] = IsEnabled, ["targets"] = Targets.ToJsonArray() }.ToJsonString());

    public bool Allows(Target target, News news) => !Covers(news) || (IsEnabled && (Targets.Count == 0 || Targets.Contains(target.Name, StringComparer.OrdinalIgnoreCase)));

    private bool Covers(News news) => Kinds.Contains(news.Kind) || (Id == AgentLost && news.Kind == NewsKind.Trouble && news.Name.EndsWith("/" + AgentTopic, StringComparison.Ordinal));
}
