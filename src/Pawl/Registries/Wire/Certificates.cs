using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Pawl.Text;

namespace Pawl.Registries.Wire;

internal sealed class UntrustedCertificateException(string reason) : AuthenticationException(reason);

/// <summary>Docker's <c>certs.d/HOST/</c>: each <c>*.crt</c> adds authorities, and <c>NAME.cert</c> with <c>NAME.key</c> is a client's pair.</summary>
internal static class Certificates
{
    public static SslClientAuthenticationOptions For(string registry, RegistryOptions options, Log log, Func<bool> isInsecure)
    {
        var (files, client) = FilesFor(registry, options, log);
        X509Certificate2Collection authorities = [.. files.SelectMany(Read)];
        return new SslClientAuthenticationOptions
        {
            ClientCertificateContext = client is null ? null : ReadPair(client),
#pragma warning disable CA5398 // The user has asked for this version.
            EnabledSslProtocols = options.NeedsTls13 ? System.Security.Authentication.SslProtocols.Tls13 : default,
#pragma warning restore CA5398
            RemoteCertificateValidationCallback = (_, certificate, chain, errors) => errors == SslPolicyErrors.None || isInsecure() || Verify(certificate, chain, errors, authorities),
        };
    }

    /// <summary>Authorities add up. Of client certificates, one in <c>--certs-dir</c> goes before that of <c>pawl.yml</c>, and that before Docker's.</summary>
    public static (IReadOnlyList<string> Authorities, ClientPair? Client) FilesFor(string registry, RegistryOptions options, Log log)
    {
        List<string> FilesUnder(IEnumerable<string> folders) => [.. folders.SelectMany(root => FilesIn(Path.Combine(root, registry), log))];

        static ClientPair? PairIn(List<string> files) => files.Find(file => Path.GetExtension(file) == ".cert") is { } found ? new(found, Path.ChangeExtension(found, ".key")) : null;

        string[] roots =
        [
            "/etc/docker/certs.d",
            Path.Combine(options.Variable("XDG_CONFIG_HOME") ?? Path.Combine(options.Home, ".config"), "docker", "certs.d"),
            Path.Combine(options.Home, ".docker", "certs.d"),
        ];
        var (named, configured, dockers) = (FilesUnder(options.CertificateFolders), options.Hosts.GetValueOrDefault(registry), FilesUnder(roots));
        return (
            [.. named.Concat(dockers).Where(file => Path.GetExtension(file) == ".crt").Append(configured?.Authority).Append(options.Authority).OfType<string>()],
            PairIn(named) ?? configured?.Client ?? PairIn(dockers));
    }

    // Throws rather than returning false, since only so does the reason reach the caller.
    private static bool Verify(X509Certificate? certificate, X509Chain? chain, SslPolicyErrors errors, X509Certificate2Collection authorities)
    {
        if (errors != SslPolicyErrors.RemoteCertificateChainErrors || certificate is not X509Certificate2 leaf || chain is null)
        {
            throw new UntrustedCertificateException("it was made out for another name");
        }

        chain.ChainPolicy.TrustMode = X509ChainTrustMode.CustomRootTrust;
        chain.ChainPolicy.CustomTrustStore.AddRange(authorities);
        if (chain.Build(leaf))
        {
            return true;
        }

        // Docker trusts any certificate in the folder, also an intermediate one; the runtime trusts only roots.
        var anchored = chain.ChainElements.Any(element => authorities.Any(authority => authority.RawDataMemory.Span.SequenceEqual(element.Certificate.RawDataMemory.Span)));
        var faults = chain.ChainStatus.Aggregate(X509ChainStatusFlags.NoError, (all, status) => all | status.Status);
        return anchored && faults == X509ChainStatusFlags.PartialChain ? true : throw new UntrustedCertificateException(
            faults.HasFlag(X509ChainStatusFlags.NotTimeValid) ? "it has expired, or is not valid yet" : "it was signed by an unknown authority");
    }

    private static IEnumerable<string> FilesIn(string folder, Log log)
    {
        try
        {
            return Directory.Exists(folder) ? Directory.GetFiles(folder).Order(StringComparer.Ordinal) : [];
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            log.Warn($"The certificates in {folder} cannot be read by this user, and are left out.");
            return [];
        }
    }

    public static X509Certificate2Collection Read(string file)
    {
        var found = new X509Certificate2Collection();
        try
        {
            found.ImportFromPem(TextFile.Read(file).Content);
        }
        catch (CryptographicException)
        {
            found.Clear();
        }

        return found.Count > 0 ? found : throw new ProblemException($"{file} holds no certificate.", "Save it in PEM form, which begins with -----BEGIN CERTIFICATE-----.");
    }

    public static SslStreamCertificateContext ReadPair(ClientPair files)
    {
        var (file, key) = files;
        try
        {
            var pair = X509Certificate2.CreateFromPem(TextFile.Read(file).Content, TextFile.Read(key).Content);
            return SslStreamCertificateContext.Create(pair, Read(file), offline: true);
        }
        catch (Exception cause) when (cause is CryptographicException or ArgumentException)
        {
            throw new ProblemException($"{file} and {key} are not a certificate and its key.", "Save both in PEM form, the key with no passphrase.", cause);
        }
    }
}
