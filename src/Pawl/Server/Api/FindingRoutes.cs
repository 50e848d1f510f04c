using System.Runtime.CompilerServices;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Pawl.Gates;
using Pawl.Images;
using Pawl.Server.Access;
using Pawl.Unattended;

namespace Pawl.Server.Api;

/// <summary>The newest release, and in <paramref name="Releases"/> all since the running version. Bodies are their publisher's Markdown.</summary>
internal sealed record NotesView(
    string From, string To, bool Breaking, string? Title, string? Body, string? Url, DateTimeOffset? PublishedAt, string? Provider, string? Remark, IReadOnlyList<ReleaseView> Releases);

internal sealed record ReleaseView(string Tag, string Title, string Body, string Url, DateTimeOffset? PublishedAt, bool Breaking);

internal sealed record SbomView(string Generator, string Image, DateTimeOffset GeneratedAt, string Format, JsonNode Document);

/// <summary>Release notes, vulnerabilities and SBOMs.</summary>
internal sealed class FindingRoutes(Fleet fleet, ContainerViews views, TimeProvider time, CancellationToken closing)
{
    private readonly ConditionalWeakTable<Steward, ScanDuty> scans = [];

    public void Map(RouteGroupBuilder api)
    {
        api.MapGet("/containers/{id}/release-notes", NotesAsync).Needs(Role.Viewer).WithSummary("Read the notes between the running and the offered version");
        api.MapGet("/containers/{id}/vulnerabilities", (string id, string? image) =>
        {
            var result = fleet.Locate(id).Result;
            return Report(Input.Word("image", image, "running", "update") == "update" ? result.Offer?.Digest : result.Workload.Running?.Id) is { } report
                ? ScanView.Of(report, result.Policy, withFindings: true)
                : ScanView.None;
        }).Needs(Role.Viewer).WithSummary("Show the last scan of the running image, or of the update");
        api.MapGet("/containers/{id}/sbom", SbomAsync).Needs(Role.Viewer).WithSummary("Show what the running image holds");
        api.MapPost("/containers/{id}/scan", ScanAsync).Needs(Role.Operator).Produces<ContainerView>().Produces<Receipt>(202).WithSummary("Scan the running image");
    }

    private ScanDuty ScansOf(Steward steward) => scans.GetValue(steward, _ => new ScanDuty(steward, steward.Log, time, closing));

    private ScanReport? Report(Digest? digest) => digest is null ? null : ScanReport.Find(fleet.State.Scans, digest);

    private async Task<NotesView> NotesAsync(string id, CancellationToken ct)
    {
        var (steward, result) = fleet.Locate(id);
        using var round = steward.OpenRound();
        var (from, to, notes) = result.Notes ?? (await round.Details.AddNotesAsync([result], ct))[0].Notes
            ?? throw new Refusal(404, $"{result.Workload.Name} has no update to read about: {result.Reason.TrimEnd('.')}.", "");
        List<ReleaseView> releases = [.. notes.Releases.Select(release => new ReleaseView(release.Tag, release.Title, release.Body, release.Link.AbsoluteUri, release.Published, release.Breaking is not null))];
        var newest = releases.FirstOrDefault();
        return new NotesView(from, to, notes.HasBreakingChanges, newest?.Title, newest?.Body, newest?.Url ?? notes.Link?.AbsoluteUri, newest?.PublishedAt, notes.Source?.Split('.')[0], notes.Remark, releases);
    }

    private async Task<SbomView> SbomAsync(string id, string? format)
    {
        var ((steward, result), wanted) = (fleet.Locate(id), Input.Word("format", format, "cyclonedx-json", "cyclonedx", "spdx-json") == "spdx-json" ? "spdx-json" : Scanner.KeptFormat);
        var report = Report(result.Workload.Running?.Id) ?? throw new Refusal(404, $"The image of {result.Workload.Name} has not been scanned.", $"POST /api/v1/containers/{result.Workload.Key()}/scan does that.");
        var sbom = fleet.State.Scans.Sbom(report.Digest.ToString(), wanted) ?? await ScansOf(steward).SbomAsync(result, wanted);
        return new SbomView("trivy", result.Workload.Image, report.At, wanted == Scanner.KeptFormat ? "cyclonedx-json" : wanted, JsonNode.Parse(sbom)!);
    }

    private async Task<IResult> ScanAsync(string id, string? wait, HttpContext context)
    {
        var (found, waits) = (fleet.Locate(id), Input.Switch("wait", wait) ?? true);
        var operation = ScansOf(found.Steward).Submit(found.Result, context.Caller().Name);
        await (waits ? OperationView.SucceedAsync(operation, context) : Task.CompletedTask);
        return waits ? TypedResults.Ok(views.Of(found)) : Receipt.Of("Scan accepted", operation, context);
    }
}
