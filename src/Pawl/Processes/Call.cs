using System.ComponentModel;
using System.Diagnostics;
using System.Text;
using Pawl.Text;

namespace Pawl.Processes;

/// <param name="Output">Its standard output as it was written, secrets included. Empty unless <see cref="Call.KeepsOutput"/>.</param>
/// <param name="Said">The last lines of all else that it wrote, with secrets masked.</param>
internal sealed record CallResult(int ExitCode, string Output, IReadOnlyList<string> Said)
{
    public bool Succeeded => ExitCode == 0;

    /// <summary>The end of <see cref="Said"/> on one line, with no full stop.</summary>
    public string Complaint => string.Join(' ', Said.TakeLast(4).Select(line => Printable.Line(line, 400))).TrimEnd('.') is { Length: > 0 } said ? said : $"exit code {ExitCode}";
}

/// <summary>One run of another program, bounded in time and output. It gets Pawl's environment, less Pawl's own settings.</summary>
internal sealed record Call(string Program, IReadOnlyList<string> Arguments)
{
    private const int MostOutput = 16 * 1024 * 1024, LongestLine = 64 * 1024, LinesKept = 40;

    public string Folder { get; init; } = "/";

    /// <summary>Added to the environment. Null removes a variable.</summary>
    public IReadOnlyDictionary<string, string?> Variables { get; init; } = new Dictionary<string, string?>();

    /// <summary>Masked in what it says, beside the variables whose names suggest a secret.</summary>
    public IReadOnlyList<string> Hidden { get; init; } = [];

    public TimeSpan Patience { get; init; } = TimeSpan.FromMinutes(30);

    public bool KeepsOutput { get; init; }

    /// <summary>Gets each line of <see cref="CallResult.Said"/> as it comes.</summary>
    public Action<string>? Listener { get; init; }

    /// <summary>It writes to Pawl's own output, unmasked.</summary>
    public bool IsAttached { get; init; }

    /// <summary>Cancelling kills it, with its children.</summary>
    /// <exception cref="ProblemException">It cannot be started, or passes a limit.</exception>
    public async Task<CallResult> RunAsync(TimeProvider time, CancellationToken ct)
    {
        var name = Printable.Line(Path.GetFileName(Program));
        var path = Path.IsPathRooted(Program) ? Program : Child.Locate(Program) ?? throw new ProblemException($"{name} is not installed here.", "Install it, in a folder on PATH.");
        var start = new ProcessStartInfo(path, Arguments) { WorkingDirectory = Folder, RedirectStandardInput = true, RedirectStandardOutput = !IsAttached, RedirectStandardError = !IsAttached };
        var secrets = Secrets.In(start.Environment.Concat(Variables).Select(variable => $"{variable.Key}={variable.Value}")).Concat(Hidden).OrderByDescending(secret => secret.Length).ToList();
        Child.WithholdSettings(start);
        foreach (var (key, value) in Variables)
        {
            start.Environment.Remove(key);
            if (value is not null)
            {
                start.Environment[key] = value;
            }
        }

        try
        {
            return await Child.RunAsync(start, (process, bounded) => FinishAsync(process, name, secrets, time, bounded), Patience, time, ct);
        }
        catch (Win32Exception cause)
        {
            throw new ProblemException($"{Printable.Line(path)} cannot be started: {Child.Why(cause)}.", "Check that this user may run it, and for a script that its #! line names a program that is installed.", cause);
        }
        catch (TimeoutException)
        {
            throw new ProblemException($"{name} did not finish within {Durations.Describe(Patience)}, and was ended.", "Look for what it waits for.");
        }
    }

    private static async Task PumpAsync(StreamReader reader, Action<string> take, CancellationToken ct)
    {
        var block = new char[16 * 1024];
        try
        {
            while (await reader.ReadAsync(block, ct) is var count and > 0)
            {
                take(new string(block, 0, count));
            }
        }
        catch (OperationCanceledException)
        {
            // The caller knows why.
        }

        take("");
    }

    /// <summary>Takes pieces of text, and an empty one at the end. A line that is too long is dropped whole, since a cut might split a secret.</summary>
    private static Action<string> InLines(Action<string> take)
    {
        var line = new StringBuilder();
        return piece =>
        {
            foreach (var letter in piece.Length == 0 ? "\n" : piece)
            {
                if (letter is not ('\n' or '\r'))
                {
                    line.Append(letter, line.Length <= LongestLine ? 1 : 0);
                }
                else if (line.Length > 0)
                {
                    take(line.Length > LongestLine ? "(a line of more than 64 KiB)" : line.ToString());
                    line.Clear();
                }
            }
        };
    }

    private async Task<CallResult> FinishAsync(Process process, string name, List<string> secrets, TimeProvider time, CancellationToken ct)
    {
        var (said, output) = (new Queue<string>(), new StringBuilder());
        void Say(string line)
        {
            var masked = Secrets.MaskInline(Secrets.Hide(Printable.Text(Secrets.Hide(line, secrets)), secrets)).TrimEnd();
            lock (said)
            {
                said.Enqueue(masked);
                _ = said.Count > LinesKept && said.TryDequeue(out _);
                Listener?.Invoke(masked);
            }
        }

        using var reading = CancellationTokenSource.CreateLinkedTokenSource(ct);
        process.StandardInput.Close();
        var pumps = IsAttached ? Task.CompletedTask : Task.WhenAll(
            PumpAsync(process.StandardError, InLines(Say), reading.Token),
            PumpAsync(process.StandardOutput, KeepsOutput ? piece => output.Append(output.Length <= MostOutput ? piece : "") : InLines(Say), reading.Token));
        try
        {
            await process.WaitForExitAsync(ct);
        }
        finally
        {
            process.Kill(entireProcessTree: true);
            await process.WaitForExitAsync(CancellationToken.None);
        }

        // What it left running in the background may hold the pipes open.
        await Task.WhenAny(pumps, Task.Delay(TimeSpan.FromSeconds(10), time, reading.Token));
        await reading.CancelAsync();
        await pumps;
        ct.ThrowIfCancellationRequested();
        return output.Length > MostOutput ? throw new ProblemException($"{name} wrote more than the limit of 16 MiB.", "") : new CallResult(process.ExitCode, output.ToString(), [.. said]);
    }
}
