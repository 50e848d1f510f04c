namespace Pawl.Backups.Restores;

/// <param name="Stacks">None means all, with the files that lie beside them.</param>
internal sealed record RestoreOptions(IReadOnlyList<string> Stacks)
{
    /// <summary>With the secrets.</summary>
    public bool Configs { get; init; } = true;

    public bool Data { get; init; }

    public bool Volumes { get; init; }

    /// <summary>A backup's name or path. The other kinds come from the same run, or else the last before it.</summary>
    public string? From { get; init; }
}

/// <summary>What goes into one folder. All of it has been verified.</summary>
/// <param name="Stack">Empty for the files that lie beside the stacks.</param>
internal sealed record RestorePlan(string Stack, string Folder)
{
    public Backup? Configs { get; init; }

    public Backup? Secrets { get; init; }

    public Backup? Data { get; init; }

    public IReadOnlyList<(SavedVolume Volume, Backup From)> Volumes { get; init; } = [];

    /// <summary>For the files beside the stacks: the folders that are not among them.</summary>
    public IReadOnlyList<string> OtherStacks { get; init; } = [];

    /// <summary>What the user should know before saying yes.</summary>
    public IReadOnlyList<string> Notes { get; init; } = [];

    public string Title => Stack.Length == 0 ? Folder : Stack;

    public IReadOnlyList<string> Parts =>
        [.. new[] { Configs, Secrets, Data }.OfType<Backup>().Select(backup => $"{backup.Word} from {backup.Name}"), .. Volumes.Select(each => $"volume {each.Volume.Name} from {each.From.Name}")];
}
