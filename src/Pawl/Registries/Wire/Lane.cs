using Pawl.Text;

namespace Pawl.Registries.Wire;

/// <summary>One run's traffic to one registry: paced, tried again where that can help, and given up as a whole once the registry is seen to be down.</summary>
internal sealed class Lane(Endpoint endpoint, RegistryOptions options, Action<Quota> noteQuota, Log log, TimeProvider time, CancellationToken run) : IDisposable
{
    private const int MostRedirects = 10;

    private static readonly TimeSpan ShortestWait = TimeSpan.FromMilliseconds(200);

    private readonly Throttle throttle = new(options.Concurrency, options.Delay, time);
    private readonly CancellationTokenSource open = CancellationTokenSource.CreateLinkedTokenSource(run);
    private volatile RegistryException? closedBy;
    private volatile bool hasAnswered;
    private long lastAnswer;
    private int timeoutsInARow;
    private int pausesInARow;
    private TimeSpan pausedFor;

    public Endpoint Endpoint => endpoint;

    /// <summary>Follows redirects by hand, so that a login stays with the origin that it was meant for.</summary>
    public async Task<Reply> SendAsync(Call first)
    {
        var call = first;
        for (var hop = 0; hop <= MostRedirects; hop++)
        {
            var reply = await SendPatientlyAsync(call);
            if (reply.Status is not (301 or 302 or 303 or 307 or 308) || !Uri.TryCreate(reply.Url, reply.Header("Location"), out var target))
            {
                return reply;
            }

            // A body holds a secret, as the header does.
            var staysHome = Addresses.SameOrigin(first.Url, target);
            Allow(target, first.Body is not null && !staysHome ? "a login would go along" : null);
            call = first with { Url = target, Authorization = staysHome ? first.Authorization : null };
        }

        throw new RegistryException(RegistryFault.BadAnswer, $"{endpoint.Name} redirected a request more than {MostRedirects} times.", "Check the proxy in front of it for a loop.");
    }

    /// <summary>Throws unless the registry may send Pawl to <paramref name="target"/>.</summary>
    public void Allow(Uri target, string? objection = null)
    {
        if ((objection ?? Addresses.Objection(endpoint.Root, target, endpoint.IsInsecure)) is { } reason)
        {
            throw new RegistryException(
                RegistryFault.BadAnswer,
                $"{endpoint.Name} sent Pawl on to {Printable.Line($"{target.Scheme}://{target.Authority}")}, which was not asked because {reason}.",
                $"Correct the registry's external address. If it is meant so, pass --insecure-registry {endpoint.Name}.");
        }
    }

    // Requests may still be unwinding, so the source is cancelled and not disposed. The run's token is all that it is linked to.
    public void Dispose() => open.Cancel();

    private async Task<Reply> SendPatientlyAsync(Call call)
    {
        var began = time.GetTimestamp();
        try
        {
            for (var attempt = 0; ; attempt++)
            {
                var backoff = ShortestWait * Math.Pow(2, Math.Min(attempt, 6));
                var round = await throttle.EnterAsync(open.Token);
                try
                {
                    var reply = await SendCountedAsync(call, attempt);
                    (hasAnswered, lastAnswer, timeoutsInARow) = (true, time.GetTimestamp(), 0);
                    if (Quota.From(endpoint.Name, reply) is { } quota)
                    {
                        noteQuota(quota);
                    }

                    began = attempt == 0 ? lastAnswer : began;
                    var asked = RetryAfter.From(reply, time.GetUtcNow());
                    var patience = attempt < options.Retries ? options.LongestWait - time.GetElapsedTime(began) : TimeSpan.Zero;
                    backoff = asked > backoff ? asked.Value : backoff;
                    if (reply.Status == 429)
                    {
                        WaitOut(reply, round, asked is null ? backoff * 5 : asked > ShortestWait ? asked.Value : ShortestWait, patience);
                        continue;
                    }

                    pausesInARow = 0;
                    if (reply.Status is not (408 or 500 or 502 or 503 or 504) || backoff > patience)
                    {
                        return reply;
                    }
                }
                catch (NoAnswerException cause) when (cause.TimedOut || cause.WantsClientCertificate || (cause.NeverConnected && !hasAnswered) || attempt >= options.Retries)
                {
                    throw !hasAnswered || (cause.TimedOut && HangsForEveryone()) ? Close(cause.AsRegistryFault()) : cause.AsRegistryFault();
                }
                catch (NoAnswerException)
                {
                    // Http has logged it.
                }
                finally
                {
                    throttle.Leave();
                }

                await Task.Delay(backoff, time, open.Token);
            }
        }
        catch (OperationCanceledException) when (closedBy is { } fault)
        {
            throw fault;
        }
    }

    private async Task<Reply> SendCountedAsync(Call call, int attempt)
    {
        var (began, outcome) = (time.GetTimestamp(), "error");
        if (attempt > 0)
        {
            Meter.RegistryRetries.Add(endpoint.Name);
        }

        try
        {
            // A 401 is how a registry names its token service.
            var reply = await endpoint.SendAsync(call, open.Token);
            outcome = reply.Status < 400 || (reply.Status == 401 && call.Authorization is null) ? "success" : outcome;
            return reply;
        }
        finally
        {
            Meter.RegistryRequests.Add(time.GetElapsedTime(began), endpoint.Name, call.Kind, outcome);
        }
    }

    // One repository that hangs must not fail the others, and a registry that hangs must not cost a timeout for each.
    private bool HangsForEveryone() =>
        Interlocked.Increment(ref timeoutsInARow) + throttle.Limit > 2 && throttle.HasQueue && time.GetElapsedTime(lastAnswer) > options.Timeout / 2;

    private void WaitOut(Reply reply, int round, TimeSpan wait, TimeSpan patience)
    {
        if (Quota.From(endpoint.Name, reply) is { Remaining: 0 } quota && (wait > patience || reply.Header("Retry-After") is null))
        {
            // Only manifest downloads count against it, so other requests go on.
            throw new RegistryException(RegistryFault.RateLimited, $"The pull quota is used up ({quota}).", $"Wait for it to return, or run 'docker login {endpoint.Name}' for a larger one.");
        }

        var limited = new RegistryException(
            RegistryFault.RateLimited,
            $"{endpoint.Name} is limiting requests (HTTP 429){(wait > options.LongestWait ? $" and asks for a wait of {Durations.Describe(wait)}" : "")}.",
            "Try again later, log in, or slow down with --concurrency and --delay.");
        if (wait > options.LongestWait)
        {
            throw Close(limited);
        }

        if (throttle.SlowDown(round, wait))
        {
            // Pause upon pause with no other answer between them: the requests still waiting would fare no better.
            pausedFor = pausesInARow++ == 0 ? wait : pausedFor + wait;
            if (pausesInARow > options.Retries || pausedFor > options.LongestWait)
            {
                throw Close(limited);
            }

            log.Info($"{endpoint.Name} is limiting requests. Waiting {Durations.Describe(wait)}, then going on with {throttle.Limit} at a time.");
        }

        if (wait > patience)
        {
            throw limited;
        }
    }

    private RegistryException Close(RegistryException fault)
    {
        closedBy ??= fault;
        open.Cancel();
        return fault;
    }
}
