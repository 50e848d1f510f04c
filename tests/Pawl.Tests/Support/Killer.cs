namespace Pawl.Tests.Support;

/// <summary>Runs Pawl behind a proxy that acts when a chosen request reaches it.</summary>
internal static class Killer
{
    /// <summary>
    /// Sends SIGKILL as the Nth request that changes the engine arrives; the engine still carries that request out.
    /// Gives the request, or null where Pawl finished with fewer.
    /// </summary>
    public static Task<string?> KillAtAsync(Launch pawl, int nth)
    {
        var seen = 0;
        return KillAtAsync(pawl, call => !call.Is("^GET|/wait$|/attach") && Interlocked.Increment(ref seen) == nth);
    }

    /// <param name="waitForEngine">False leaves the request in flight.</param>
    public static async Task<string?> KillAtAsync(Launch pawl, Func<EngineCall, bool> chosen, bool waitForEngine = true)
    {
        var (victim, done) = (new TaskCompletionSource<Running>(), new TaskCompletionSource());
        string? line = null;
        await using var proxy = await EngineProxy.StartAsync(async call =>
        {
            if (line is not null || IsProbe(call) || !chosen(call))
            {
                await call.PassAsync();
                return;
            }

            line = call.Line;
            await call.BodyAsync();
            (await victim.Task).Kill();
            var answer = call.AskEngineAsync();
            await (waitForEngine ? (await answer).Content.ReadAsByteArrayAsync() : Task.Delay(200));
            done.SetResult();
        });
        using var running = pawl.With("DOCKER_HOST", proxy.Address).Start();
        victim.SetResult(running);
        await running.FinishAsync();
        await (line is null ? Task.CompletedTask : done.Task.WaitAsync(TimeSpan.FromMinutes(1)));
        return line;
    }

    /// <summary>Holds the first request that matches, does something meanwhile, and lets Pawl go on.</summary>
    public static async Task<Ran> MeanwhileAsync(Launch pawl, string pattern, Func<Running, Task> act)
    {
        var (victim, acted, met) = (new TaskCompletionSource<Running>(), new TaskCompletionSource(), 0);
        await using var proxy = await EngineProxy.StartAsync(async call =>
        {
            if (call.Is(pattern) && !IsProbe(call) && Interlocked.Exchange(ref met, 1) == 0)
            {
                var acting = act(await victim.Task);
                await acting.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
                acted.SetFromTask(acting);
            }

            await call.PassAsync();
        });
        using var running = pawl.With("DOCKER_HOST", proxy.Address).Start();
        victim.SetResult(running);
        var ran = await running.FinishAsync();
        Assert.True(met == 1, $"No request matched {pattern}.\n{ran}");
        await acted.Task;
        return ran;
    }

    // Pawl asks for its permissions with an id that nothing has, and with a create that has no name.
    public static bool IsProbe(EngineCall call) => call.Line == "POST /containers/create" || call.Line.Contains(new string('0', 64), StringComparison.Ordinal);
}
