using System.Diagnostics;

namespace Pawl.Tests.Support;

/// <summary>A program to run, as an immutable description.</summary>
internal sealed record Launch(string Program, params IReadOnlyList<string> Arguments)
{
    private IReadOnlyList<(string Name, string? Value)> Variables { get; init; } = [];

    public string? Folder { get; init; }

    public string Input { get; init; } = "";

    /// <summary>A null value removes the variable.</summary>
    public Launch With(string name, string? value) => this with { Variables = [.. Variables, (name, value)] };

    public Running Start()
    {
        var start = new ProcessStartInfo(Program, Arguments)
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            WorkingDirectory = Folder,
        };
        foreach (var (name, value) in Variables)
        {
            start.Environment[name] = value;
        }

        return new Running($"{Program} {string.Join(' ', Arguments)}", Process.Start(start)!, Input);
    }

    public async Task<Ran> RunAsync()
    {
        using var running = Start();
        return await running.FinishAsync();
    }

    /// <summary>Expects success, and gives the trimmed output.</summary>
    public async Task<string> OutputAsync() => (await RunAsync()).Expect(0).Out.Trim();
}
