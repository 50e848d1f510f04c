using System.Buffers.Binary;
using System.Text;
using Pawl.Text;

namespace Pawl.Engine;

/// <param name="Tail">How many of the lines that are there already.</param>
/// <param name="Follows">Goes on until the container ends.</param>
internal sealed record LogQuery(int Tail, bool Follows = false, bool Timestamps = false, DateTimeOffset? Since = null, bool Stdout = true, bool Stderr = true);

/// <summary>A container's log, line by line, in constant memory.</summary>
internal static class LogApi
{
    /// <summary>In bytes. The rest of a line is dropped.</summary>
    public const int LongestLine = 16 * 1024;

    /// <param name="take">The engine is read no faster than this returns.</param>
    public static Task ReadLogAsync(this EngineConnection connection, Container container, LogQuery query, Func<string, ValueTask> take, CancellationToken ct)
    {
        static int Bit(bool value) => value ? 1 : 0;
        var request = EngineRequest.Get(
            $"{ServiceView.PathOf(container.Id)}/logs?stdout={Bit(query.Stdout)}&stderr={Bit(query.Stderr)}&tail={query.Tail}&follow={Bit(query.Follows)}&timestamps={Bit(query.Timestamps)}"
                + (query.Since?.ToUnixTimeSeconds() is > 0 and var since ? $"&since={since}" : ""),
            "read the container's log");

        // The engine frames all output but a terminal's: a stream number, three zeros and a length.
        return connection.StreamAsync(query.Follows ? request with { Timeout = Timeout.InfiniteTimeSpan } : request, (body, token) => SplitAsync(body, !container.Config.Flag("Tty"), take, token), ct);
    }

    private static async Task<bool> SplitAsync(Stream body, bool isFramed, Func<string, ValueTask> take, CancellationToken ct)
    {
        var (buffer, line, length, remaining) = (new byte[8192], new byte[LongestLine], 0, isFramed ? 0 : long.MaxValue);
        while (remaining > 0 || await body.ReadAtLeastAsync(buffer.AsMemory(0, 8), 8, throwOnEndOfStream: false, ct) == 8)
        {
            remaining = remaining > 0 ? remaining : BinaryPrimitives.ReadUInt32BigEndian(buffer.AsSpan(4));
            var count = remaining == 0 ? 0 : await body.ReadAsync(buffer.AsMemory(0, (int)Math.Min(remaining, buffer.Length)), ct);
            if (count == 0 && remaining > 0)
            {
                break;
            }

            remaining -= count;
            for (var index = 0; index < count; index++)
            {
                if (buffer[index] == '\n')
                {
                    await take(Encoding.UTF8.GetString(line, 0, length));
                    length = 0;
                }
                else if (length < line.Length)
                {
                    line[length++] = buffer[index];
                }
            }
        }

        await (length > 0 ? take(Encoding.UTF8.GetString(line, 0, length)) : ValueTask.CompletedTask);
        return true;
    }
}
