namespace Pawl.Engine;

/// <summary>An answer's body. A read that stalls or breaks is the engine's fault, and so is told apart from the reader's own I/O.</summary>
internal sealed class EngineStream(Stream body, CancellationTokenSource timeout, EngineRequest request, EngineAddress address, CancellationToken caller) : Stream
{
    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => false;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    public override async ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default)
    {
        try
        {
            timeout.CancelAfter(request.Timeout);
            var count = await body.ReadAsync(buffer, timeout.Token);
            timeout.CancelAfter(Timeout.InfiniteTimeSpan);
            return count;
        }
        catch (Exception cause) when (cause is IOException or OperationCanceledException)
        {
            caller.ThrowIfCancellationRequested();
            throw EngineException.Unanswered(address, request, cause);
        }
    }

    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        ReadAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    public override int Read(byte[] buffer, int offset, int count) => ReadAsync(buffer, offset, count, caller).GetAwaiter().GetResult();

    public override void Flush()
    {
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
}
