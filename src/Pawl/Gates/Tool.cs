using System.ComponentModel;
using System.Diagnostics;
using System.Text;
using Pawl.Processes;
using Pawl.Registries;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Gates;

/// <param name="Complaint">The end of its standard error, with secrets masked.</param>
internal sealed record ToolResult(int ExitCode, byte[] Output, string Complaint);

/// <summary>A gate's program, bounded in time and output.</summary>
/// <param name="Section">Where <c>pawl.yml</c> has its settings.</param>
internal sealed record Tool(string Command, string Section, TimeSpan Timeout)
{
    private const int MostOutput = 128 * 1024 * 1024;

    /// <summary>Its working folder, so that no stray <c>trivy.yaml</c> or <c>.trivyignore</c> weakens a gate.</summary>
    public static string FolderIn(RegistryOptions options) => Path.Combine(options.CacheFolder ?? Folders.Cache, "gates");

    /// <param name="variables">Added to Pawl's environment, less its own settings.</param>
    /// <param name="authorities">PEM files to trust beside the system's.</param>
    /// <exception cref="ProblemException">It cannot be started, or passes a limit.</exception>
    public async Task<ToolResult> RunAsync(
        IEnumerable<string> arguments, Dictionary<string, string> variables, IReadOnlyList<string> authorities, RegistryOptions options, TimeProvider time, CancellationToken ct)
    {
        var start = Child.Piped(Find(options), arguments);
        Child.WithholdSettings(start);
        variables.ToList().ForEach(variable => start.Environment[variable.Key] = variable.Value);
        try
        {
            start.WorkingDirectory = Folders.CreatePrivate(FolderIn(options));
            using var bundle = Bundle(start, authorities, options);
            return await Child.RunAsync(start, FinishAsync, Timeout, time, ct);
        }
        catch (Exception cause) when (cause is Win32Exception or IOException or UnauthorizedAccessException)
        {
            throw new ProblemException($"{Command} cannot be started: {cause.Message.TrimEnd('.')}.", "Check that this user may run it, and may write to the state folder.", cause);
        }
        catch (TimeoutException)
        {
            throw new ProblemException($"{Command} did not finish within {Durations.Describe(Timeout)}.", $"Raise {Setting("timeout")}.");
        }
    }

    public bool IsInstalled(RegistryOptions options) => Locate(options) is not null;

    public Problem Failure(ToolResult result) => new($"{Command} failed with exit code {result.ExitCode}{(result.Complaint.Length == 0 ? "" : ": " + result.Complaint.TrimEnd('.'))}.", "");

    public ProblemException Garbled(ToolResult result, string expected) =>
        new($"{Command} gave {(result.Output.Length == 0 ? "no output" : $"output that is not {expected}")}.", $"Check {Setting("command")}, and that nothing redirects its output.");

    // Go reads this file in place of the system's bundle, but still reads the system's folder.
    private static FileStream? Bundle(ProcessStartInfo start, IReadOnlyList<string> authorities, RegistryOptions options)
    {
        if (authorities.Count == 0)
        {
            return null;
        }

        var pem = string.Join('\n', authorities.Append(options.Variable("SSL_CERT_FILE")).Where(File.Exists).Select(file => TextFile.Read(file!).Content));
        var bundle = new FileStream(Path.Combine(start.WorkingDirectory, $"{Guid.NewGuid():N}.pem"), FileMode.CreateNew, FileAccess.Write, FileShare.Read, 0, FileOptions.DeleteOnClose);
        bundle.Write(Encoding.UTF8.GetBytes(pem));
        start.Environment["SSL_CERT_FILE"] = bundle.Name;
        return bundle;
    }

    private static async Task<List<string>> LastLinesAsync(StreamReader reader, CancellationToken ct)
    {
        var (block, tail) = (new char[16 * 1024], "");
        while (await reader.ReadBlockAsync(block, ct) is var count and > 0)
        {
            tail = (tail + new string(block, 0, count))[^Math.Min(block.Length, tail.Length + count)..];
        }

        return [.. tail.Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries).TakeLast(8)];
    }

    private async Task<ToolResult> FinishAsync(Process process, CancellationToken ct)
    {
        process.StandardInput.Close();
        var complaint = LastLinesAsync(process.StandardError, ct);
        using var output = new MemoryStream();
        var block = new byte[64 * 1024];
        while (await process.StandardOutput.BaseStream.ReadAsync(block, ct) is var count and > 0)
        {
            output.Write(block, 0, output.Length + count <= MostOutput ? count : throw new ProblemException($"{Command} wrote more than the limit of 128 MiB.", $"Check {Setting("command")}."));
        }

        await process.WaitForExitAsync(ct);
        var said = Secrets.Mask(string.Join(' ', await complaint), process.StartInfo.Environment.Select(variable => $"{variable.Key}={variable.Value}"));
        return new ToolResult(process.ExitCode, output.ToArray(), Printable.Line(said.Length > 600 ? "…" + said[^600..] : said, 700));
    }

    private string? Locate(RegistryOptions options) => Child.Locate(Command, options.Variable("PATH"));

    private string Find(RegistryOptions options) => Locate(options)
        ?? throw new ProblemException($"{Printable.Line(Command)} is not installed here.", $"Install it, name it in {Setting("command")}, or run Pawl's full image.");

    private string Setting(string key) => $"{Section}.{key} or PAWL_{$"{Section}_{key}".ToUpperInvariant()}";
}
