using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;

namespace Pawl.Tests.Support;

/// <summary>A certificate authority that nobody trusts until told to.</summary>
internal sealed class Authority
{
    public Authority()
    {
        var request = new CertificateRequest($"CN=Test authority {Guid.NewGuid():N}", ECDsa.Create(ECCurve.NamedCurves.nistP256), HashAlgorithmName.SHA256);
        request.CertificateExtensions.Add(X509BasicConstraintsExtension.CreateForCertificateAuthority());
        Certificate = request.CreateSelfSigned(DateTimeOffset.UtcNow.AddDays(-30), DateTimeOffset.UtcNow.AddDays(30));
    }

    public X509Certificate2 Certificate { get; }

    public string Pem => Certificate.ExportCertificatePem();

    public static string KeyOf(X509Certificate2 issued) => issued.GetECDsaPrivateKey()!.ExportPkcs8PrivateKeyPem();

    public X509Certificate2 Issue(string[] names, int daysLeft = 10)
    {
        var key = ECDsa.Create(ECCurve.NamedCurves.nistP256);
        var request = new CertificateRequest("CN=test", key, HashAlgorithmName.SHA256);
        var alternatives = new SubjectAlternativeNameBuilder();
        foreach (var name in names)
        {
            (System.Net.IPAddress.TryParse(name, out var address) ? _ => alternatives.AddIpAddress(address) : (Action<string>)alternatives.AddDnsName)(name);
        }

        request.CertificateExtensions.Add(alternatives.Build());
        return request.Create(Certificate, DateTimeOffset.UtcNow.AddDays(-20), DateTimeOffset.UtcNow.AddDays(daysLeft), Guid.NewGuid().ToByteArray()).CopyWithPrivateKey(key);
    }
}
