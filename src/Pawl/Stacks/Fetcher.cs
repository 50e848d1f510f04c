using System.Formats.Tar;
using System.Text;
using System.Text.Json.Nodes;
using Pawl.Engine;
using Pawl.Images;
using Pawl.Processes;
using Pawl.Registries;
using Pawl.Text;
using Pawl.Updates.Helpers;
using Pawl.Updates.Swaps;

namespace Pawl.Stacks;

/// <summary>Brings a source's files here. The last commit or image is kept, so that looking again costs one request.</summary>
internal sealed class Fetcher(SwapTools tools, StackHome home, Func<RegistryClient> registry)
{
    private readonly string cache = Path.Combine(home.Folder, "source");

    /// <summary>The folder is only to be read. The version is null for a source that is a folder.</summary>
    public async Task<(string Folder, string? Version)> FetchAsync(StackSource source, CancellationToken ct) => source.Kind switch
    {
        SourceKind.Git => await CloneAsync(source, ct),
        SourceKind.Image => await UnpackAsync(await PullAsync(ImageReference.Parse(source.Address), ct), source, ct),
        _ => Directory.Exists(source.Address) ? (source.Address, null)
            : throw new ProblemException($"{source} {(File.Exists(source.Address) ? "is a file" : "does not exist")}.", $"Name the folder that holds {HostsFile.Name}."),
    };

    public Task<(string Folder, string? Version)> UnpackAsync(string imageId, StackSource source, CancellationToken ct) => CachedAsync(imageId, "files/app", async () =>
    {
        // It is never started. With a helper's name and label, a recovery removes it if Pawl is killed.
        var id = await tools.Containers.CreateAsync($"source.pawl-helper-{Guid.NewGuid():N}", new JsonObject
        {
            ["Image"] = imageId,
            ["Entrypoint"] = new JsonArray("/none"),
            ["NetworkDisabled"] = true,
            ["Labels"] = new JsonObject { [HelperContainers.OwnerLabel] = HelperSweep.LabelFor(tools.Self, tools.Time) },
        });
        try
        {
            await tools.Engine.Connection.StreamAsync(EngineRequest.Get($"containers/{id}/archive?path={EngineRequest.Escape(StackSettings.InImage)}", "read the image's files"), ExtractAsync, ct);
            return Digest.Parse(imageId).Abbreviation;
        }
        catch (EngineException cause) when (cause.IsNotFound)
        {
            throw new ProblemException($"The image {source} has no {StackSettings.InImage}.", $"Build it with 'COPY . {StackSettings.InImage}'.", cause);
        }
        finally
        {
            await tools.Containers.RemoveAsync(id, withOwnVolumes: true);
        }
    });

    // The runtime's own extraction refuses links that lead elsewhere, which a repository may hold. Nothing is written through one.
    private async Task<bool> ExtractAsync(Stream body, CancellationToken ct)
    {
        var (root, tally) = (Directory.CreateDirectory(Path.Combine(cache, "files")).FullName, new FileTree.Tally("The image's /app"));
        string Within(string name) => Path.TrimEndingDirectorySeparator(Path.GetFullPath(name, root)) is var path && path.StartsWith(root + "/", StringComparison.Ordinal) && FileTree.LinkAbove(root, path) is null
            && !FileTree.IsLink(path) ? path : throw new ProblemException($"The image's {Printable.Line(name, 80)} lies outside {StackSettings.InImage}.", "Build the image again.");

        await using var archive = new TarReader(body, leaveOpen: true);
        while (await archive.GetNextEntryAsync(copyData: false, ct) is { } entry)
        {
            if (entry.Name.Split('/').Contains(".git"))
            {
                continue;
            }

            var path = Within(entry.Name);
            tally.Add(entry.Length);
            switch (entry.EntryType)
            {
                case TarEntryType.Directory:
                    Directory.CreateDirectory(path);
                    break;
                case TarEntryType.SymbolicLink when entry.Name.TrimEnd('/').Contains('/', StringComparison.Ordinal):
                    File.CreateSymbolicLink(path, entry.LinkName);
                    break;
                case TarEntryType.HardLink:
                    File.Copy(Within(entry.LinkName), path);
                    break;
                case TarEntryType.RegularFile or TarEntryType.V7RegularFile:
                    await entry.ExtractToFileAsync(path, overwrite: false, ct);
                    break;
            }
        }

        return true;
    }

    private async Task<string> PullAsync(ImageReference reference, CancellationToken ct)
    {
        if (await tools.Engine.Images.InspectAsync(reference.ToString(), ct) is { } local && !local.Origins.Any())
        {
            return local.Id;
        }

        var digest = reference.Digest ?? await registry().DigestAsync(reference.Repository, reference.FollowedTag!, ct);
        return (await tools.Engine.Images.InspectAsync($"{reference.Repository}@{digest}", ct)
            ?? await tools.Engine.Images.PullAsync(reference.Repository, digest, null, await registry().PullCredentialsAsync(reference.Repository, ct), _ => { }, ct)).Id;
    }

    private async Task<(string Folder, string? Version)> CloneAsync(StackSource source, CancellationToken ct)
    {
        async Task<string> GitAsync(string folder, params string[] arguments) => await new Call("git", arguments)
        {
            Folder = folder,
            Variables = new Dictionary<string, string?> { ["GIT_TERMINAL_PROMPT"] = "0", ["GIT_DIR"] = null, ["GIT_WORK_TREE"] = null, ["GIT_INDEX_FILE"] = null },
            Hidden = source.Logins,
            KeepsOutput = true,
            Patience = TimeSpan.FromMinutes(10),
        }.RunAsync(tools.Time, ct) is var result && result.Succeeded ? result.Output.Trim()
            : throw new ProblemException($"Git could not fetch {source}: {result.Complaint}.", "Check the address and the branch, and that Git needs no typed password for it.");

        var (branch, files) = (source.Branch ?? "HEAD", Path.Combine(cache, "files"));
        return await CachedAsync($"{source.Exact} {await GitAsync("/", "ls-remote", "--", source.Address, branch)}", "files", async () =>
        {
            await GitAsync(cache, "init", "--quiet", "files");
            await GitAsync(files, "config", "--", "remote.origin.url", source.Address);
            await GitAsync(files, "fetch", "--quiet", "--depth=1", "--no-tags", "origin", branch);
            await GitAsync(files, "checkout", "--quiet", "--detach", "FETCH_HEAD");
            await (File.Exists(Path.Combine(files, ".gitmodules")) ? GitAsync(files, "submodule", "update", "--quiet", "--init", "--recursive") : Task.CompletedTask);
            return (await GitAsync(files, "rev-parse", "HEAD"))[..12];
        });
    }

    private async Task<(string Folder, string? Version)> CachedAsync(string key, string folder, Func<Task<string>> fill)
    {
        var note = Path.Combine(cache, Digest.Of(Encoding.UTF8.GetBytes(key)).Hex);
        if (new FileInfo(note) is not { Exists: true, Length: > 0 })
        {
            FileTree.Remove(cache);
            Directory.CreateDirectory(cache);
            await File.WriteAllTextAsync(note, await fill());
        }

        return (Path.Combine(cache, folder), await File.ReadAllTextAsync(note));
    }
}
