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
internal sealed record WebhookReply(string Message, string? OperationId, WebhookResult Result)
{
    /// <summary>One for each host, where there are several.</summary>
    public IReadOnlyList<string>? OperationIds { get; init; }
}

internal sealed record WebhookResult(string? Container = null, bool? UpdateAvailable = null, string? Provider = null, int? ReferencesMatched = null, int? ContainersMatched = null);

/// <summary>The routes for CI and for registries. Each has its own secret, which opens nothing else, and no login opens them.</summary>
internal sealed class WebhookRoutes(Fleet fleet)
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
            api.MapPost("/webhook/stack", ApplyAsync).WithSummary("Apply the stack's source, if it has changed. Takes webhooks.stack_secret as a token, or a body signed with it"),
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

    /// <summary>Null unless it is signed with the secret.</summary>
    private static async Task<byte[]?> SignedBodyAsync(Given? secret, HttpContext context)
    {
        var signatures = SignatureHeaders.SelectMany(header => context.Request.Headers[header]).OfType<string>().ToList();
        var body = secret is null || signatures.Count == 0 ? null : await context.BytesAsync();
        var expected = body is null ? null : Convert.ToHexStringLower(HMACSHA256.HashData(Encoding.UTF8.GetBytes(secret!.Text), body));
        return expected is not null && signatures.Exists(signature => Same(signature.Trim().ToLowerInvariant().Replace("sha256=", "", StringComparison.Ordinal), expected)) ? body : null;
    }

    // The body is never read: what is applied comes from the source in the settings alone.
    private async Task<IResult> ApplyAsync(HttpContext context, string? wait)
    {
        var secret = fleet.Config.Api.StackSecret;
        if (secret is null || (!Same(context.Request.Headers["X-Gitlab-Token"].ToString(), secret.Text) && await SignedBodyAsync(secret, context) is null))
        {
            Demand(secret, "stack_secret", context);
        }

        var waits = Input.Switch("wait", wait) ?? false;
        var run = fleet.Config.Stack.Source is null ? throw new Refusal(409, "This server follows no source.", "Set stack.source.")
            : fleet.Jobs.RunNow(StackDuty.FollowerOf(fleet.Config.Stack.Project), Actor) ?? throw new Refusal(503, "The server has only just started.", "Try again in a moment.");
        var result = waits ? await run.WaitAsync(context.RequestAborted) : null;
        return result is null ? TypedResults.Accepted((string?)null, new WebhookReply("Apply accepted", null, new WebhookResult()))
            : result.Outcome == Jobs.JobOutcome.Failed ? throw new Refusal(500, result.Reason, "")
            : TypedResults.Ok(new WebhookReply(result.Reason, null, new WebhookResult()));
    }

    private async Task<IResult> CheckAllAsync(HttpContext context, string? wait)
    {
        Demand(fleet.Config.Api.CheckAllToken, "check_all_token", context);
        var (waits, willing) = (Input.Switch("wait", wait) ?? true, Willing(_ => true));

        // Asked for by name, a container that has come since the last check would be left out.
        var operations = Submit("webhook-watch", null, "to check all", willing.Where(host => host.Names.Count > 0 || host.IsAll).Select(host => (host.Steward, Check(host.IsAll ? [] : host.Names))));
        return await ReplyAsync("Check", operations, waits, context, () => new WebhookResult(ContainersMatched: willing.Sum(host => host.Names.Count)));
    }

    private async Task<IResult> CheckAsync(string name, HttpContext context, string? wait)
    {
        Demand(fleet.Config.Api.CheckToken, "check_token", context);
        var (waits, found) = (Input.Switch("wait", wait) ?? true, Willing(name));
        return await ReplyAsync("Check", Submit("webhook-watch-container", found, "to check it", [(found.Steward, Check([found.Name]))]), waits, context,
            () => new WebhookResult(found.Name, waits && found.Steward.Board.Results.GetValueOrDefault(found.Name) is { } result ? ContainerViews.IsAvailable(result) : null));
    }

    private async Task<IResult> UpdateAsync(string name, HttpContext context, string? wait)
    {
        Demand(fleet.Config.Api.UpdateToken, "update_token", context);
        var (waits, found) = (Input.Switch("wait", wait) ?? false, Willing(name));
        var operations = Submit("webhook-update", found, "to update it", [(found.Steward, new Request(OperationKind.Update, [found.Name], Actor))]);
        return await ReplyAsync("Update", operations, waits, context, () => new WebhookResult(found.Name));
    }

    private async Task<IResult> PushAsync(HttpContext context, string? wait)
    {
        if (await SignedBodyAsync(fleet.Config.Api.RegistrySecret, context) is not { } body)
        {
            throw new Refusal(401, "This webhook is off, or the request lacks its signature.", "Set webhooks.registry_secret, and send the body's HMAC-SHA256 under it, in hex, as X-Registry-Signature.");
        }

        var waits = Input.Switch("wait", wait) ?? false;
        var push = PushEvent.Parse(Json.TryParse(Encoding.UTF8.GetString(body).TrimStart('\uFEFF')))
            ?? throw Faults.Invalid("The body is no push event that Pawl knows.", "It reads those of Distribution, Docker Hub, GitHub, Harbor, Quay, ACR and ECR.");
        var matched = Willing(result => (result.Repository ?? (ImageReference.TryParse(result.Workload.Image, out var image, out _) ? image.Repository : null)) is { } repository && push.Names(repository))
            .FindAll(host => host.Names.Count > 0);

        // A registry also tells of every pull, and a row for each would bury the history.
        var operations = push.Paths.Count == 0 ? [] : Submit(
            "webhook-push", matched is [{ Names: [var only], Steward: var its }] ? fleet.TryFind($"{its.Host}:{only}") : null,
            $"{push.Provider} tells of a push to {Printable.Line(string.Join(", ", push.Paths))}", matched.Select(host => (host.Steward, Check(host.Names))));
        return await ReplyAsync("Check", operations, waits, context, () => new WebhookResult(Provider: push.Provider, ReferencesMatched: push.Paths.Count, ContainersMatched: matched.Sum(host => host.Names.Count)));
    }

    private static Request Check(IReadOnlyList<string> names) => new(OperationKind.Check, names, Actor);

    private static async Task<IResult> ReplyAsync(string what, List<Operation> operations, bool waits, HttpContext context, Func<WebhookResult> result)
    {
        await Task.WhenAll((waits ? operations : []).Select(operation => OperationView.SucceedAsync(operation, context)));
        var reply = new WebhookReply(operations.Count == 0 ? "Nothing to do" : $"{what} {(waits ? "done" : "accepted")}", operations.FirstOrDefault()?.Id, result()) { OperationIds = Receipt.IdsOf(operations) };
        return waits ? TypedResults.Ok(reply) : TypedResults.Accepted((string?)null, reply);
    }

    /// <summary>Before a host's first check, nobody knows who opts out there.</summary>
    private List<(Steward Steward, List<string> Names, bool IsAll)> Willing(Func<CheckResult, bool> wanted) => Finder.NotYet(fleet.Hosts) is { } refusal ? throw refusal :
    [
        .. from steward in ContainerRoutes.Reachable(fleet.Hosts.FindAll(steward => Finder.NotYet([steward]) is null))
           let all = steward.Board.Results
           let names = all.Values.Where(result => !OptsOut(result) && wanted(result)).Select(result => result.Workload.Name).ToList()
           select (steward, names, names.Count == all.Count),
    ];

    private Located Willing(string name) => fleet.Locate(name, anywhere: true) is var found && OptsOut(found.Result)
        ? throw new Refusal(403, $"{found.Name} is closed to webhooks.", $"Remove its label {KnownLabels.Webhook}, or set that to true.")
        : found;

    /// <param name="about">The one container that it concerns, if so.</param>
    private List<Operation> Submit(string action, Located? about, string reason, IEnumerable<(Steward, Request)> wanted)
    {
        var requests = wanted.ToList();
        (about?.Steward.Office.State ?? fleet.State).History.Add(
            new Store.HistoryEntry { Name = about?.Name ?? "", Action = action, Outcome = requests.Count == 0 ? "skipped" : "accepted", Reason = reason, Actor = Actor });
        return [.. fleet.Submit(requests).Select(each => each.Operation)];
    }
}
