using System.Buffers;
using System.Net;
using System.Text;
using System.Threading.Channels;
using Microsoft.AspNetCore.Http;
using Pawl.Config;
using Pawl.Server.Access;
using Pawl.Unattended;

namespace Pawl.Server.Api;

/// <summary>One server-sent event. The first reader to send it pays for the JSON, never the one who publishes it.</summary>
/// <param name="data">On one line.</param>
internal sealed class Frame(string? name, Func<byte[]> data)
{
    private readonly Lazy<byte[]> bytes = new(() => [.. Encoding.UTF8.GetBytes(name is null ? "data: " : $"event: {name}\ndata: "), .. data(), .. "\n\n"u8]);

    public byte[] Bytes => bytes.Value;
}

/// <summary>A place among the open streams.</summary>
internal sealed class Seat(CancellationTokenSource ending, Action leave) : IDisposable
{
    public CancellationToken Ended { get; } = ending.Token;

    /// <summary>Returns at once: whoever waits on the stream is woken on another thread.</summary>
    public void End() => _ = Ended.IsCancellationRequested ? null : ending.CancelAsync();

    public void Dispose()
    {
        ending.Cancel();
        ending.Dispose();
        leave();
    }
}

/// <summary>Counts and sends the answers that stay open.</summary>
internal sealed class Streams(Func<Configuration> config, TimeProvider time, CancellationToken closing)
{
    public const string ContentType = "text/event-stream";

    private const int BytesAtOnce = 32 * 1024;

    /// <summary>A client comes back by itself, and then has to show its credentials again.</summary>
    private static readonly TimeSpan LongestLife = TimeSpan.FromHours(1);
    private static readonly TimeSpan Pulse = TimeSpan.FromSeconds(15), LongestStall = TimeSpan.FromSeconds(30);

    private readonly List<IPAddress?> open = [];

    public Streams(Steward steward, TimeProvider time, CancellationToken closing) : this(() => steward.Config, time, closing)
    {
    }

    public Frame Heartbeat { get; init; } = new("dd:heartbeat", () => [.. "{}"u8]);

    public Seat Admit(HttpContext context)
    {
        var (client, most) = (context.Connection.RemoteIpAddress, config().Api.StreamsPerClient);
        lock (open)
        {
            open.Add(open.Count >= ApiSettings.MostStreams ? throw new Refusal(429, $"{ApiSettings.MostStreams} streams are open, which is the limit.", "Try again when some have closed.")
                : open.Count(other => Equals(other, client)) >= most ? throw new Refusal(429, $"This address has {most} streams open, which is the limit.", "Close some, or raise streams_per_client.")
                : client);
        }

        var ending = CancellationTokenSource.CreateLinkedTokenSource(context.RequestAborted, closing);
        ending.CancelAfter(LongestLife);
        return new Seat(ending, () =>
        {
            lock (open)
            {
                open.Remove(client);
            }
        });
    }

    /// <summary>Until the frames or the seat end, or the client stops reading.</summary>
    public async Task SendAsync(HttpContext context, ChannelReader<Frame> frames, Seat seat)
    {
        var (response, writer) = (context.Response, context.Response.BodyWriter);
        (response.ContentType, response.Headers.CacheControl, response.Headers["X-Accel-Buffering"]) = (ContentType, "no-store", "no");
        using var pulse = new PeriodicTimer(Pulse, time);
        try
        {
            await response.StartAsync(seat.Ended);
            var (beat, more) = (pulse.WaitForNextTickAsync(seat.Ended).AsTask(), frames.WaitToReadAsync(seat.Ended).AsTask());
            while (!(await writer.FlushAsync(seat.Ended).AsTask().WaitAsync(LongestStall, time)).IsCompleted)
            {
                if (await Task.WhenAny(beat, more) == beat && await beat)
                {
                    writer.Write(Heartbeat.Bytes);
                    beat = pulse.WaitForNextTickAsync(seat.Ended).AsTask();
                    continue;
                }

                if (!await more)
                {
                    return;
                }

                for (var written = 0; written < BytesAtOnce && frames.TryRead(out var frame); written += frame.Bytes.Length)
                {
                    writer.Write(frame.Bytes);
                }

                more = frames.WaitToReadAsync(seat.Ended).AsTask();
            }
        }
        catch (TimeoutException)
        {
            context.Abort();
        }
        catch (OperationCanceledException)
        {
            // Its time is up, the client has left, or the server is ending.
        }
        finally
        {
            seat.End();
        }
    }
}
