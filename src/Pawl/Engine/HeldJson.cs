using System.Buffers;
using System.IO.Compression;
using System.Text.Json;
using System.Text.Json.Nodes;

namespace Pawl.Engine;

/// <summary>What the engine said of something, which nobody changes. As a tree it takes many times the memory that it does packed, and a server holds thousands.</summary>
internal sealed class HeldJson(JsonObject json)
{
    private volatile JsonObject? kept = json;
    private WeakReference<JsonObject>? unpacked;
    private byte[] packed = [];
    private int length;

    public JsonObject Value => kept ?? (unpacked!.TryGetTarget(out var tree) ? tree : Unpack());

    /// <summary>From now on the tree lasts only while someone uses it.</summary>
    public void Pack()
    {
        if (kept is not { } tree)
        {
            return;
        }

        var text = new ArrayBufferWriter<byte>(8192);
        using (var writer = new Utf8JsonWriter(text))
        {
            tree.WriteTo(writer);
        }

        var room = ArrayPool<byte>.Shared.Rent(BrotliEncoder.GetMaxCompressedLength(text.WrittenCount));
        if (BrotliEncoder.TryCompress(text.WrittenSpan, room, out var size, quality: 1, window: 16))
        {
            (packed, length, unpacked) = (room[..size], text.WrittenCount, new(tree));
            kept = null;
        }

        ArrayPool<byte>.Shared.Return(room);
    }

    private JsonObject Unpack()
    {
        var text = new byte[length];
        var tree = BrotliDecoder.TryDecompress(packed, text, out _) ? JsonNode.Parse(text)!.AsObject() : throw new InvalidDataException("Packed JSON cannot be unpacked.");
        unpacked!.SetTarget(tree);
        return tree;
    }
}
