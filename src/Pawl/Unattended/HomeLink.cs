using System.Collections.Immutable;
using Pawl.Checks;
using Pawl.Notifications.Home;

namespace Pawl.Unattended;

/// <summary>Shows the board in Home Assistant, and takes its install button as a person's request.</summary>
internal sealed class HomeLink(Steward steward, Log log, TimeProvider time)
{
    private readonly HomeAssistant home = new(steward.Config.Notify, name => InstallAsync(steward, name), log, time);
    private ImmutableSortedDictionary<string, CheckResult>? shown;

    public Task RunAsync(CancellationToken ct) => home.RunAsync(ct);

    public void Step()
    {
        if (home.Settings != steward.Config.Notify)
        {
            home.Settings = steward.Config.Notify;
        }

        // Before the first check, an empty board does not mean that every container has gone.
        if (steward.Board.LastCheck is not null && !ReferenceEquals(shown, steward.Board.Results))
        {
            shown = steward.Board.Results;
            home.Show([.. shown.Values], complete: true);
        }
    }

    private static Task InstallAsync(Steward steward, string name) => steward.Board.Results.GetValueOrDefault(name)?.Findings?.Chosen is { } offer
        ? steward.Operations.Submit(new Request(OperationKind.Update, [name], "Home Assistant") { Digest = offer.Digest.ToString() }).Ended
        : Task.CompletedTask;
}
