using System.Globalization;
using System.Text.RegularExpressions;

namespace Pawl.Config;

/// <summary>An Argon2id hash in the PHC string format, which the <c>argon2</c> program and most libraries write.</summary>
/// <param name="Memory">In KiB.</param>
internal sealed partial record PasswordHash(int Memory, int Passes, int Lanes, ReadOnlyMemory<byte> Salt, ReadOnlyMemory<byte> Output)
{
    private const int MostMemory = 256 * 1024;
    private const int MostPasses = 16;
    private const int MostLanes = 16;

    /// <summary>An <see cref="OldHash"/>. The rest is then only a cost, so that its check takes as long as any other.</summary>
    public string? Old { get; init; }

    /// <exception cref="ProblemException">It does not quote the text, which may be a password.</exception>
    public static PasswordHash Parse(string text)
    {
        if (OldHash.Is(text))
        {
            return new PasswordHash(19 * 1024, 2, 1, new byte[16], new byte[32]) { Old = text };
        }

        var match = Shape().Match(text);
        if (!match.Success || Decode(match.Groups["salt"].Value) is not { } salt || Decode(match.Groups["output"].Value) is not { } output)
        {
            throw new ProblemException("This is no Argon2id hash.", "Make one with 'pawl user hash'. It begins with $argon2id$v=19$; in a Compose file, double each $.");
        }

        int Number(string name) => int.Parse(match.Groups[name].ValueSpan, CultureInfo.InvariantCulture);
        return new PasswordHash(Number("m"), Number("t"), Number("p"), salt, output) is { Memory: <= MostMemory, Passes: >= 1 and <= MostPasses, Lanes: >= 1 and <= MostLanes } hash && hash.Memory >= 8 * hash.Lanes
            ? hash
            : throw new ProblemException($"The hash's cost is outside Pawl's limits of {MostMemory / 1024} MiB, {MostPasses} passes and {MostLanes} lanes.", "Make a new one with 'pawl user hash'.");
    }

    public override string ToString() => Old ?? $"$argon2id$v=19$m={Memory},t={Passes},p={Lanes}${Encode(Salt)}${Encode(Output)}";

    private static string Encode(ReadOnlyMemory<byte> bytes) => Convert.ToBase64String(bytes.Span).TrimEnd('=');

    private static byte[]? Decode(string text) => text.Length % 4 == 1 ? null : Convert.FromBase64String(text.PadRight((text.Length + 3) / 4 * 4, '='));

    [GeneratedRegex(@"^\$argon2id\$v=19(?:[$,](?:m=(?<m>[0-9]{1,9})|t=(?<t>[0-9]{1,9})|p=(?<p>[0-9]{1,9}))){3}(?(m)|(?!))(?(t)|(?!))(?(p)|(?!))\$(?<salt>[A-Za-z0-9+/]{11,200})=*\$(?<output>[A-Za-z0-9+/]{22,200})=*\z")]
    private static partial Regex Shape();
}
