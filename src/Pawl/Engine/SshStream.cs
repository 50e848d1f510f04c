using System.Diagnostics;

namespace Pawl.Engine;

/// <summary>One connection to an engine, as the input and output of an <c>ssh</c> process. It ends with its input, so none outlives Pawl.</summary>
internal sealed class SshStream : Stream
{
    public const string NoProgram = "pawl: no ssh";

    // Ctrl-C reaches every process on the terminal, and must not cut the link in mid-swap. ssh leaves a signal ignored that it finds so.
    private const string Script = $"""trap '' INT HUP TERM; command -v ssh >/dev/null && exec ssh "$@"; echo '{NoProgram}' >&2""";
    private const int LongestGreeting = 64 * 1024;

    private readonly Process process;
    private readonly Stream input;
    private readonly Stream output;
    private readonly OutputTail complaints = new();
    private readonly Task heard;
    private int isClosed;

    private SshStream(Process process)
    {
        (this.process, input, output) = (process, process.StandardInput.BaseStream, process.StandardOutput.BaseStream);
        heard = complaints.ReadAsync(process.StandardError.BaseStream, CancellationToken.None);
    }

    public override bool CanRead => true;

    public override bool CanWrite => true;

    public override bool CanSeek => false;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    /// <summary>Returns once the engine has answered a ping, so that whatever goes wrong on the way has its own message.</summary>
    /// <exception cref="EngineException">With what ssh said.</exception>
    public static async Task<Stream> OpenAsync(SshRoute route, EngineAddress address, CancellationToken ct)
    {
        var start = new ProcessStartInfo("/bin/sh", ["-c", Script, "ssh", .. route.Arguments(address.ConnectTimeout)]) { RedirectStandardInput = true, RedirectStandardOutput = true, RedirectStandardError = true };
        var stream = new SshStream(Process.Start(start)!);
        try
        {
            if (await stream.PingAsync(ct))
            {
                return stream;
            }

            await Task.WhenAny(Task.WhenAll(stream.heard, stream.process.WaitForExitAsync(ct)), Task.Delay(TimeSpan.FromSeconds(2), ct));
            throw new EngineException(route.Explain(address.Place, stream.process.HasExited ? stream.process.ExitCode : null, stream.complaints.Text), null);
        }
        catch
        {
            await stream.DisposeAsync();
            throw;
        }
    }

    public override int Read(byte[] buffer, int offset, int count) => output.Read(buffer, offset, count);

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) => output.ReadAsync(buffer, cancellationToken);

    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) => output.ReadAsync(buffer, offset, count, cancellationToken);

    public override void Write(byte[] buffer, int offset, int count) => input.Write(buffer, offset, count);

    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) => input.WriteAsync(buffer, cancellationToken);

    public override Task WriteAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) => input.WriteAsync(buffer, offset, count, cancellationToken);

    public override void Flush()
    {
    }

    public override Task FlushAsync(CancellationToken cancellationToken) => Task.CompletedTask;

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (disposing && Interlocked.Exchange(ref isClosed, 1) == 0)
        {
            process.Kill();
            input.Dispose();
            output.Dispose();
            process.StandardError.Dispose();
            process.Dispose();
        }

        base.Dispose(disposing);
    }

    // Reading byte by byte takes nothing of a later answer. What a login script prints goes with the greeting.
    private async Task<bool> PingAsync(CancellationToken ct)
    {
        const uint EmptyLine = 0x0D0A0D0A, Http = 0x48545450;
        try
        {
            await input.WriteAsync("HEAD /_ping HTTP/1.1\r\nHost: engine\r\n\r\n"u8.ToArray(), ct);
            var (one, last, hasBegun) = (new byte[1], 0u, false);
            for (var count = 0; count < LongestGreeting && await output.ReadAsync(one, ct) == 1; count++)
            {
                last = last << 8 | one[0];
                hasBegun |= last == Http;
                if (hasBegun && last == EmptyLine)
                {
                    return true;
                }
            }
        }
        catch (IOException)
        {
            // It has ended already.
        }

        return false;
    }
}
