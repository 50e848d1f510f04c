using System.Globalization;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.DependencyInjection;
using Pawl.Checks;
using Pawl.Server.Access;
using Pawl.Server.Api;
using Pawl.Text;
using Pawl.Unattended;

namespace Pawl.Server.Web;

/// <summary>One request for a page: who asks, from where, and when.</summary>
internal sealed class Visit(HttpContext context)
{
    public Fleet Fleet { get; } = context.RequestServices.GetRequiredService<Fleet>();

    public DateTimeOffset Now { get; } = context.RequestServices.GetRequiredService<TimeProvider>().GetUtcNow();

    /// <summary>Null on the pages that are open.</summary>
    public Caller? Caller { get; } = context.Features.Get<Caller>();

    /// <summary>What every address of Pawl's begins with behind a proxy.</summary>
    public string Base { get; } = context.Request.PathBase.ToUriComponent();

    public HttpContext Context => context;

    public CancellationToken Aborted => context.RequestAborted;

    public bool May(Role role) => Caller?.Role >= role;

    public string Query(string key) => context.Request.Query[key].ToString().Trim();

    public string Route(string key) => context.Request.RouteValues[key] as string ?? "";

    /// <summary>The container that the address names. An id is no address of a page, and a name that several hosts have leads nowhere.</summary>
    public Located? Container() => Fleet.Split(Route("name")) is var (host, name) && (host ?? Fleet.Find(Workload.ThisHost) ?? (Fleet.Hosts is [var only] ? only : null)) is { } steward
        && steward.Board.Results.GetValueOrDefault(name) is { } result ? new Located(steward, result) : null;

    public string PageOf(string host, string container) => $"{Base}/containers/{Segment(Finder.KeyOf(host, container))}";

    public string PageOf(Workload workload) => PageOf(workload.Host, workload.Name);

    public static string Segment(string key) => Uri.EscapeDataString(key).Replace("%3A", ":", StringComparison.Ordinal);

    /// <summary>This page with some of its query changed. An empty value removes the key.</summary>
    public string With(params (string Key, string Value)[] changes) => Base + context.Request.Path.ToUriComponent() + QueryString.Create(context.Request.Query
        .Select(pair => (pair.Key, Value: pair.Value.ToString())).ExceptBy(changes.Select(change => change.Key), pair => pair.Key).Concat(changes)
        .Where(pair => pair.Value.Length > 0).Select(pair => KeyValuePair.Create(pair.Key, (string?)pair.Value)));

    public DateTimeOffset Local(DateTimeOffset time) => TimeZoneInfo.ConvertTime(time, Fleet.Config.Zone);

    /// <summary>Such as "3 min ago", with the exact time as its tooltip.</summary>
    public Html Time(DateTimeOffset time)
    {
        var words = (time - Now).Duration() is var span && span.TotalSeconds < 5 ? "just now" : time < Now ? $"{Durations.Describe(span)} ago" : $"in {Durations.Describe(span)}";
        return $"""<time datetime="{time.ToString("O", CultureInfo.InvariantCulture)}" title="{Schedules.Zones.Show(Fleet.Config.Zone, time)}">{words}</time>""";
    }

    public Html Time(long unixMilliseconds) => Time(DateTimeOffset.FromUnixTimeMilliseconds(unixMilliseconds));
}
