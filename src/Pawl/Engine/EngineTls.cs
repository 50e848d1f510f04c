using System.Net.Security;
using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using Pawl.Settings;

namespace Pawl.Engine;

/// <summary>TLS towards an engine, from a folder that may hold <c>ca.pem</c>, <c>cert.pem</c> and <c>key.pem</c>.</summary>
internal sealed record EngineTls(string Folder, bool Verify)
{
    public static EngineTls? FromVariables() => (Variables.Get("DOCKER_TLS_VERIFY") ?? Variables.Get("DOCKER_TLS")) is null
        ? null
        : new EngineTls(Variables.Get("DOCKER_CERT_PATH") ?? DockerConfig.Folder, Variables.Get("DOCKER_TLS_VERIFY") is not null);

    public SslClientAuthenticationOptions Load()
    {
        var (authority, certificate, key) = (Path.Combine(Folder, "ca.pem"), Path.Combine(Folder, "cert.pem"), Path.Combine(Folder, "key.pem"));
        var options = new SslClientAuthenticationOptions();
        try
        {
            if (File.Exists(certificate))
            {
                options.ClientCertificates = [X509Certificate2.CreateFromPemFile(certificate, key)];
            }

            if (!Verify)
            {
#pragma warning disable CA5359 // The user turned verification off, as Docker lets them.
                options.RemoteCertificateValidationCallback = (_, _, _, _) => true;
#pragma warning restore CA5359
            }
            else if (File.Exists(authority))
            {
                options.CertificateChainPolicy = new X509ChainPolicy { TrustMode = X509ChainTrustMode.CustomRootTrust, RevocationMode = X509RevocationMode.NoCheck };
                options.CertificateChainPolicy.CustomTrustStore.ImportFromPemFile(authority);
            }
        }
        catch (Exception cause) when (cause is CryptographicException or IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new ProblemException($"The engine's certificates in {Folder} cannot be loaded: {cause.Message}", "The folder needs a readable ca.pem, cert.pem and key.pem.", cause);
        }

        return options;
    }
}
