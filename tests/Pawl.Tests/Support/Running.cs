using System.Diagnostics;

namespace Pawl.Tests.Support;

/// <summary>A program that a test started. Disposing ends it.</summary>
internal sealed class Running(string command, Process process, string input) : IDisposable
{
    private readonly Task<string> output = process.StandardOutput.ReadToEndAsync();
    private readonly Task<string> error = process.StandardError.ReadToEndAsync();
    private readonly Task fed = FeedAsync(process.StandardInput, input);

    public int Id => process.Id;

    public bool HasExited => process.HasExited;

    public Task SignalAsync(string signal) => new Launch("sh", "-c", $"kill -{signal} {process.Id}").OutputAsync();

    public void Kill()
    {
        process.Kill();
        process.WaitForExit();
    }

    public async Task<Ran> FinishAsync()
    {
        await Task.WhenAll(process.WaitForExitAsync(), output, error, fed).WaitAsync(TimeSpan.FromMinutes(10));
        return new Ran(command, process.ExitCode, await output, await error);
    }

    public void Dispose()
    {
        Kill();
        process.Dispose();
    }

    private static async Task FeedAsync(StreamWriter writer, string input)
    {
        try
        {
            await using (writer)
            {
                await writer.WriteAsync(input);
            }
        }
        catch (IOException)
        {
            // The program ended without reading its input.
        }
    }
}
