using Pawl.Compose;
using Pawl.Stacks;
using Pawl.Text;

namespace Pawl.Backups;

/// <summary>What <c>DOCKER_ROOT</c> holds. Every folder counts as a stack here, so that one whose Compose file is broken or gone is still covered.</summary>
internal sealed class Sources
{
    public Sources(BackupSettings settings)
    {
        var (root, backups) = (Root = settings.DockerRoot, Posix.RealPath(settings.Root));
        Names = Directory.Exists(root)
            ? Faults.Guard($"{root} cannot be read", () => Directory.GetFileSystemEntries(root).Select(path => Path.GetFileName(path)).Order(StringComparer.Ordinal).ToList())
            : throw new ProblemException($"The stacks' folder {Printable.Line(root)} does not exist.", "Set DOCKER_ROOT to the folder that holds one folder for each stack.");
        Stacks = [.. Names.Where(name => name[0] != '.' && Directory.Exists(Path.Combine(root, name)) && FolderOf(name) != backups && name != "lost+found")];
        if (backups == Posix.RealPath(root))
        {
            throw new ProblemException($"BACKUP_ROOT and DOCKER_ROOT are both {Printable.Line(root)}.", "Give the backups a folder of their own.");
        }

        // An empty backup would count as the last good one.
        if (Stacks.Count == 0)
        {
            throw new ProblemException($"{Printable.Line(root)} holds no stack, so there is nothing to back up.", "Check DOCKER_ROOT, and that its disk is mounted. On a new host, 'pawl backup fetch' and 'pawl backup restore' bring stacks back.");
        }
    }

    public string Root { get; }

    /// <summary>Files and hidden folders too.</summary>
    public IReadOnlyList<string> Names { get; }

    public IReadOnlyList<string> Stacks { get; }

    public static string? Match(string typed, IReadOnlyList<string> names) => typed.Trim().TrimEnd('/') is var name && names.Contains(name) ? name
        : names.Where(each => each.Equals(name, StringComparison.OrdinalIgnoreCase)).ToList() is [var only] ? only : null;

    public string Find(string typed) => Match(typed, Stacks) ?? throw new ProblemException($"{Printable.Line(Root)} has no stack '{Printable.Line(typed, 80)}'.", StackFolders.WhatExists(typed, Stacks));

    /// <summary>A stack's folder may be a link to another disk, and so may its data folder.</summary>
    public string FolderOf(string stack) => Posix.RealPath(Path.Combine(Root, stack));

    /// <summary>Null where it has none.</summary>
    public string? DataOf(string stack) => Path.Combine(Root, stack, Sieve.DataFolder) is var path && Directory.Exists(path) ? Posix.RealPath(path) : null;

    /// <summary>Its data folder is a link that leads nowhere, as when a disk is not mounted.</summary>
    public bool HasLostData(string stack) => DataOf(stack) is null && new FileInfo(Path.Combine(Root, stack, Sieve.DataFolder)) is { LinkTarget: not null } link && Posix.RealPath(link.FullName) == link.FullName;
}
