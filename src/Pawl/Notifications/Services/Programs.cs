using System.ComponentModel;
using System.Diagnostics;
using System.Text;
using Pawl.Notifications.Wording;
using Pawl.Processes;
using Pawl.Text;

namespace Pawl.Notifications.Services;

/// <summary>Targets on this machine. No shell is involved, and no news becomes an argument.</summary>
internal static class Programs
{
    // Linux allows one variable 128 KiB.
    private const int LongestVariable = 100_000;

    public static Service Logger(ServiceUrl url) => letter => letter.Pages(Markup.Plain, int.MaxValue, withTitle: true).Select(page => Part.Of(page, "", (wire, _) =>
    {
        Array.ForEach(page.Text.Split('\n', StringSplitOptions.RemoveEmptyEntries), wire.Log.Info);
        return Task.CompletedTask;
    }));

    public static Service Command(ServiceUrl url)
    {
        var program = url.Need(Uri.UnescapeDataString(url.Authority + url.RawPath), "program");
        var (folder, arguments, patience) = (url.Text("dir"), url.All("arg"), url.Duration("timeout") ?? TimeSpan.FromMinutes(1));
        return letter => letter.Pages(Markup.Plain, int.MaxValue).Select(page => Part.Of(page, "", (_, ct) => RunAsync(
            program, arguments, Encoding.UTF8.GetBytes(Post.Serialize(letter.Payload) + "\n"), [("PAWL_TITLE", page.Title), ("PAWL_MESSAGE", Pager.Cut(page.Text, LongestVariable)), .. letter.Speech?.Variables.Where(each => Pager.Size(each.Value) <= LongestVariable) ?? []], patience, ct, folder)));
    }

    public static async Task RunAsync(string program, IEnumerable<string> arguments, byte[] input, (string Name, string Value)[] variables, TimeSpan patience, CancellationToken ct, string? folder = null)
    {
        var start = Child.Piped(program, arguments);
        start.WorkingDirectory = folder;
        Child.WithholdSettings(start);
        Array.ForEach(variables, variable => start.Environment[variable.Name] = variable.Value);
        async Task<string?> FaultAsync(Process process, CancellationToken bounded)
        {
            using var reading = CancellationTokenSource.CreateLinkedTokenSource(bounded);
            var said = ReadAsync(process.StandardError, reading.Token);
            _ = Task.WhenAll(ReadAsync(process.StandardOutput, reading.Token), FeedAsync(process.StandardInput.BaseStream, input, reading.Token));
            await process.WaitForExitAsync(bounded);

            // A child that it left behind may hold the pipes open.
            reading.CancelAfter(TimeSpan.FromMilliseconds(500));
            return process.ExitCode == 0 ? null : $"The program exited with code {process.ExitCode}: {await said}".TrimEnd(':', ' ');
        }

        try
        {
            if (await Child.RunAsync(start, FaultAsync, patience, TimeProvider.System, ct) is { } fault)
            {
                throw new DeliveryException(fault);
            }
        }
        catch (Win32Exception cause)
        {
            throw new DeliveryException($"The program cannot be started: {Child.Why(cause)}");
        }
        catch (Exception cause) when (cause is TimeoutException or OperationCanceledException)
        {
            throw new DeliveryException($"The program did not end within {Durations.Describe(patience)}");
        }
    }

    private static async Task FeedAsync(Stream stream, byte[] input, CancellationToken ct)
    {
        // It may end without reading. Its exit code tells the rest.
        await stream.WriteAsync(input, ct).AsTask().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await stream.DisposeAsync();
    }

    /// <summary>Keeps the beginning, and drains the rest.</summary>
    private static async Task<string> ReadAsync(StreamReader reader, CancellationToken ct)
    {
        var start = new byte[4096];
        async Task FillAsync()
        {
            await reader.BaseStream.ReadAtLeastAsync(start, start.Length, throwOnEndOfStream: false, ct);
            await reader.BaseStream.CopyToAsync(Stream.Null, ct);
        }

        await FillAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return Encoding.UTF8.GetString(start).TrimEnd('\0');
    }
}
