using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using Pawl.Stacks;
using Pawl.Text;

namespace Pawl.Backups;

/// <summary>What <c>BACKUP_ROOT</c> holds, by its names. It only reads.</summary>
internal sealed partial class BackupShelf(BackupSettings settings)
{
    private const string Moment = "yyyyMMdd_HHmmss", Day = "yyyy-MM-dd", Time = "_HHmmss";

    public string Root => settings.Root;

    /// <summary>Newest first. A folder that does not exist holds none.</summary>
    /// <exception cref="ProblemException">It cannot be read.</exception>
    public IReadOnlyList<Backup> List() => Faults.Guard($"{Root} cannot be read", () => !Directory.Exists(Root) ? [] : NewestFirst(Directory.EnumerateFileSystemEntries(Root).Select(Path.GetFileName)
        .Select(name => name!.EndsWith(Backup.Checksum, StringComparison.Ordinal) ? name[..^Backup.Checksum.Length] : name).Distinct().Select(name => Describe(name, Root)).OfType<Backup>()));

    public static List<Backup> NewestFirst(IEnumerable<Backup> backups) =>
        [.. backups.OrderByDescending(backup => backup.TakenAt).ThenBy(backup => backup.Kind).ThenByDescending(backup => backup.Name, StringComparer.Ordinal)];

    /// <param name="typed">A name, or the path of a backup that lies elsewhere.</param>
    public Backup Find(string typed)
    {
        var text = typed.Trim().TrimEnd('/');
        var path = text.Contains('/', StringComparison.Ordinal) ? Path.GetFullPath(text) : null;
        return path is not null && Path.Exists(path) && Describe(Path.GetFileName(path), Path.GetDirectoryName(path)!) is { } elsewhere ? elsewhere : Pick(List(), text, Root);
    }

    public static Backup Pick(IReadOnlyList<Backup> all, string typed, string place) => all.FirstOrDefault(backup => backup.Name == typed || backup.Name == typed + ".tar.gz" || backup.Name == typed + ".tar.gz.age")
        ?? throw new ProblemException($"{place} has no backup '{Printable.Line(typed, 120)}'.", StackFolders.WhatExists(typed, [.. all.Select(backup => backup.Name)]));

    /// <summary>By the name alone. Null where it is none of a backup's.</summary>
    public Backup? Named(string name, string folder)
    {
        var parts = Shape().Match(name).Groups;
        if (!parts[0].Success || !DateTime.TryParseExact(parts["at"].Value, [Moment, Day, Day + Time], CultureInfo.InvariantCulture, DateTimeStyles.None, out var at) || at.Year is < 1970 or > 9000)
        {
            return null;
        }

        var kind = name[0] switch { 'c' => BackupKind.Configs, 's' => BackupKind.Secrets, _ => BackupKind.Data };
        return new Backup(kind, name, Path.Combine(folder, name), new DateTimeOffset(at, settings.Zone.GetUtcOffset(at)));
    }

    public Backup? Describe(string name, string folder) => Named(name, folder) switch
    {
        { Kind: BackupKind.Data } data => Directory.Exists(data.Path) ? WithRecord(data) : null,
        { } archive => archive with { Bytes = new FileInfo(archive.Path) is { Exists: true } file ? file.Length : null },
        null => null,
    };

    /// <summary>The time of a new run: now, or the first second after it for which no name is taken.</summary>
    public DateTimeOffset NextMoment(DateTimeOffset now)
    {
        var at = DateTimeOffset.FromUnixTimeSeconds(now.ToUnixTimeSeconds());
        while (Enum.GetValues<BackupKind>().Any(kind => IsTaken(TimedName(kind, at))))
        {
            at = at.AddSeconds(1);
        }

        return at;
    }

    /// <summary>The day's first data backup has no time in its name.</summary>
    public string NameFor(BackupKind kind, DateTimeOffset at) => kind == BackupKind.Data && $"data-{Show(at, Day)}" is var plain && !IsTaken(plain) ? plain : TimedName(kind, at);

    public string TimedName(BackupKind kind, DateTimeOffset at) => kind switch
    {
        BackupKind.Configs => $"configs-{Show(at, Moment)}.tar.gz",
        BackupKind.Secrets => $"secrets-{Show(at, Moment)}.tar.gz.age",
        _ => $"data-{Show(at, Day + Time)}",
    };

    /// <summary>Null where it is missing or damaged, which a verification tells.</summary>
    public static DataRecord? RecordOf(string folder)
    {
        try
        {
            var file = new FileInfo(Path.Combine(folder, DataRecord.Path));
            return file is { Exists: true, Length: > 0 and < TextFile.Limit } ? JsonSerializer.Deserialize(File.ReadAllBytes(file.FullName), BackupJson.Default.DataRecord) : null;
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException or JsonException)
        {
            return null;
        }
    }

    private static Backup WithRecord(Backup backup) => RecordOf(backup.Path) is not { } record
        ? backup with { Stacks = [.. Directory.EnumerateDirectories(backup.Path).Select(path => Path.GetFileName(path)).Where(name => name[0] != '.').Order(StringComparer.Ordinal)] }
        : backup with
        {
            // The name may have been given in another time zone. One that is further off was chosen, and counts.
            TakenAt = (record.TakenAt - backup.TakenAt).TotalHours is > -24 and < 48 ? record.TakenAt : backup.TakenAt,
            Bytes = record.Bytes,
            Stacks = record.Stacks,
            Volumes = record.Volumes,
            LeftOut = record.LeftOut,
        };

    private bool IsTaken(string name) => Path.Exists(Path.Combine(Root, name)) || Path.Exists(Path.Combine(Root, name + Backup.Checksum));

    private string Show(DateTimeOffset at, string format) => TimeZoneInfo.ConvertTime(at, settings.Zone).ToString(format, CultureInfo.InvariantCulture);

    [GeneratedRegex(@"\A(configs-(?<at>[0-9]{8}_[0-9]{6})\.tar\.gz|secrets-(?<at>[0-9]{8}_[0-9]{6})\.tar\.gz\.age|data-(?<at>[0-9]{4}-[0-9]{2}-[0-9]{2}(_[0-9]{6})?))\z")]
    private static partial Regex Shape();
}
