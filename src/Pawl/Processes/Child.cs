using System.ComponentModel;
using System.Diagnostics;

namespace Pawl.Processes;

/// <summary>Finds, starts and ends other programs. What is said to them, and how their faults are worded, is the caller's.</summary>
internal static class Child
{
    private const int NoSuchFile = 2;

    public static string? Locate(string program) => Locate(program, Settings.Variables.Get("PATH"));

    /// <summary>Null where there is none. The runtime would also look in the working folder, which may hold a stranger's repository.</summary>
    public static string? Locate(string program, string? searchPath) => (program.Contains('/', StringComparison.Ordinal)
        ? [Path.GetFullPath(program)]
        : (searchPath ?? "").Split(':').Where(Path.IsPathRooted).Select(folder => Path.Combine(folder, program))).FirstOrDefault(File.Exists);

    public static ProcessStartInfo Piped(string program, IEnumerable<string> arguments) =>
        new(program, arguments) { RedirectStandardInput = true, RedirectStandardOutput = true, RedirectStandardError = true };

    /// <summary>They hold secrets that are for others.</summary>
    public static void WithholdSettings(ProcessStartInfo start) =>
        start.Environment.Keys.Where(name => name.StartsWith("PAWL_", StringComparison.Ordinal)).ToList().ForEach(name => start.Environment.Remove(name));

    /// <exception cref="Win32Exception">It cannot be started.</exception>
    public static Process Start(ProcessStartInfo start)
    {
        start.FileName = Locate(start.FileName) ?? throw new Win32Exception(NoSuchFile);
        return Process.Start(start)!;
    }

    /// <summary>If it still runs when <paramref name="talk"/> ends, it is killed with its children.</summary>
    /// <exception cref="Win32Exception">It cannot be started.</exception>
    /// <exception cref="TimeoutException">The patience ran out.</exception>
    public static async Task<T> RunAsync<T>(ProcessStartInfo start, Func<Process, CancellationToken, Task<T>> talk, TimeSpan patience, TimeProvider time, CancellationToken ct)
    {
        ct.ThrowIfCancellationRequested();
        using var timeout = new CancellationTokenSource(patience, time);
        using var either = CancellationTokenSource.CreateLinkedTokenSource(ct, timeout.Token);
        using var process = Start(start);
        try
        {
            return await talk(process, either.Token);
        }
        catch (OperationCanceledException) when (!ct.IsCancellationRequested)
        {
            throw new TimeoutException();
        }
        finally
        {
            process.Kill(entireProcessTree: true);
        }
    }

    public static async Task<int> ExitCodeAsync(Process process, CancellationToken ct)
    {
        await process.WaitForExitAsync(ct);
        return process.ExitCode;
    }

    /// <summary>The system's words, without the runtime's around them.</summary>
    public static string Why(Win32Exception cause) => new Win32Exception(cause.NativeErrorCode).Message;
}
