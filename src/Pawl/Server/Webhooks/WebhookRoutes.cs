using System.Security.Cryptography;
using System.Text;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Pawl.Checks;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Server.Access;
using Pawl.Server.Api;
using Pawl.Settings;
using Pawl.Text;
using Pawl.Unattended;

namespace Pawl.Server.Webhooks;

/// <param name="OperationId">Null where there was nothing to do.</param>
internal sealed record WebhookReply(string Message, string? OperationId, WebhookResult Result);

internal sealed record WebhookResult(string? Container = null, bool? UpdateAvailable = null, string? Provider = null, int? ReferencesMatched = null, int? ContainersMatched = null);

/// <summary>The routes for CI and for registries. Each has its own secret, which opens nothing else, and no login opens them.</summary>
internal sealed class WebhookRoutes(Steward steward)
{
    private const string Actor = "webhook";

    private static readonly string[] SignatureHeaders = ["X-Registry-Signature", "X-Hub-Signature-256", "X-Drydock-Signature", "X-Quay-Signature", "X-Harbor-Signature", "X-Ms-Signature"];

    public void Map(RouteGroupBuilder api)
    {
        RouteHandlerBuilder[] routes =
        [
            api.MapPost("/webhook/watch", CheckAllAsync).WithSummary("Check all containers. Takes the bearer token webhooks.check_all_token"),
            api.MapPost("/webhook/watch/{name}", CheckAsync).WithSummary("Check one container. Takes the bearer token webhooks.check_token"),
            api.MapPost("/webhook/update/{name}", UpdateAsync).WithSummary("Update one container. Takes the bearer token webhooks.update_token"),
            api.MapPost("/webhooks/registry", PushAsync).WithSummary("Check the containers of a repository that was pushed to. Takes a body signed with webhooks.registry_secret"),
        ];
        Array.ForEach(routes, route => route.IsOpen().Produces<WebhookReply>().Produces<WebhookReply>(202));
    }

    // An image may opt out too, and a value that cannot be read is no consent.
    private static bool OptsOut(CheckResult result) => result.Workload.Labels.Any(KnownLabels.Webhook) is { } value && Switches.Parse(value) != true;

    // Hashing first hides the length too.
    private static bool Same(string first, string second) => CryptographicOperations.FixedTimeEquals(SHA256.HashData(Encoding.UTF8.GetBytes(first)), SHA256.HashData(Encoding.UTF8.GetBytes(second)));

    // A stranger is not told whether the webhook is on.
    private static void Demand(Given? token, string key, HttpContext context)
    {
        if (token is null || context.Request.Headers.Authorization.ToString().Split(' ', 2, StringSplitOptions.TrimEntries) is not [var scheme, var shown]
            || !scheme.Equals("Bearer", StringComparison.OrdinalIgnoreCase) || !Same(shown, token.Text))
        {
            throw new Refusal(401, "This webhook is off, or the request lacks its token.", $"Set webhooks.{key}, and send it as 'Authorization: Bearer TOKEN'.");
        }
    }

    private async Task<IResult> CheckAllAsync(HttpContext context, string? wait)
    {
        Demand(steward.Config.Api.CheckAllToken, "check_all_token", context);
        var (waits, all) = (Input.Switch("wait", wait) ?? true, Watched());
        List<string> names = [.. all.Where(result => !OptsOut(result)).Select(result => result.Workload.Name)];
        var operation = Submit("webhook-watch", "", "to check all", names.Count == all.Count ? Check([]) : names.Count > 0 ? Check(names) : null);
        return await ReplyAsync("Check", operation, waits, context, () => new WebhookResult(ContainersMatched: names.Count));
    }

    private async Task<IResult> CheckAsync(string name, HttpContext context, string? wait)
    {
        Demand(steward.Config.Api.CheckToken, "check_token", context);
        (var waits, name) = (Input.Switch("wait", wait) ?? true, Willing(name));
        return await ReplyAsync("Check", Submit("webhook-watch-container", name, "to check it", Check([name])), waits, context,
            () => new WebhookResult(name, waits && steward.TryFind(name) is { } result ? ContainerViews.IsAvailable(result) : null));
    }

