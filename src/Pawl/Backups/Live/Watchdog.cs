using System.ComponentModel;
using System.Diagnostics;
using Pawl.Engine;

namespace Pawl.Backups.Live;

/// <summary>A second Pawl that waits for this one's end of a pipe to close. If that is by a kill, it starts the stopped stack at once, and not at the next run.</summary>
internal sealed class Watchdog(Process process) : IDisposable
{
    public const string Command = "watchdog";

    /// <summary>Null where there can be none. The note alone then serves.</summary>
    public static async Task<Watchdog?> StartAsync(EngineAddress engine, string stateFolder, Log log, CancellationToken ct)
    {
        if (!engine.IsPlain || Path.GetFileName(Environment.ProcessPath) != "pawl")
        {
            return null;
        }

        try
        {
            var watchdog = new Watchdog(Process.Start(new ProcessStartInfo(Environment.ProcessPath!, ["backup", Command, $"{engine}"])
            {
                RedirectStandardInput = true,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
                Environment = { ["PAWL_STATE_DIR"] = stateFolder },
            })!);
            await watchdog.ReadyAsync(ct);
            return watchdog;
        }
        catch (Win32Exception cause)
        {
            log.Debug($"There is no watchdog: {cause.Message}");
            return null;
        }
    }

    /// <summary>What it does.</summary>
    public static async Task WatchAsync(string address, string stateFolder, Log log)
    {
        // Out of reach of a signal to the whole group.
        _ = Updates.Archives.Linux.setsid();
        Console.Out.WriteLine();
        await Console.OpenStandardInput().CopyToAsync(Stream.Null);
        using var engine = await EngineClient.ConnectAsync(EngineAddress.Find(address), log, CancellationToken.None);

        // A dying process may close the pipe a moment before it lets go of its lock.
        foreach (var wait in new[] { 0, 200, 2000 })
        {
            await Task.Delay(wait);
            await Pause.ResumeAsync(engine, stateFolder, log, CancellationToken.None);
        }
    }

    public void Dispose()
    {
        process.Kill();
        process.WaitForExit();
        process.Dispose();
    }

    private async Task ReadyAsync(CancellationToken ct) =>
        await ((Task)process.StandardOutput.ReadLineAsync(ct).AsTask().WaitAsync(TimeSpan.FromMinutes(1), ct)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
}
