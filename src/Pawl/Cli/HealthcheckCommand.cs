using System.CommandLine;
using System.Net;
using Pawl.Registries.Wire;
using Pawl.Text;

namespace Pawl.Cli;

internal static class HealthcheckCommand
{
    public static Command Build() => new Command("healthcheck", "Ask the server or agent on this host whether it is up. For an image's HEALTHCHECK")
    {
        SettingFlags.Value("--listen", "HOST:PORT", "Where it answers (default: as for 'pawl serve')"),
    }.Runs(RunAsync);

    private static async Task<int> RunAsync(Invocation invocation)
    {
        if (Server.Agents.Agent.IsHealthy(Settings.Folders.State))
        {
            Console.WriteLine("The agent has reached its controller.");
            return ExitCode.Done;
        }

        if (invocation.Lodging?.Translation.Agent is not null || Settings.Variables.Get("PAWL_CONTROLLER") is not null)
        {
            throw new ProblemException("The agent has not reached its controller since it started.", "Its log says why.");
        }

        if (invocation.Lodging is { Listens: false })
        {
            Console.WriteLine("This mode opens no port, so there is nothing to ask.");
            return ExitCode.Done;
        }

        var config = invocation.ConfigFile.LoadDespiteFaults();
        var (listen, network) = (config.Serve.Listen, config.Network);
        var address = new IPEndPoint(listen.Address.Equals(IPAddress.Any) || listen.Address.Equals(IPAddress.IPv6Any) ? IPAddress.Loopback : listen.Address, listen.Port);

        // The certificate is made out for a public name and not for loopback, so it is enough that it is the configured one.
        var own = network.Tls is (var file, _) ? Certificates.Read(file)[0] : null;
        using var handler = new SocketsHttpHandler { UseProxy = false, SslOptions = { RemoteCertificateValidationCallback = (_, shown, _, _) => shown?.GetCertHashString() == own?.GetCertHashString() } };
        using var http = new HttpClient(handler) { Timeout = TimeSpan.FromSeconds(5) };
        try
        {
            Console.WriteLine(Printable.Line(await http.GetStringAsync(new Uri($"{(own is null ? "http" : "https")}://{address}{network.BasePath}/health"), invocation.Interrupted)));
            return ExitCode.Done;
        }
        catch (Exception cause) when (cause is HttpRequestException or TaskCanceledException)
        {
            throw new ProblemException($"No healthy server answers at {address}: {cause.GetBaseException().Message.TrimEnd('.')}.", "Start 'pawl serve', or give its address with --listen.", cause);
        }
    }
}