    private async Task<IResult> UpdateAsync(string name, HttpContext context, string? wait)
    {
        Demand(steward.Config.Api.UpdateToken, "update_token", context);
        (var waits, name) = (Input.Switch("wait", wait) ?? false, Willing(name));
        return await ReplyAsync("Update", Submit("webhook-update", name, "to update it", new Request(OperationKind.Update, [name], Actor)), waits, context, () => new WebhookResult(name));
    }

    private async Task<IResult> PushAsync(HttpContext context, string? wait)
    {
        var (secret, signatures) = (steward.Config.Api.RegistrySecret, SignatureHeaders.SelectMany(header => context.Request.Headers[header]).OfType<string>().ToList());
        var body = secret is null || signatures.Count == 0 ? null : await context.BytesAsync();
        var expected = body is null ? null : Convert.ToHexStringLower(HMACSHA256.HashData(Encoding.UTF8.GetBytes(secret!.Text), body));
        if (expected is null || !signatures.Exists(signature => Same(signature.Trim().ToLowerInvariant().Replace("sha256=", "", StringComparison.Ordinal), expected)))
        {
            throw new Refusal(401, "This webhook is off, or the request lacks its signature.", "Set webhooks.registry_secret, and send the body's HMAC-SHA256 under it, in hex, as X-Registry-Signature.");
        }

        var waits = Input.Switch("wait", wait) ?? false;
        var push = PushEvent.Parse(Json.TryParse(Encoding.UTF8.GetString(body!).TrimStart('\uFEFF')))
            ?? throw Faults.Invalid("The body is no push event that Pawl knows.", "It reads those of Distribution, Docker Hub, GitHub, Harbor, Quay, ACR and ECR.");
        List<string> names = [.. Watched().Where(result => !OptsOut(result)
            && (result.Repository ?? (ImageReference.TryParse(result.Workload.Image, out var image, out _) ? image.Repository : null)) is { } repository && push.Names(repository)).Select(result => result.Workload.Name)];

        // A registry also tells of every pull, and a row for each would bury the history.
        var operation = push.Paths.Count == 0 ? null
            : Submit("webhook-push", names is [var only] ? only : "", $"{push.Provider} tells of a push to {Printable.Line(string.Join(", ", push.Paths))}", names.Count > 0 ? Check(names) : null);
        return await ReplyAsync("Check", operation, waits, context, () => new WebhookResult(Provider: push.Provider, ReferencesMatched: push.Paths.Count, ContainersMatched: names.Count));
    }

    private static Request Check(IReadOnlyList<string> names) => new(OperationKind.Check, names, Actor);

    private static async Task<IResult> ReplyAsync(string what, Operation? operation, bool waits, HttpContext context, Func<WebhookResult> result)
    {
        await (waits && operation is not null ? OperationView.SucceedAsync(operation, context) : Task.CompletedTask);
        var reply = new WebhookReply(operation is null ? "Nothing to do" : $"{what} {(waits ? "done" : "accepted")}", operation?.Id, result());
        return waits ? TypedResults.Ok(reply) : TypedResults.Accepted((string?)null, reply);
    }

    /// <summary>Before the first check, nobody knows who opts out.</summary>
    private List<CheckResult> Watched() => steward.Board is { LastCheck: null, Results.IsEmpty: true } ? throw Finder.NotYet(steward) : [.. steward.Board.Results.Values];

    private string Willing(string name) => steward.Find(name) is var result && OptsOut(result)
        ? throw new Refusal(403, $"{result.Workload.Name} is closed to webhooks.", $"Remove its label {KnownLabels.Webhook}, or set that to true.")
        : result.Workload.Name;

    private Operation? Submit(string action, string name, string reason, Request? request)
    {
        new Controls(steward, Actor).Record(name, action, request is null ? "skipped" : "accepted", reason);
        return request is null ? null : steward.Operations.Submit(request);
    }
}
