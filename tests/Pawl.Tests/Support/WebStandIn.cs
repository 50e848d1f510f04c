using System.Net;
using System.Security.Cryptography.X509Certificates;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.Hosting;
using Microsoft.AspNetCore.Http;

namespace Pawl.Tests.Support;

/// <summary>A web server on a free loopback port.</summary>
internal sealed class WebStandIn(WebApplication server) : IAsyncDisposable
{
    public int Port { get; } = new Uri(server.Urls.Single()).Port;

    public string Host => $"127.0.0.1:{Port}";

    public string Url => server.Urls.Single();

    public static async Task<WebStandIn> StartAsync(RequestDelegate answer, X509Certificate2? certificate = null)
    {
        var builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseKestrelCore().UseKestrelHttpsConfiguration().ConfigureKestrel(kestrel => kestrel.Listen(IPAddress.Loopback, 0, listener =>
        {
            if (certificate is not null)
            {
                listener.UseHttps(certificate);
            }
        }));
        var server = builder.Build();
        server.Run(answer);
        await server.StartAsync();
        return new WebStandIn(server);
    }

    public async ValueTask DisposeAsync()
    {
        await server.StopAsync(new CancellationToken(canceled: true));
        await server.DisposeAsync();
    }
}
