using System.CommandLine;
using System.Net;
using Pawl.Text;

namespace Pawl.Cli;

internal static class HealthcheckCommand
{
    public static Command Build() => new Command("healthcheck", "Ask the server on this host whether it is up. For an image's HEALTHCHECK")
    {
        SettingFlags.Value("--listen", "HOST:PORT", "Where it answers (default: as for 'pawl serve')"),
    }.Runs(RunAsync);

    private static async Task<int> RunAsync(Invocation invocation)
    {
        if (invocation.Lodging is { Listens: false })
        {
            Console.WriteLine("This mode opens no port, so there is nothing to ask.");
            return ExitCode.Done;
        }

        var listen = invocation.Config.Serve.Listen;
        var address = new IPEndPoint(listen.Address.Equals(IPAddress.Any) || listen.Address.Equals(IPAddress.IPv6Any) ? IPAddress.Loopback : listen.Address, listen.Port);
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { Timeout = TimeSpan.FromSeconds(5) };
        try
        {
            Console.WriteLine(Printable.Line(await http.GetStringAsync(new Uri($"http://{address}/health"), invocation.Interrupted)));
            return ExitCode.Done;
        }
        catch (Exception cause) when (cause is HttpRequestException or TaskCanceledException)
        {
            throw new ProblemException($"No healthy server answers at {address}: {cause.Message.TrimEnd('.')}.", "Start 'pawl serve', or give its address with --listen.", cause);
        }
    }
}
