using System.Net;
using System.Net.Sockets;

namespace Pawl.Tests.Support;

/// <summary>A <c>pawl serve</c> that a test has started, on a free loopback port.</summary>
internal sealed class Served(Running process, int port) : IDisposable
{
    public const string Token = "a-token-for-the-tests-only";

    public Running Process => process;

    public string Address => $"127.0.0.1:{port}";

    /// <summary>Asks as an administrator.</summary>
    public HttpClient Http { get; } = new() { BaseAddress = new Uri($"http://127.0.0.1:{port}"), DefaultRequestHeaders = { Authorization = new("Bearer", Token) } };

    /// <param name="serve">The command, with its variables.</param>
    public static async Task<Served> StartAsync(Launch serve)
    {
        using var free = new TcpListener(IPAddress.Loopback, 0);
        free.Start();
        var port = ((IPEndPoint)free.LocalEndpoint).Port;
        free.Stop();

        var served = new Served(serve.With("PAWL_LISTEN", $"127.0.0.1:{port}").With("PAWL_API_TOKEN", Token).Start(), port);
        await Rig.EventuallyAsync("the server answers", async () =>
        {
            Assert.False(served.Process.HasExited, served.Process.HasExited ? (await served.Process.FinishAsync()).ToString() : "");
            return await served.Http.GetAsync("/health").ContinueWith(answer => answer.IsCompletedSuccessfully, TaskScheduler.Default);
        });
        return served;
    }

    public async Task<double> MetricAsync(string series) =>
        double.Parse((await Http.GetStringAsync("/metrics")).Split('\n').FirstOrDefault(line => line.StartsWith(series + " ", StringComparison.Ordinal))?[series.Length..] ?? "NaN", System.Globalization.CultureInfo.InvariantCulture);

    public Task MetricIsAsync(string series, double value) => Rig.EventuallyAsync($"{series} is {value}", async () => await MetricAsync(series) == value);

    /// <summary>Waits for so many further full checks to end.</summary>
    public async Task ChecksAsync(int count)
    {
        var wanted = await MetricAsync("pawl_checks_total") + count;
        await Rig.EventuallyAsync($"{wanted} checks have ended", async () => await MetricAsync("pawl_checks_total") >= wanted);
    }

    /// <summary>Ends it as Docker does, and gives its log.</summary>
    public async Task<string> StopAsync()
    {
        await process.SignalAsync("TERM");
        return (await process.FinishAsync()).Expect(0).Error;
    }

    public void Dispose()
    {
        process.Dispose();
        Http.Dispose();
    }
}
