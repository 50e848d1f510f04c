using System.Security.Cryptography;
using System.Text;
using System.Text.Json;
using Pawl.Backups.Files;
using Pawl.Compose;
using Pawl.Engine;
using Pawl.Settings;
using Pawl.Text;
using Pawl.Updates.Swaps;

namespace Pawl.Backups.Live;

/// <summary>The note of a stack that Pawl has stopped. Later releases must read it: fields may be added.</summary>
/// <param name="Containers">Names, in the order of starting. An update may give a name to another container meanwhile.</param>
/// <param name="IsRestoring">Its files may be half replaced, so nothing starts it but the end of a restore.</param>
internal sealed record Stoppage(string Stack, string? Engine, IReadOnlyList<string> Containers, bool IsRestoring)
{
    /// <summary>The one whose stop has been asked for, and has not been answered.</summary>
    public string? Stopping { get; init; }
}

/// <summary>A stack at rest. The note is on the disk before the first container stops, so whoever finds it unlocked can start them again.</summary>
internal sealed class Pause
{
    private const string TaskLabel = "com.docker.swarm.task.id";

    private readonly BackupContext context;
    private readonly LocalEngine host;
    private readonly IReadOnlyList<Container> running;
    private readonly IDisposable held;
    private readonly string path;
    private readonly bool wasHalfRestored;
    private Stoppage note;
    private Watchdog? watchdog;

    private Pause(BackupContext context, LocalEngine host, IReadOnlyList<Container> running, IDisposable held, string path, Stoppage note) =>
        (this.context, this.host, this.running, this.held, this.path, this.note, wasHalfRestored) = (context, host, running, held, path, note, note.IsRestoring);

    /// <summary>What will be started again.</summary>
    public IReadOnlyList<string> Names => note.Containers;

    /// <summary>Stops nothing yet. The caller must end it.</summary>
    /// <exception cref="ProblemException">A container cannot be stopped without harm.</exception>
    public static Pause Begin(BackupContext context, LocalEngine host, string stack, string folder, IReadOnlyList<Container> members, bool restores)
    {
        var key = host.IsDown && restores ? null : host.Client.Info.Key;
        var running = Stoppable(host, members, restores);
        var path = NoteOf(context.StateFolder, folder);
        var held = SwapLock.TryTake(context.StateFolder, LockOf(path)) ?? throw new ProblemException($"Another backup or restore is at work on {Printable.Line(stack)}.", "Try again when it has ended.");
        var earlier = Read(path);
        return new Pause(context, host, running, held, path, new Stoppage(stack, key, [.. (earlier?.Containers ?? []).Union(running.Select(each => each.Name))], earlier?.IsRestoring == true));
    }

    /// <summary>In the order in which they were started. Pawl's own stays up.</summary>
    public static List<Container> Stoppable(LocalEngine host, IReadOnlyList<Container> members, bool restores)
    {
        // One that is paused writes nothing, but would go on with files that a restore has moved.
        List<Container> running = [.. members.Where(member => member.IsRunning && member.Id != host.Own?.Id && (restores || !member.IsPaused)).OrderBy(member => member.StartedAt)];
        var obstacle = members.Select(member => SwapNames.RealName(member.Name) is { } name ? $"An update of {name} is under way." : !running.Contains(member) ? null
            : member.RemovesItself ? $"{member.Name} would be removed if it were stopped."
            : member.Labels.ContainsKey(TaskLabel) ? $"{member.Name} is a task of Swarm, which would start another."
            : member.IsPaused ? $"{member.Name} is paused." : null).OfType<string>().FirstOrDefault();
        return obstacle is null ? running : throw new ProblemException(obstacle, restores ? "Stop it yourself first, or wait for it to end." : "Try again later, or dump the stack by a hook in place of stopping it.");
    }

    public static bool IsHalfRestored(string stateFolder, string folder) => Read(NoteOf(stateFolder, folder))?.IsRestoring == true;

