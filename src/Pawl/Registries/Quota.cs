using System.Globalization;
using Pawl.Registries.Wire;

namespace Pawl.Registries;

/// <summary>How many pulls a registry last said are left.</summary>
internal sealed record Quota(string Registry, int Remaining, int? Limit, TimeSpan? Window)
{
    /// <summary>Reads <c>ratelimit-remaining: 76;w=21600</c> and its twin. A registry that sends none sets no limit.</summary>
    public static Quota? From(string registry, Reply reply)
    {
        if (reply.Header("ratelimit-remaining")?.Split(";w=") is not [var count, .. var window] || Number(count) is not { } remaining)
        {
            return null;
        }

        var limit = Number(reply.Header("ratelimit-limit")?.Split(';')[0]);
        return new Quota(registry, remaining, limit, Number(window.FirstOrDefault()) is { } seconds ? TimeSpan.FromSeconds(seconds) : null);
    }

    public override string ToString() =>
        $"{Registry}: {Remaining}{(Limit is null ? "" : $" of {Limit}")} pulls left{(Window is { } window ? $" per {Text.Durations.Describe(window)}" : "")}";

    private static int? Number(string? text) => int.TryParse(text?.Trim(), NumberStyles.None, CultureInfo.InvariantCulture, out var number) ? number : null;
}
