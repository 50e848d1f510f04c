using System.Buffers.Binary;
using System.Text;
using System.Text.Json;
using Pawl.Engine;
using Pawl.Text;

namespace Pawl.Updates.Helpers;

/// <summary>Pawl's end of the line to one helper: the job and its input go down, frames come up inside the engine's own.</summary>
internal sealed class Conversation(Stream wire, EngineAddress address, EngineRequest request)
{
    private const int LongestComplaint = 600;

    /// <summary>A helper reports progress every few seconds, but the last flush of a large restore is one call.</summary>
    private static readonly TimeSpan LongestSilence = TimeSpan.FromMinutes(15);

    private readonly byte[] engineHeader = new byte[8];
    private readonly StringBuilder complaint = new();
    private int unread;

    public async Task<Report> RunAsync(Errand errand, CancellationToken ct)
    {
        using var limit = CancellationTokenSource.CreateLinkedTokenSource(ct);
        var (sending, receiving) = (SendAsync(errand, limit.Token), ReceiveAsync(errand, limit, ct));
        try
        {
            await await Task.WhenAny(sending, receiving);
            return await receiving;
        }
        finally
        {
            await limit.CancelAsync();
            await Task.WhenAll(sending, receiving).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        }
    }

    private async Task SendAsync(Errand errand, CancellationToken ct)
    {
        var buffer = new byte[128 * 1024];
        ReadOnlyMemory<byte> part = (byte[])[.. JsonSerializer.SerializeToUtf8Bytes(errand.Job, HelperJson.Default.Job), (byte)'\n'];
        while (!part.IsEmpty)
        {
            try
            {
                await wire.WriteAsync(part, ct);
            }
            catch (Exception cause) when (cause is IOException or OperationCanceledException or ObjectDisposedException)
            {
                // The receiving side learns why.
                return;
            }

            part = buffer.AsMemory(0, errand.Input is null ? 0 : await errand.Input.ReadAsync(buffer, CancellationToken.None));
        }
    }

    private async Task<Report> ReceiveAsync(Errand errand, CancellationTokenSource limit, CancellationToken caller)
    {
        var (header, buffer, tally) = (new byte[5], new byte[128 * 1024], new Tally());
        while (true)
        {
            int length;
            try
            {
                limit.CancelAfter(LongestSilence);
                await ReadAsync(header, limit.Token);
                length = BinaryPrimitives.ReadInt32BigEndian(header.AsSpan(1));
                buffer = length <= buffer.Length ? buffer : length < 1 << 24 ? new byte[length] : throw Garbled();
                await ReadAsync(buffer.AsMemory(0, length), limit.Token);
            }
            catch (Exception cause) when (cause is IOException or OperationCanceledException)
            {
                caller.ThrowIfCancellationRequested();
                throw cause is OperationCanceledException ? new ProblemException($"Pawl's helper container made no progress in {Durations.Describe(LongestSilence)}.", "Check the disk or share that holds the data.")
                    : complaint.Length > 0 ? new ProblemException($"Pawl's helper container could not run: {Printable.Line(complaint.ToString(), LongestComplaint).TrimEnd('.')}.", "")
                    : EngineException.Unanswered(address, request, cause);
            }

            if ((Frame)header[0] == Frame.Report)
            {
                var report = JsonSerializer.Deserialize(buffer.AsSpan(0, length), HelperJson.Default.Report)!;
                return errand.Output is null || report.Fault is not null || (report.Bytes, report.Check) == (tally.Bytes, tally.Check) ? report : throw Garbled();
            }

            tally.Add(buffer.AsSpan(0, length));
            errand.Output?.Invoke(buffer.AsSpan(0, length));
        }
    }

    private ProblemException Garbled() => new($"What Pawl's helper container sent was damaged on its way from {address}.", "Check any proxy in front of the engine.");

    private async ValueTask ReadAsync(Memory<byte> buffer, CancellationToken ct)
    {
        while (!buffer.IsEmpty)
        {
            while (unread == 0)
            {
                await wire.ReadExactlyAsync(engineHeader, ct);
                unread = BinaryPrimitives.ReadInt32BigEndian(engineHeader.AsSpan(4)) is >= 0 and < 1 << 24 and var size ? size : throw Garbled();
                if (engineHeader[0] != 1)
                {
                    var said = new byte[unread];
                    await wire.ReadExactlyAsync(said, ct);
                    complaint.Append(complaint.Length < LongestComplaint ? Encoding.UTF8.GetString(said) : "");
                    unread = 0;
                }
            }

            var count = Math.Min(unread, buffer.Length);
            await wire.ReadExactlyAsync(buffer[..count], ct);
            unread -= count;
            buffer = buffer[count..];
        }
    }
}
