using System.Net.Security;
using Pawl.Registries;
using Pawl.Registries.Wire;
using Pawl.Text;

namespace Pawl.Server.Access;

/// <summary>The certificate of a server that outlives it: a renewed one is taken up, and a bad or half-written one leaves the old in use.</summary>
internal sealed class ServerCertificate(ClientPair files, Log log, TimeProvider time)
{
    private static readonly TimeSpan Glance = TimeSpan.FromSeconds(1);

    private readonly Lock gate = new();
    private string seen = Look(files);
    private SslStreamCertificateContext current = Certificates.ReadPair(files);
    private DateTimeOffset nextLook;

    public SslServerAuthenticationOptions Options()
    {
        lock (gate)
        {
            if (time.GetUtcNow() >= nextLook)
            {
                nextLook = time.GetUtcNow() + Glance;
                Renew();
            }

            return new SslServerAuthenticationOptions { ServerCertificateContext = current };
        }
    }

    private static string Look(ClientPair files)
    {
        var (certificate, key) = files;
        try
        {
            return Keys.Hash(TextFile.Read(certificate).Content + TextFile.Read(key).Content);
        }
        catch (ProblemException)
        {
            return "";
        }
    }

    private void Renew()
    {
        (var before, seen) = (seen, Look(files));
        try
        {
            current = seen == before ? current : Certificates.ReadPair(files);
        }
        catch (ProblemException cause)
        {
            log.Warn($"{cause.Problems[0].Cause} The certificate from before stays in use.");
        }
    }
}
