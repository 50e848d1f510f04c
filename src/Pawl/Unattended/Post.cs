namespace Pawl.Unattended;

/// <summary>A steward at work, from its beginning to its leaving.</summary>
/// <param name="fingerprint">Changes when its host is to be reached in another way.</param>
internal sealed class Post(Steward steward, string fingerprint)
{
    private readonly TaskCompletionSource dismissed = new(TaskCreationOptions.RunContinuationsAsynchronously);

    public Steward Steward => steward;

    public string Fingerprint => fingerprint;

    public Task After { get; init; } = Task.CompletedTask;

    public Task Work { get; private set; } = Task.CompletedTask;

    public void Begin(CancellationToken ct) => Work = Task.Run(
        async () =>
        {
            await After;
            using var ending = CancellationTokenSource.CreateLinkedTokenSource(ct);
            var work = steward.RunAsync(ending.Token);
            await Task.WhenAny(work, dismissed.Task);
            await ending.CancelAsync();
            await work;
        },
        CancellationToken.None);

    /// <summary>An agent is cut off at once, since its credential may have been revoked. It finishes its swap by itself.</summary>
    public async Task LeaveAsync()
    {
        dismissed.TrySetResult();
        steward.Charter.Deputy?.Dismiss();
        await Work;
        await steward.DisposeAsync();
    }
}
