using Microsoft.AspNetCore.Http;
using Pawl.Engine;
using Pawl.Registries;
using Pawl.Server.Access;
using Pawl.Unattended;

namespace Pawl.Server.Api;

/// <summary>Gives each fault its status.</summary>
internal static class Faults
{
    public static Refusal Invalid(string cause, string fix) => new(StatusCodes.Status400BadRequest, cause, fix);

    public static Refusal Missing(string what, string name, string route) =>
        new(StatusCodes.Status404NotFound, $"No {what} is named '{Text.Printable.Line(name, 80)}'.", $"GET /api/v1/{route} lists them.");

    public static RequestDelegate Around(RequestDelegate route, Steward steward) => Around(route, _ => steward.Board.Outage is not null);

    public static RequestDelegate Around(RequestDelegate route, Fleet fleet) =>
        Around(route, cause => fleet.Hosts is [{ Board.Outage: not null }] || fleet.Hosts.Exists(steward => steward.Board.Outage is { } outage && cause.Problems.Contains(outage)));

    /// <summary>A problem that is neither the caller's nor the outside's is a conflict with how things stand.</summary>
    private static RequestDelegate Around(RequestDelegate route, Func<ProblemException, bool> isOutage) => async context =>
    {
        try
        {
            await route(context);
        }
        catch (ProblemException cause) when (cause is not Refusal)
        {
            var status = cause is EngineException { IsOutage: true } || isOutage(cause) ? 503 : cause is EngineException or RegistryException ? 502 : 409;
            throw new Refusal(status, string.Join(' ', cause.Problems), "");
        }
    };
}
