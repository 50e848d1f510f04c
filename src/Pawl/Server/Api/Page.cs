using System.Text.Json.Serialization;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Mvc;

namespace Pawl.Server.Api;

/// <param name="Limit">0 where there is none.</param>
internal sealed record Page<T>(IReadOnlyList<T> Data, int Total, int Limit, int Offset, bool HasMore, [property: JsonPropertyName("_links")] PageLinks Links);

internal sealed record PageLinks(string Self, string? Next);

/// <summary>The part of a list that a request asks for.</summary>
internal sealed record Paging
{
    private const int LargestPage = 200;

    public HttpContext Context { get; init; } = null!;

    [FromQuery(Name = "limit")]
    public string? Limit { get; init; }

    [FromQuery(Name = "offset")]
    public string? Offset { get; init; }

    /// <summary>A larger one is cut down, and the answer says so.</summary>
    public int Take(int usual = 0) => Math.Min(LargestPage, Input.Number("limit", Limit, 0, int.MaxValue) is > 0 and var limit ? limit : usual);

    public int Skip() => Input.Number("offset", Offset, 0, int.MaxValue) ?? 0;

    public Page<T> Of<T>(IEnumerable<T> items)
    {
        var (all, limit) = (items.ToList(), Take());
        return Of([.. all.Skip(Skip()).Take(limit == 0 ? all.Count : limit)], all.Count, limit);
    }

    /// <summary>Describes only those that are on the page.</summary>
    public Page<TView> Of<T, TView>(IEnumerable<T> items, Func<T, TView> describe)
    {
        var page = Of(items);
        return Of<TView>([.. page.Data.Select(describe)], page.Total, page.Limit);
    }

    public Page<T> Of<T>(IReadOnlyList<T> part, int total, int limit)
    {
        var (request, end) = (Context.Request, (long)Skip() + part.Count);
        var path = request.PathBase + request.Path;
        var next = end >= total ? null
            : path + QueryString.Create(request.Query.Where(field => !field.Key.Equals("offset", StringComparison.OrdinalIgnoreCase))).Add("offset", $"{end}");
        return new Page<T>(part, total, limit, Skip(), next is not null, new PageLinks(path + request.QueryString, next));
    }
}
