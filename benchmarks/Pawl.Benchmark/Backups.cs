using System.Diagnostics;
using System.Globalization;
using static Pawl.Benchmark.Measure;

namespace Pawl.Benchmark;

internal static class Backups
{
    private const int SmallFiles = 20_000, LargeFiles = 4, LargeMebibytes = 128;

    public static async Task DataAsync()
    {
        var folder = Rig.NewFolder();
        var pawl = $"DOCKER_ROOT={folder}/docker BACKUP_ROOT={folder}/out /usr/bin/time -f %M -o {folder}/peak {Rig.PawlProgram} backup run --data";
        var baseline = $"mkdir out; rsync -a docker/app/data/ out/app/; cd out; find app -type f -exec sha256sum {{}} + >MANIFEST.sha256";
        async Task<double> TimeAsync(string script, bool afresh = true)
        {
            await ShellAsync($"cd {folder}; {(afresh ? "rm -rf out; " : "")}sync");
            var began = Stopwatch.GetTimestamp();
            await ShellAsync($"cd {folder}; {script}");
            return Stopwatch.GetElapsedTime(began).TotalSeconds;
        }

        async Task<string> PeakAsync() => $"{double.Parse(await File.ReadAllTextAsync($"{folder}/peak"), CultureInfo.InvariantCulture) / 1024:0} MiB";

        Grow(folder, 0);
        var (own, plain, flushed, again) = (new List<double>(), new List<double>(), new List<double>(), new List<double>());
        while (own.Count < 5)
        {
            plain.Add(await TimeAsync(baseline));
            flushed.Add(await TimeAsync(baseline + "; sync -f ."));
            own.Add(await TimeAsync(pawl));
            again.Add(await TimeAsync(pawl, afresh: false));
        }

        Console.WriteLine($"Data backup of {SmallFiles} small files and {LargeFiles} of {LargeMebibytes} MiB ({await ShellAsync($"du -sh --apparent-size {folder}/docker | cut -f1")}): {own.Median():0.00} s; "
            + $"rsync -a and sha256sum: {plain.Median():0.00} s, ratio {own.Median() / plain.Median():0.00}; with a flush, as Pawl makes one: {flushed.Median():0.00} s, ratio {own.Median() / flushed.Median():0.00}");
        Console.WriteLine($"The next backup, with nothing changed: {again.Median():0.00} s");

        await TimeAsync(pawl);
        var small = await PeakAsync();
        Enumerable.Range(1, 4).ToList().ForEach(part => Grow(folder, part));
        await TimeAsync(pawl);
        Console.WriteLine($"Peak memory of a data backup: {small}; with five times the files and bytes: {await PeakAsync()}");
        await ShellAsync($"rm -rf {folder}");
    }

    /// <summary>Adds random files: the small ones of up to 16 KiB, 200 to a folder.</summary>
    private static void Grow(string folder, int part)
    {
        var (random, bytes, root) = (new Random(part), new byte[1 << 20], $"{folder}/docker/app/data/{part}");
        for (var index = 0; index < SmallFiles; index++)
        {
            var content = bytes.AsSpan(0, random.Next(16 << 10));
            random.NextBytes(content);
            File.WriteAllBytes($"{Directory.CreateDirectory($"{root}/{index / 200}").FullName}/{index}", content);
        }

        for (var index = 0; index < LargeFiles; index++)
        {
            using var file = File.Create($"{root}/large-{index}");
            while (file.Length < LargeMebibytes << 20)
            {
                random.NextBytes(bytes);
                file.Write(bytes);
            }
        }
    }
}
