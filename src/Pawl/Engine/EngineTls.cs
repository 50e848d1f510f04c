using System.Net.Security;
using System.Security.Authentication;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Engine;

/// <summary>TLS towards an engine.</summary>
/// <param name="Folder">May hold <c>ca.pem</c>, <c>cert.pem</c> and <c>key.pem</c>. Null where the files are named one by one.</param>
internal sealed record EngineTls(string? Folder, bool Verify)
{
    /// <summary>Null for the system's authorities.</summary>
    public string? Authority { get => field ?? InFolder("ca.pem"); init; }

    public string? Certificate { get => field ?? InFolder("cert.pem"); init; }

    /// <summary>Null where the certificate's file holds it.</summary>
    public string? Key { get => field ?? (Folder is null ? null : Path.Combine(Folder, "key.pem")); init; }

    /// <summary>Where the user names the files.</summary>
    public string Source => Folder is null ? "ca_file, cert_file and key_file of the host" : "DOCKER_CERT_PATH or the Docker context";

    public static EngineTls? FromVariables() => (Variables.Get("DOCKER_TLS_VERIFY") ?? Variables.Get("DOCKER_TLS")) is null
        ? null
        : new EngineTls(Variables.Get("DOCKER_CERT_PATH") ?? DockerConfig.Folder, Variables.Get("DOCKER_TLS_VERIFY") is not null);

    public SslClientAuthenticationOptions Load()
    {
        var options = new SslClientAuthenticationOptions { RemoteCertificateValidationCallback = (_, certificate, chain, errors) => errors == SslPolicyErrors.None || !Verify ? true : throw Distrust(certificate, chain, errors) };
        var file = Certificate;
        try
        {
            if (file is not null)
            {
                X509Certificate2Collection chain = [];
                chain.ImportFromPemFile(file);
                options.ClientCertificateContext = SslStreamCertificateContext.Create(X509Certificate2.CreateFromPemFile(file, Key), chain, offline: true);
            }

            if (Verify && (file = Authority) is not null)
            {
                options.CertificateChainPolicy = new X509ChainPolicy { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck };
                options.CertificateChainPolicy.CustomTrustStore.ImportFromPemFile(file);
            }
        }
        catch (Exception cause) when (cause is CryptographicException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new EngineException(Folder is null
                ? new Problem($"The certificate {file}{(file == Certificate && Key is not null ? $" with its key {Key}" : "")} cannot be loaded: {cause.Message}", "Each has to be a readable PEM file, and a key must have no passphrase.")
                : new Problem($"The engine's certificates in {Folder} cannot be loaded: {cause.Message}", "The folder needs a readable ca.pem, cert.pem and key.pem."), null, cause);
        }

        return options;
    }

    private string? InFolder(string name) => Folder is not null && Path.Combine(Folder, name) is var path && File.Exists(path) ? path : null;

    // Thrown, since only so does the reason reach the caller.
    private AuthenticationException Distrust(X509Certificate? certificate, X509Chain? chain, SslPolicyErrors errors)
    {
        var leaf = certificate as X509Certificate2;
        var names = leaf?.Extensions.OfType<X509SubjectAlternativeNameExtension>().SelectMany(each => each.EnumerateDnsNames().Concat(each.EnumerateIPAddresses().Select(ip => $"{ip}"))) ?? [];
        return new AuthenticationException(leaf is null ? "it showed no certificate." : $"its certificate ({Printable.Line(leaf.Subject, 80)}) " + errors switch
        {
            SslPolicyErrors.RemoteCertificateNameMismatch => $"is for {Printable.Line(string.Join(", ", names.DefaultIfEmpty("another name")), 120)}, not for this address.",
            _ when chain?.ChainStatus.Any(status => status.Status.HasFlag(X509ChainStatusFlags.NotTimeValid)) == true => "has expired, or is not valid yet.",
            _ => $"was signed by {Printable.Line(leaf.Issuer, 80)}, which is not {(Authority is { } file ? $"in {file}" : "among the system's authorities")}.",
        });
    }
}
