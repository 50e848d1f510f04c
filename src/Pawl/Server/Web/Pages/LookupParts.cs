using Microsoft.AspNetCore.Http;
using Pawl.Checks;
using Pawl.ReleaseNotes;

namespace Pawl.Server.Web.Pages;

/// <summary>The parts of a container's page that ask a registry or GitHub. The page does not wait for them.</summary>
internal static class LookupParts
{
    private const int MostReleases = 20;

    public static async Task ServeAsync(HttpContext context)
    {
        var visit = new Visit(context);
        if (visit.Route("part") is not ("preview" or "notes") && visit.Fleet.Find(visit.Route("name")) is { } host)
        {
            // HOST/NAME, as people type it.
            context.Response.Redirect(visit.PageOf(host.Host, visit.Route("part")));
            return;
        }

        if (visit.Container() is not var (steward, result) || visit.Route("part") is not ("preview" or "notes"))
        {
            await context.SendAsync(Parts.Empty("It is no longer here."), StatusCodes.Status404NotFound);
            return;
        }

        try
        {
            using var round = result.Status == Status.Outdated ? steward.OpenRound(visit.Caller!.Name) : null;
            await context.SendAsync(round is null ? Parts.Empty(result.Status == Status.Current ? "There is nothing newer." : "No update is known.")
                : visit.Route("part") == "notes" ? Notes(visit, (await round.Details.AddNotesAsync([result], visit.Aborted))[0].Notes!.Notes)
                : await PreviewPart.RenderAsync(visit, round, result));
        }
        catch (ProblemException cause)
        {
            await context.SendAsync(Parts.Empty(cause.Message));
        }
    }

    private static Html Notes(Visit visit, Notes notes) => $"""
        {notes.Releases.Take(MostReleases).Select(release => Html.Of($"""
            <div class="entry"><div class="line"><span class="what"><strong>{SafeMarkdown.Link(release.Link.AbsoluteUri, Html.Text(release.Title.Length > 0 ? release.Title : release.Tag))}</strong>
            {(release.Breaking is null ? null : Parts.Badge("bad", "Breaking change"))}</span><span class="meta">{(release.Published is { } day ? visit.Time(day) : null)}</span></div>
            <div class="notes">{SafeMarkdown.Render(release.Body)}</div></div>
            """))}
        {(notes.Remark is null && notes.Releases.Count is > 0 and <= MostReleases ? null : Html.Of($"""
            <p class="empty">{notes.Remark} {(notes.Link is { } link ? SafeMarkdown.Link(link.AbsoluteUri, Html.Text($"Read on at {link.Host}")) : null)}</p>
            """))}
        """;
}
