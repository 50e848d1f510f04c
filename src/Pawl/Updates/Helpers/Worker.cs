using System.Buffers.Binary;
using System.Text.Json;
using Pawl.Updates.Archives;
using ZstdSharp;
using ZstdSharp.Unsafe;

namespace Pawl.Updates.Helpers;

/// <summary>What runs inside a helper container. It ends when its input does, so it never outlives the Pawl that started it.</summary>
internal sealed class Worker(Stream input, Stream output, TimeProvider time)
{
    private const int Level = 3;
    private const int Examples = 3;

    private long lastFrame = time.GetTimestamp();

    public async Task RunAsync()
    {
        var line = new List<byte>();
        while (input.ReadByte() is var next and not ('\n' or -1))
        {
            line.Add((byte)next);
        }

        var job = JsonSerializer.Deserialize([.. line], HelperJson.Default.Job)!;
        var work = Task.Run(async () => Send(Frame.Report, JsonSerializer.SerializeToUtf8Bytes(await ReportAsync(job), HelperJson.Default.Report)));
        await (job.Kind == JobKind.Unpack ? work : Task.CompletedTask);

        // An engine may drop the end of the output of a container that has exited, so even a finished helper waits.
        input.CopyTo(Stream.Null);
    }

    private async Task<Report> ReportAsync(Job job)
    {
        try
        {
            return job.Kind switch
            {
                JobKind.Greet => new Report(),
                JobKind.Probe => new Report { Fault = await Prober.RunAsync(job, Advance, time) },
                _ => OnData(job, new Tree(Job.DataPath, job.Skips ?? [], Advance)),
            };
        }
        catch (Exception cause)
        {
            return new Report { Fault = cause.Message };
        }
    }

    private Report OnData(Job job, Tree tree) => tree.Root.Look()?.Kind is not (EntryKind.File or EntryKind.Folder) ? new Report { IsSpecial = true } : job.Kind switch
    {
        JobKind.Measure => Measure(tree, job.Since),
        JobKind.Unpack => Unpack(tree, job.Bytes),
        _ => Pack(tree, rehearses: job.Kind == JobKind.Rehearse, job.IsLive),
    };

    private static Report Measure(Tree tree, decimal? since)
    {
        // What tar adds to each entry.
        const int Headers = 2048;
        var (bytes, files, examples, halfRestored) = (0L, 0L, new List<string>(), false);
        tree.Walk(live: true, (place, status) =>
        {
            halfRestored |= place.Path == $"{Tree.RootName}/{Tree.RestoreMark}";
            if (since is null)
            {
                // Opening shows now what a share would refuse later. A file system that compresses has fewer blocks than data.
                using var file = status.Kind == EntryKind.File ? place.Open(0) : null;
                bytes += Headers + (file is null ? 0 : Packer.Holes(place, file, status)?.Sum(extent => extent.Length) ?? status.Size);
            }
            else if (status.Kind != EntryKind.Folder && status.Changed.Exact > since)
            {
                (bytes, files) = (bytes + status.Size, files + 1);
                examples.AddRange(examples.Count < Examples ? [Linux.Readable(place.Path)] : []);
            }
        });
        return new Report { Bytes = bytes, Files = files, Examples = examples, Mounts = [.. tree.Mounts.Select(Linux.Readable)], IsHalfRestored = halfRestored };
    }

    private Report Pack(Tree tree, bool rehearses, bool live)
    {
        var (tally, changed) = (new Tally(), 0L);
        using (var sink = new Conduit(null, bytes => { tally.Add(bytes); Send(rehearses ? Frame.Progress : Frame.Data, rehearses ? [] : bytes); }))
        using (var packed = new CompressionStream(sink, Level))
        {
            packed.SetParameter(ZSTD_cParameter.ZSTD_c_checksumFlag, 1);
            new Packer(tree, packed, live || rehearses) { Changed = _ => changed++ }.Run();
        }

        var clock = time.GetUtcNow().ToUnixTimeMilliseconds() / 1000m;
        return new Report { Bytes = tally.Bytes, Check = tally.Check, Clock = clock, Files = changed, Mounts = [.. tree.Mounts.Select(Linux.Readable)] };
    }

    private Report Unpack(Tree tree, long length)
    {
        using var source = new Conduit(buffer =>
        {
            var count = length == 0 ? 0 : input.Read(buffer[..(int)Math.Min(buffer.Length, length)]);
            length -= count;
            return count;
        }, null);
        using var unpacked = new DecompressionStream(source);
        new Unpacker(tree, unpacked).Run();

        // The checksum comes last.
        unpacked.CopyTo(Stream.Null);
        return new Report();
    }

    private void Advance()
    {
        if (time.GetElapsedTime(lastFrame) > TimeSpan.FromSeconds(2))
        {
            Send(Frame.Progress, []);
        }
    }

    private void Send(Frame kind, ReadOnlySpan<byte> content)
    {
        Span<byte> header = [(byte)kind, 0, 0, 0, 0];
        BinaryPrimitives.WriteInt32BigEndian(header[1..], content.Length);
        output.Write(header);
        output.Write(content);
        lastFrame = time.GetTimestamp();
    }
}
