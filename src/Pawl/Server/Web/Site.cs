using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Pawl.Server.Access;
using Pawl.Server.Web.Pages;

namespace Pawl.Server.Web;

/// <summary>The page's addresses. All of them only read: what a button does goes through the API.</summary>
internal static class Site
{
    public static void MapPages(this IEndpointRouteBuilder routes)
    {
        routes.MapGet("/assets/{name}", StaticFiles.ServeAsync).IsOpen();
        routes.Show("/login", LoginPages.Login).IsOpen();
        routes.Show("/setup", LoginPages.Setup).IsOpen();

        routes.Show("/", visit => new OverviewPage(visit).Render()).Needs(Role.Viewer);
        routes.Show("/hosts", HostsPage.Render).Needs(Role.Viewer);
        routes.Show("/care", CarePage.RenderAsync).Needs(Role.Viewer);
        routes.Show("/history", HistoryPage.Render).Needs(Role.Viewer);
        routes.Show("/settings", visit => new SettingsPage(visit).Render()).Needs(Role.Viewer);
        routes.Show("/operations/{operation}", OperationPage.Render).Needs(Role.Viewer);
        routes.Show("/containers/{name}", ContainerPage.RenderAsync).Needs(Role.Viewer);
        routes.MapGet("/containers/{name}/{part}", LookupParts.ServeAsync).Needs(Role.Viewer);
    }

    public static Page Missing(Visit visit, string title, string why) => new(title, "", $"""
        <div id="missing" data-live><div class="heading"><div><h1>{title}</h1><p class="sub">{why}</p></div></div>
        <div class="actions"><a class="button" href="{visit.Base}/">Overview</a><a class="button" href="{visit.Base}/history?{(visit.Route("name").Length > 0 ? "q=" : "")}{Uri.EscapeDataString(visit.Route("name"))}">History</a></div></div>
        """, StatusCodes.Status404NotFound);

    public static Task SendAsync(this HttpContext context, Html html, int status = StatusCodes.Status200OK) =>
        Results.Text(html.ToString(), "text/html; charset=utf-8", statusCode: status).ExecuteAsync(context);

    private static IEndpointConventionBuilder Show(this IEndpointRouteBuilder routes, string path, Func<Visit, Page> render) =>
        routes.Show(path, visit => Task.FromResult(render(visit)));

    private static IEndpointConventionBuilder Show(this IEndpointRouteBuilder routes, string path, Func<Visit, Task<Page>> render) => routes.MapGet(path, context => WriteAsync(context, render));

    private static async Task WriteAsync(HttpContext context, Func<Visit, Task<Page>> render)
    {
        var visit = new Visit(context);
        var page = await render(visit);
        await context.SendAsync(Layout.Around(visit, page), page.Status);
    }
}
