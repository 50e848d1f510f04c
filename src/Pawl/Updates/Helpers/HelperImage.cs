using System.Formats.Tar;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using Pawl.Engine;
using Pawl.Images;
using Pawl.Text;

namespace Pawl.Updates.Helpers;

/// <summary>An image that holds this very program, and how to start it there.</summary>
internal sealed record HelperProgram(LocalImage Image, string Path, IReadOnlyList<string> Environment);

/// <summary>The helpers' image, which is never downloaded: the one that Pawl runs from, or else one made of Pawl's own files.</summary>
internal sealed class HelperImage(EngineClient engine, string? ownContainer, Log log)
{
    /// <summary>On Pawl's image: where the program is.</summary>
    private const string ProgramLabel = "pawl.program";

    private const string Repository = "localhost/pawl-helper";
    private const string Label = "pawl.swap.helper-image";

    // For each engine: one that is stuck must not hold up the others.
    private static readonly ConditionalWeakTable<EngineClient, SemaphoreSlim> Turns = [];

    private OwnFiles? files;
    private bool hasTidied;

    /// <summary>A program that is mounted into a container is not in that container's image.</summary>
    public static bool HoldsThisProgram(LocalImage? image, Container own) => Environment.ProcessPath is { } path && image?.Labels.GetValueOrDefault(ProgramLabel) == path
        && !own.Mounts.Any(mount => (path + "/").StartsWith(mount.Destination + "/", StringComparison.Ordinal));

    /// <summary>Asks each time, since a prune may have removed it.</summary>
    public async Task<HelperProgram> EnsureAsync(CancellationToken ct)
    {
        var turn = Turns.GetValue(engine, _ => new SemaphoreSlim(1));
        await turn.WaitAsync(ct);
        try
        {
            var program = await OwnAsync(ct) ?? await ImportedAsync(ct);
            await (hasTidied ? Task.CompletedTask : RemoveOthersAsync(program.Image.Id, ct));
            hasTidied = true;
            return program;
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            throw new ProblemException($"Pawl cannot read its own files to make its helper image: {cause.Message.TrimEnd('.')}.", "Start Pawl again, or run it from its container image.", cause);
        }
        finally
        {
            turn.Release();
        }
    }

    private async Task<HelperProgram?> OwnAsync(CancellationToken ct) =>
        ownContainer is not null && await engine.Containers.InspectAsync(ownContainer, ct) is { } own && await engine.Images.InspectAsync(own.ImageId, ct) is { } image && HoldsThisProgram(image, own)
            ? new HelperProgram(image, Environment.ProcessPath!, [])
            : null;

    private async Task<HelperProgram> ImportedAsync(CancellationToken ct)
    {
        RefuseOtherPlatforms();
        files ??= OwnFiles.Find();
        var stamps = files.Sources.Select(file => $"{file.Key} {new FileInfo(file.Value).Length} {File.GetLastWriteTimeUtc(file.Value).Ticks}");
        var name = $"{Repository}:{Digest.Of(Encoding.UTF8.GetBytes(string.Join('\n', stamps))).Abbreviation}";
        var image = await engine.Images.InspectAsync(name, ct) ?? await engine.ImportAsync(name, $"LABEL {Label}=true", WriteFilesAsync, ct);
        return new HelperProgram(image, files.Program, OwnFiles.Variables);
    }

    private void RefuseOtherPlatforms()
    {
        var here = Platform.Of(OperatingSystem.IsLinux() ? "linux" : "other", RuntimeInformation.ProcessArchitecture switch { Architecture.X64 => "amd64", Architecture.Arm64 => "arm64", _ => "other" });
        var there = engine.Info.Raw is { } info ? Platform.Of(info.String("OSType"), info.String("Architecture")) : here;
        if (!OperatingSystem.IsLinux() || here.Architecture == "other" || there.Architecture != here.Architecture)
        {
            throw new ProblemException(
                $"Snapshots and probes run Pawl's own program in a container, and this one ({RuntimeInformation.RuntimeIdentifier}) cannot run on the engine at {engine.Info.Address}.",
                "Run Pawl or its agent from the container image on that engine, which has to be 64-bit Linux.");
        }
    }

    private async Task WriteFilesAsync(Stream layer, CancellationToken ct)
    {
        const UnixFileMode AllMayRun = (UnixFileMode)0b111_101_101;
        await using var tar = new TarWriter(layer, leaveOpen: true);
        foreach (var (path, source) in files!.Sources)
        {
            await using var content = File.OpenRead(source);
            await tar.WriteEntryAsync(new PaxTarEntry(TarEntryType.RegularFile, path.TrimStart('/')) { Mode = AllMayRun, DataStream = content }, ct);
        }
    }

    // Those of other versions of Pawl. The engine refuses where a helper still uses one.
    private async Task RemoveOthersAsync(string keptId, CancellationToken ct)
    {
        try
        {
            foreach (var id in (await engine.LabelledImagesAsync(Label, ct)).Where(id => id != keptId))
            {
                await engine.Images.RemoveAsync(id);
            }
        }
        catch (EngineException cause) when (!cause.IsOutage)
        {
            log.Debug($"An old helper image stays: {cause.Message}");
        }
    }
}
