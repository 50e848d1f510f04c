using Pawl.Images;
using Pawl.Policies;
using Pawl.Text;

namespace Pawl.Gates;

/// <summary>One whose signature a policy asks for, as Cosign is told of it.</summary>
/// <param name="Name">For people.</param>
/// <param name="Key">A public key's text. It travels in the environment.</param>
internal sealed record Signer(string Name, IReadOnlyList<string> Arguments, string? Key = null)
{
    public const string KeyVariable = "COSIGN_PUBLIC_KEY";

    /// <summary>Changes with the key's content, so that a verdict does not outlive its key.</summary>
    public string Fingerprint => Digest.Of(System.Text.Encoding.UTF8.GetBytes(string.Join('\0', [.. Arguments, Key]))).Hex;

    public static bool IsWanted(Policy policy) => (policy.SignatureKey ?? policy.SignatureIdentity ?? policy.SignatureIssuer) is not null;

    /// <summary>All of them must have signed.</summary>
    /// <exception cref="ProblemException">Half a setting, or a key that cannot be read.</exception>
    public static IReadOnlyList<Signer> Of(Policy policy) => [.. new[] { OfKey(policy.SignatureKey), OfIdentity(policy.SignatureIdentity, policy.SignatureIssuer) }.OfType<Signer>()];

    private static Signer? OfKey(string? key)
    {
        if (key is null)
        {
            return null;
        }

        if (key.Contains("-----BEGIN", StringComparison.Ordinal))
        {
            return new Signer("the policy's key", ["--key", "env://" + KeyVariable], key);
        }

        // A file is read here, so that one saved as UTF-16 or with a BOM works too.
        var name = "the key " + Printable.Line(Secrets.Mask(key, []).Split('?')[0], 120);
        return key.Contains("://", StringComparison.Ordinal) && char.IsAsciiLetter(key[0]) ? new Signer(name, ["--key", key])
            : TextFile.Read(key).Content.Trim() is var text && text.Contains("PUBLIC KEY-----", StringComparison.Ordinal) ? new Signer(name, ["--key", "env://" + KeyVariable], text)
            : throw new ProblemException($"{Printable.Line(key)} holds no public key.", "Name the cosign.pub of the image's publisher.");
    }

    private static Signer? OfIdentity(string? identity, string? issuer) => (identity, issuer) switch
    {
        (null, null) => null,
        (_, null or "") => throw new ProblemException("signature_identity is set without signature_issuer.", "Name the issuer too, such as https://token.actions.githubusercontent.com."),
        (null or "", _) => throw new ProblemException("signature_issuer is set without signature_identity.", "Name who must have signed, too."),
        _ => new Signer(Printable.Line(identity, 200), [
            .. identity.Contains('*', StringComparison.Ordinal) ? ["--certificate-identity-regexp", Pattern(identity)] : new[] { "--certificate-identity", identity },
            "--certificate-oidc-issuer", issuer]),
    };

    // A workflow's identity ends in the tag that it built. Cosign's pattern is Go's, and is not anchored.
    private static string Pattern(string glob) =>
        $"^{string.Concat(glob.Select(letter => letter == '*' ? ".*" : @"\.+?()|[]{}^$".Contains(letter, StringComparison.Ordinal) ? $"\\{letter}" : $"{letter}"))}$";
}
