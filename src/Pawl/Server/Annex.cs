using Microsoft.AspNetCore.Builder;

namespace Pawl.Server;

/// <summary>What a dialect's mode adds to the server: routes, and more text for <c>/metrics</c>.</summary>
internal sealed record Annex(Action<WebApplication> Map, Func<string> Metrics);
