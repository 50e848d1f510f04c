using Pawl.Updates.Archives;
using static Pawl.Tests.Support.Scenario;

namespace Pawl.Tests.Snapshots;

public class ArchiveTests
{
    private readonly string folder = Rig.NewFolder();

    private string Data => Path.Combine(folder, "data");

    [Fact]
    public async Task A_restore_is_exact_and_can_be_repeated()
    {
        await AwkwardData.MakeAsync(Data);
        var (before, archive) = (await AwkwardData.DescribeAsync(Data), Pack());
        await ShellAsync($"cd {Data}; {AwkwardData.Damage}; setfattr -n user.new -v 1 .");
        Assert.NotEqual(before, await AwkwardData.DescribeAsync(Data));

        Assert.ThrowsAny<IOException>(() => Unpack(archive[..(archive.Length / 2)]));
        Assert.True(Directory.Exists(Path.Combine(Data, Tree.RestoreMark)));
        Unpack(archive);

        Assert.Equal(before, await AwkwardData.DescribeAsync(Data));
        Assert.InRange(archive.Length, 700_000, 1_000_000);
    }

    [Fact]
    public async Task Plain_tar_reads_the_same_from_the_archive()
    {
        await AwkwardData.MakeAsync(Data);
        await ShellAsync($"cd {Data}; touch -d 1999-01-01 nothing; setfacl -k . sub");
        await File.WriteAllBytesAsync(Path.Combine(folder, "1.tar"), Pack(), TestContext.Current.CancellationToken);

        await ShellAsync($"cd {folder}; mkdir out; tar -C out --numeric-owner --xattrs --xattrs-include='*' -xpf 1.tar");

        Assert.Equal(await AwkwardData.DescribeAsync(Data), await AwkwardData.DescribeAsync(Path.Combine(folder, "out/data")));
    }

    [Fact]
    public async Task Other_mounts_skipped_parts_devices_and_the_targets_of_links_are_left_alone()
    {
        await ShellAsync($"cd {folder}; mkdir -p outside data/{{sub,'a disk',keep/media}}; echo 1 > data/sub/file; mount -t tmpfs none 'data/a disk'; echo 1 > 'data/a disk/file'; echo 1 > data/keep/media/film");
        var archive = Pack("keep/media");
        await ShellAsync($"cd {Data}; rm -r sub; ln -s ../outside sub; echo 2 | tee sub/other 'a disk/file' keep/media/film keep/new; mknod null c 1 3");

        Unpack(archive, "keep/media");

        Assert.Equal(
            "data/a disk/file:2 data/keep/media/film:2 data/sub/file:1 outside/other:2 data/null",
            await ShellAsync($"cd {folder}; {{ grep -r -D skip . * | sort; find data -type c; }} | paste -s -d ' '; umount 'data/a disk'"));
    }

    [Fact]
    public async Task A_tree_deeper_than_any_path_comes_back()
    {
        await ShellAsync($"mkdir {Data}; cd {Data}; for _ in {{1..30}}; do mkdir {new string('d', 200)}; cd d*; done; echo bottom > file; ln file {Data}/top");
        var archive = Pack();
        await ShellAsync($"rm -r {Data}/*");

        Unpack(archive);

        Assert.Equal("31 2", await ShellAsync($"find {Data} -name file -printf '%d %n'"));
    }

    [Theory]
    [InlineData("data/../escaped")]
    [InlineData("data/..")]
    [InlineData("data/link/escaped")]
    [InlineData("escaped")]
    public void An_entry_that_leads_out_of_the_tree_is_refused(string path)
    {
        Directory.CreateDirectory(Data);
        using var archive = new MemoryStream();
        var root = new Entry("data", EntryKind.Folder, 448, 0, 0, default, default);
        Array.ForEach([root, root with { Path = "data/link", Kind = EntryKind.SymbolicLink, Target = ".." }, root with { Path = path, Kind = EntryKind.File }], entry => Pax.Write(archive, entry));
        Pax.WriteEnd(archive);

        Assert.Contains("where Pawl never puts it", Assert.Throws<IOException>(() => Unpack(archive.ToArray())).Message);
        Assert.Equal([Data], Directory.GetFileSystemEntries(folder));
    }

    [Fact]
    public void Any_entry_reads_back_as_it_was_written()
    {
        var random = new Random(7);
        string Bytes(int longest) => new([.. Enumerable.Range(0, random.Next(1, longest)).Select(_ => (char)random.Next(1, 256))]);
        Moment Time() => new(random.NextInt64(-1L << 34, 1L << 36), (uint)random.Next(1_000_000_000));
        for (var round = 0; round < 3000; round++)
        {
            var entry = new Entry(Bytes(1100), EntryKind.File, (uint)random.Next(4096), (uint)random.NextInt64(1L << random.Next(33)), (uint)random.Next(), Time(), Time())
            {
                Target = Bytes(120),
                Size = random.NextInt64(1L << random.Next(45)),
                Sparse = round % 3 == 0 ? [.. Enumerable.Range(0, random.Next(1, 90)).Select(_ => new Extent(random.NextInt64(1L << 40), random.Next()))] : null,
                Attributes = new Dictionary<string, string> { [Bytes(30)] = Bytes(200) + "\0" },
            };
            using var archive = new MemoryStream();
            Pax.Write(archive, entry);
            archive.Position = 0;

            var read = Pax.Read(archive)!;

            Assert.Equal(entry, read with { Sparse = entry.Sparse, Attributes = entry.Attributes });
            Assert.Equal(entry.Sparse, read.Sparse);
            Assert.Equal(entry.Attributes, read.Attributes);
            Assert.Equal(archive.Length, archive.Position);
        }
    }

    private byte[] Pack(params string[] skips)
    {
        using var archive = new MemoryStream();
        new Packer(new Tree(Data, skips, () => { }), archive, live: false).Run();
        return archive.ToArray();
    }

    private void Unpack(byte[] archive, params string[] skips) => new Unpacker(new Tree(Data, skips, () => { }), new MemoryStream(archive)).Run();
}