    /// <summary>Starts the stacks whose stopper has died.</summary>
    public static async Task ResumeAsync(EngineClient engine, string stateFolder, Log log, CancellationToken ct)
    {
        foreach (var path in Directory.Exists(NotesIn(stateFolder)) ? Directory.GetFiles(NotesIn(stateFolder), "*.json") : [])
        {
            ct.ThrowIfCancellationRequested();
            using var held = SwapLock.TryTake(stateFolder, LockOf(path));
            if (held is null || Read(path) is not { } note || (note.Engine ?? engine.Info.Key) != engine.Info.Key)
            {
                continue;
            }

            var name = Printable.Line(note.Stack);
            if (note.IsRestoring)
            {
                log.WarnOnce($"A restore of {name} did not end, so it stays stopped. Run 'pawl backup restore' for it again.");
            }
            else if (await StartAsync(engine, note, path) is var problems)
            {
                log.Warn($"A backup that was cut off had stopped {name}. {(problems.Count == 0 ? "It runs again." : string.Join(' ', problems))}");
            }
        }
    }

    public async Task StopAsync(CancellationToken ct)
    {
        Save(note);
        watchdog = running.Count == 0 ? null : await Watchdog.StartAsync(host.Client.Info.Address, context.StateFolder, context.Log, ct);
        foreach (var container in running.Reverse())
        {
            ct.ThrowIfCancellationRequested();
            context.Log.Info($"{note.Stack}: stopping {container.Name}");
            var grace = StopSettings.Of(await host.LabelsOfAsync(container, ct)).Grace;
            Save(note with { Stopping = container.Name });
            await host.Client.Containers.StopAsync(container, grace);
            Save(note with { Stopping = null });
        }
    }

    /// <summary>From now on a kill leaves it stopped.</summary>
    public void BeginRestoring() => Save(note with { IsRestoring = true });

    /// <param name="isRestored">False where the files are back as this restore found them.</param>
    public void EndRestoring(bool isRestored) => Save(note with { IsRestoring = !isRestored && wasHalfRestored });

    /// <exception cref="ProblemException">Something did not start.</exception>
    public async Task EndAsync()
    {
        using (held)
        using (watchdog)
        {
            if (note.IsRestoring || (host.Absence is not null && note.Containers.Count > 0))
            {
                return;
            }

            if (note.Containers.Count > 0)
            {
                context.Log.Info($"{note.Stack}: starting it again");
            }

            _ = await StartAsync(host.Absence is null ? host.Client : null, note, path) is [_, ..] problems ? throw new ProblemException(problems) : 0;
        }
    }

    /// <summary>The note stays only while the engine does not answer.</summary>
    private static async Task<List<Problem>> StartAsync(EngineClient? engine, Stoppage note, string path)
    {
        var (problems, isAway) = (new List<Problem>(), false);
        foreach (var name in note.Containers)
        {
            try
            {
                if (await engine!.Containers.InspectAsync(name, CancellationToken.None) is { } container && container.Name == name)
                {
                    // A stop that was asked for just before a kill may still be on its way, and a start would do nothing until it has ended.
                    await (name == note.Stopping && container.IsRunning ? engine.Containers.RestartAsync(container) : engine.Containers.StartAsync(container.Id));
                }
            }
            catch (EngineException cause)
            {
                isAway |= cause.IsOutage;
                problems.Add(new Problem($"{name}: {cause.Problems[0].Cause}", cause.IsOutage ? "'pawl recover' starts it once the engine answers." : cause.Problems[0].Fix));
            }
        }

        if (!isAway && File.Exists(path))
        {
            File.Delete(path);
        }

        return problems;
    }

    private static string NotesIn(string stateFolder) => Path.Combine(stateFolder, "stopped");

    private static string NoteOf(string stateFolder, string folder) => Path.Combine(NotesIn(stateFolder), Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(folder)))[..16] + ".json");

    private static string LockOf(string note) => "stopped-" + Path.GetFileNameWithoutExtension(note);

    private static Stoppage? Read(string path) => File.Exists(path) ? SwapJson.TryRead(File.ReadAllText(path), BackupJson.Default.Stoppage) : null;

    private void Save(Stoppage next)
    {
        Folders.CreatePrivate(Path.GetDirectoryName(path)!);
        File.Delete(path + ".new");
        using (var file = Trees.CreatePrivate(path + ".new"))
        {
            JsonSerializer.Serialize(file, next, BackupJson.Default.Stoppage);
            file.Flush(flushToDisk: true);
        }

        File.Move(path + ".new", path, overwrite: true);
        Posix.FlushFolder(Path.GetDirectoryName(path)!);
        note = next;
    }
}
