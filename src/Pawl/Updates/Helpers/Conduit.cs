namespace Pawl.Updates.Helpers;

/// <summary>A stream made of a function that reads, or one that writes.</summary>
internal sealed class Conduit(Func<Span<byte>, int>? read, Action<ReadOnlySpan<byte>>? write) : Stream
{
    public override bool CanRead => read is not null;

    public override bool CanWrite => write is not null;

    public override bool CanSeek => false;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => Length; set => Seek(value, SeekOrigin.Begin); }

    public override int Read(Span<byte> buffer) => read!(buffer);

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override void Write(ReadOnlySpan<byte> buffer) => write!(buffer);

    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    public override void SetLength(long value) => throw new NotSupportedException();

    public override long Seek(long offset, SeekOrigin origin) => Length;

    public override void Flush()
    {
    }
}
