using System.Net;
using System.Net.Sockets;

namespace Pawl.Tests.Notifications;

/// <summary>Real receivers on loopback.</summary>
internal static class Servers
{
    private static int last = 21_000;

    /// <summary>Below the range that the system hands out, so that it stays free while a server restarts.</summary>
    public static int NextPort() => Interlocked.Increment(ref last);

    public static async Task<Running> StartAsync(Launch launch, int port)
    {
        var running = launch.Start();
        await Rig.EventuallyAsync($"{launch.Program} listens", async () =>
        {
            Assert.False(running.HasExited, running.HasExited ? (await running.FinishAsync()).ToString() : null);
            using var client = new TcpClient();
            return await Record.ExceptionAsync(() => client.ConnectAsync(IPAddress.Loopback, port)) is null;
        });
        return running;
    }

    /// <summary>Writes <c>ca.pem</c>, and <c>cert.pem</c> and <c>key.pem</c> for localhost.</summary>
    public static void Certify(string folder)
    {
        var authority = new Authority();
        var issued = authority.Issue(["localhost"]);
        File.WriteAllText(Path.Combine(folder, "ca.pem"), authority.Pem);
        File.WriteAllText(Path.Combine(folder, "cert.pem"), issued.ExportCertificatePem());
        File.WriteAllText(Path.Combine(folder, "key.pem"), Authority.KeyOf(issued));
    }

    /// <summary>The program's own test of one URL.</summary>
    public static Launch Trial(string url) => Rig.Pawl("notify", "test").With("PAWL_NOTIFY_URL", url).With("PAWL_INSTANCE", "nas");
}
