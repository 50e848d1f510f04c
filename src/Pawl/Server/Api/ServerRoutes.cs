using System.Collections.Concurrent;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Pawl.Gates;
using Pawl.Policies;
using Pawl.Server.Access;
using Pawl.Store;
using Pawl.Unattended;

namespace Pawl.Server.Api;

internal sealed record AppView(string Name, string Version);

/// <param name="Problems">Each engine that is away, and an edit of the file that was refused.</param>
internal sealed record ServerView(ServerConfiguration Configuration, Compatibility Compatibility, IReadOnlyList<string> Problems);

internal sealed record ServerConfiguration(int Port, string Checks, string Timezone, Features Feature, Toggle Webhook);

internal sealed record Features(bool Delete, bool Containeractions);

internal sealed record Toggle(bool Enabled);

internal sealed record Compatibility(IReadOnlyDictionary<string, int> LegacyInputs);

internal sealed record RuntimeView(DateTimeOffset CheckedAt, bool Ready, ToolView Scanner, ToolView Signature, SbomSupport Sbom, IReadOnlyList<string> Requirements);

/// <param name="Status"><c>ready</c>, <c>missing</c> or <c>disabled</c>.</param>
internal sealed record ToolView(bool Enabled, string Command, bool CommandAvailable, string Status, string Message);

internal sealed record SbomSupport(bool Enabled, IReadOnlyList<string> Formats);

internal sealed record StoreView(StoreConfiguration Configuration);

internal sealed record StoreConfiguration(string Path, string File);

internal sealed record LogView(string Level);

/// <param name="Timestamp">In Unix milliseconds.</param>
internal sealed record LogEntry(long Timestamp, string Level, string Component, string Msg, string Host);

/// <summary>What the server says of itself.</summary>
internal sealed class ServerRoutes(Fleet fleet, TimeProvider time)
{
    private const int MostEntries = 1000;

    private static readonly string[] Levels = ["debug", "info", "warn", "error"];

    private readonly ConcurrentQueue<LogEntry> entries = [];

    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/app", () => new AppView("pawl", About.Version)).Needs(Role.Viewer).WithSummary("Name the program and its version");
        api.MapGet("/server", Describe).Needs(Role.Viewer).WithSummary("Show how the server is set up");
        api.MapGet("/server/security/runtime", Runtime).Needs(Role.Viewer).WithSummary("Say whether Trivy and Cosign are needed, and there");
        api.MapGet("/store", () => new StoreView(new(fleet.State.Folder, Database.FileName))).Needs(Role.Viewer).WithSummary("Say where the state is");
        api.MapGet("/log", () => new LogView("info")).Needs(Role.Operator).WithSummary("Name the lowest level of the entries");
        api.MapGet("/log/entries", (string? host, string? level, string? tail, string? since) => Entries(host, level, tail, since))
            .Needs(Role.Operator).WithSummary("Read what the server has logged of checks, updates and troubles");
    }

    /// <param name="host">Null for all.</param>
    public List<LogEntry> Entries(string? host, string? level, string? tail, string? since)
    {
        var least = Array.IndexOf(Levels, Input.Word("level", level, Levels));
        var first = long.TryParse(since, out var milliseconds) ? milliseconds : Input.Time("since", since)?.ToUnixTimeMilliseconds() ?? 0;
        return [.. entries.Where(entry => Array.IndexOf(Levels, entry.Level) >= least && entry.Timestamp >= first && (string.IsNullOrEmpty(host) || host.Equals(entry.Host, StringComparison.OrdinalIgnoreCase)))
            .TakeLast(Input.Number("tail", tail, 0, int.MaxValue) ?? 100)];
    }

    /// <summary>For a <see cref="Chronicle"/> of its own. The process's log is not served, since it can hold the link that creates an administrator.</summary>
    public void Write(string host, LogLevel level, string message)
    {
        if (level > LogLevel.Debug)
        {
            entries.Enqueue(new LogEntry(time.GetUtcNow().ToUnixTimeMilliseconds(), level == LogLevel.Warning ? "warn" : "info", "pawl", Text.Printable.Line(Text.Secrets.MaskInline(message), 1000), host));
            _ = entries.Count > MostEntries && entries.TryDequeue(out _);
        }
    }

    private ServerView Describe()
    {
        var config = fleet.Config;
        return new ServerView(
            new ServerConfiguration(config.Serve.Listen.Port, config.Serve.Checks.ToString(), config.Zone.Id, new Features(true, true), new Toggle(config.Api.HasWebhooks)),
            new Compatibility(new Dictionary<string, int>()),
            [.. fleet.Hosts.Select(steward => steward.Board.Outage).OfType<Problem>().Concat(fleet.ConfigProblems).Select(problem => Text.Secrets.MaskInline(problem.ToString()))]);
    }

    private RuntimeView Runtime()
    {
        var gates = fleet.Config.Gates;
        ToolView Look(Tool tool, Func<Policy, bool> needs)
        {
            var (isNeeded, isThere) = (fleet.Hosts.SelectMany(steward => steward.Board.Results.Values).Any(result => needs(result.Policy)), tool.IsInstalled(gates.Registries));
            var (status, message) = !isNeeded ? ("disabled", $"No policy asks for {tool.Command}.") : isThere ? ("ready", $"{tool.Command} is installed.") : ("missing", $"Install {tool.Command}, which a policy asks for.");
            return new ToolView(isNeeded, tool.Command, isThere, status, message);
        }

        var (scanner, signature) = (Look(gates.ScanTools.FirstOrDefault(tool => !tool.IsInstalled(gates.Registries)) ?? gates.ScanTools[0], policy => policy.Scan != ScanMode.Off), Look(gates.Cosign, policy => (policy.SignatureKey ?? policy.SignatureIdentity) is not null));
        List<string> lacking = [.. new[] { scanner, signature }.Where(tool => tool.Status == "missing").Select(tool => tool.Message)];
        return new RuntimeView(time.GetUtcNow(), lacking.Count == 0 && scanner.CommandAvailable, scanner, signature, new SbomSupport(scanner.CommandAvailable, ["cyclonedx-json", "spdx-json"]), lacking);
    }
}
