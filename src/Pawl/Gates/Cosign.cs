using System.Text.Json;
using Pawl.Images;
using Pawl.Policies;
using Pawl.Registries;
using Pawl.Registries.Logins;
using Pawl.Store;

namespace Pawl.Gates;

/// <summary>One run's signature checks. Verdicts are kept; a fault is none.</summary>
internal sealed class Cosign(GateSettings settings, RegistryClient registry, Signatures store, TimeProvider time)
{
    // A signature is often pushed a moment after its image.
    private static readonly TimeSpan RefusalHolds = TimeSpan.FromMinutes(15);
    private static readonly string[] Refusals =
        ["no matching signatures", "no signatures found", "signature verification failed", "invalid signature", "no matching attestations", "none of the expected identities"];

    private readonly Shared<(Repository?, Digest, Digest, string), SignatureVerdict> verdicts = new();

    /// <summary>The first refusal, else the last signer's verdict. Null where the policy asks for none.</summary>
    /// <param name="reuse">How old a stored verdict may be.</param>
    public async Task<SignatureVerdict?> VerifyAsync(Examinee subject, Policy policy, TimeSpan reuse, CancellationToken ct)
    {
        SignatureVerdict? verdict = null;
        foreach (var signer in Signer.Of(policy).TakeWhile(_ => verdict?.IsVerified != false))
        {
            verdict = await verdicts.GetAsync((subject.Repository, subject.Pulled, subject.Content, signer.Fingerprint), () => JudgeAsync(subject, signer, reuse, ct), ct);
        }

        return verdict;
    }

    /// <summary>Cosign prints what it verified: a list, one payload, or one a line.</summary>
    private static bool Names(byte[] output, Digest digest)
    {
        IEnumerable<JsonElement> documents = LooseJson.Parse(output) is { } whole
            ? [whole]
            : System.Text.Encoding.UTF8.GetString(output).Split('\n').Select(line => LooseJson.Parse(System.Text.Encoding.UTF8.GetBytes(line)) ?? default);
        return documents.SelectMany(document => document.Items().Append(document))
            .Any(payload => payload.Member("critical").Member("image").Text("docker-manifest-digest") == digest.ToString());
    }

    private static Dictionary<string, string> LoginFor(Credential? credential) => credential?.Kind switch
    {
        CredentialKind.Password => new() { ["COSIGN_REGISTRY_USERNAME"] = credential.Username, ["COSIGN_REGISTRY_PASSWORD"] = credential.Secret },
        CredentialKind.RegistryToken => new() { ["COSIGN_REGISTRY_TOKEN"] = credential.Secret },
        _ => [],
    };

    private async Task<SignatureVerdict> JudgeAsync(Examinee subject, Signer signer, TimeSpan reuse, CancellationToken ct)
    {
        var (now, question) = (time.GetUtcNow(), $"{subject.Repository} {signer.Fingerprint}");
        if (store.Of(subject.Pulled.ToString()).FirstOrDefault(kept => kept.Question == question && kept.Manifest == subject.Content.ToString()) is { } stored
            && now - DateTimeOffset.FromUnixTimeMilliseconds(stored.At) is var age && age >= TimeSpan.Zero && age < reuse && (stored.IsVerified || age < RefusalHolds))
        {
            return stored;
        }

        // Most publishers sign the index, which names the platform's manifest by its digest. Some sign each platform alone.
        var isVerified = subject.Repository is not null
            && (await IsSignedAsync(subject, subject.Pulled, signer, ct) || (subject.Content != subject.Pulled && await IsSignedAsync(subject, subject.Content, signer, ct)));
        var verdict = new SignatureVerdict(subject.Pulled.ToString(), subject.Content.ToString(), subject.Id?.ToString(), question, signer.Name, now.ToUnixTimeMilliseconds(), isVerified);
        store.Save(verdict);
        return verdict;
    }

    private async Task<bool> IsSignedAsync(Examinee subject, Digest digest, Signer signer, CancellationToken ct)
    {
        var access = await registry.AccessAsync(subject.Repository!.Registry, ct);
        var variables = LoginFor(access.Credential);
        if (signer.Key is { } key)
        {
            variables[Signer.KeyVariable] = key;
        }

        List<string> arguments = ["verify", "--output", "json", .. signer.Arguments];
        arguments.AddRange(access.IsInsecure ? ["--allow-insecure-registry", "--allow-http-registry"] : []);
        arguments.AddRange(access.Client is { } client ? ["--registry-client-cert", Path.GetFullPath(client.Certificate), "--registry-client-key", Path.GetFullPath(client.Key)] : []);
        var result = await settings.Cosign.RunAsync([.. arguments, subject.ReferenceTo(digest)], variables, access.Authorities, settings.Registries, time, ct);
        return result.ExitCode == 0 ? Names(result.Output, digest) ? true : throw settings.Cosign.Garbled(result, $"a signature of {digest.Abbreviation}")
            : Refusals.Any(phrase => result.Complaint.Contains(phrase, StringComparison.OrdinalIgnoreCase)) ? false
            : throw new ProblemException(settings.Cosign.Failure(result));
    }
}
