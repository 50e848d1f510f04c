using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;

namespace Pawl.Images;

/// <summary>A content address such as <c>sha256:…</c>.</summary>
internal sealed record Digest
{
    private readonly string text;

    private Digest(string text) => this.text = text;

    public string Hex => text[(text.IndexOf(':', StringComparison.Ordinal) + 1)..];

    /// <summary>The twelve digits that Docker shows.</summary>
    public string Abbreviation => Hex[..12];

    public static Digest Of(ReadOnlySpan<byte> content) => new("sha256:" + Convert.ToHexStringLower(SHA256.HashData(content)));

    public static Digest Parse(string text) => TryParse(text, out var digest)
        ? digest
        : throw new ProblemException($"'{Text.Printable.Line(text)}' is not a digest.", "A digest is sha256: and 64 digits from 0-9 and a-f.");

    public static bool TryParse(string? text, [NotNullWhen(true)] out Digest? digest)
    {
        var valid = text?.Split(':') is [var algorithm, var hex]
            && (algorithm, hex.Length) is ("sha256", 64) or ("sha384", 96) or ("sha512", 128)
            && hex.All(char.IsAsciiHexDigitLower);
        digest = valid ? new Digest(text!) : null;
        return valid;
    }

    public override string ToString() => text;
}
