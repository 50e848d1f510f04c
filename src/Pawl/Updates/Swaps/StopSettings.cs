using System.Text.RegularExpressions;
using Pawl.Policies;

namespace Pawl.Updates.Swaps;

/// <summary>How a container wants to be stopped, where the user's labels say more than the container does.</summary>
internal sealed partial record StopSettings(string? Signal, TimeSpan? Grace)
{
    public const string TimeoutLabel = "pawl.stop-timeout";

    private const string SignalLabel = "pawl.stop-signal";

    public static StopSettings Of(Labels labels) => new(
        labels.Own(SignalLabel) is { } signal
            ? SignalShape().IsMatch(signal) ? signal.ToUpperInvariant() : throw LabelValues.Invalid(labels.NameOf(SignalLabel), signal, "a signal such as SIGINT")
            : null,
        labels.Duration(TimeoutLabel));

    [GeneratedRegex(@"^(?:[1-9]|[1-5][0-9]|6[0-4]|(?:SIG)?(?:HUP|INT|QUIT|ABRT|KILL|USR[12]|PIPE|ALRM|TERM|CONT|URG|WINCH|IO|PWR|RTM(?:IN|AX)(?:[+-][0-9]{1,2})?))\z", RegexOptions.IgnoreCase)]
    private static partial Regex SignalShape();
}
