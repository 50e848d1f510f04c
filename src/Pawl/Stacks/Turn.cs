using System.Diagnostics;
using System.Text;
using Pawl.Text;
using Pawl.Updates.Swaps;

namespace Pawl.Stacks;

/// <summary>Waits until nobody else works on a Compose project.</summary>
internal static class Turn
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(30), Poll = TimeSpan.FromMilliseconds(200);

    /// <summary>Keeps a second plan or apply out, and lets swaps go on.</summary>
    public static IDisposable? TryForSource(string stateFolder, string project) => ProjectLock.TryTake(stateFolder, project + "/source", alone: true);

    public static Task<IDisposable> ForSourceAsync(SwapTools tools, string project, CancellationToken ct) => WaitAsync(tools, project, () => TryForSource(tools.State.Folder, project), ct);

    /// <summary>Keeps swaps out, for as long as Compose changes the project.</summary>
    /// <param name="alone">False only waits for a Compose that is at work.</param>
    /// <exception cref="ProblemException">An update that goes by another state folder has not ended.</exception>
    public static async Task<IDisposable> ForComposeAsync(SwapTools tools, string project, bool alone, CancellationToken ct)
    {
        var held = await WaitAsync(tools, project, () => ProjectLock.TryTake(tools.State.Folder, project, alone), ct);
        try
        {
            if (alone && (await Occupants.OfAsync(tools, project, ct)).Exists(Occupants.IsInSwap))
            {
                await new Recovery(tools, force: false).RunAsync(ct);
                if ((await Occupants.OfAsync(tools, project, ct)).Find(Occupants.IsInSwap) is { } open)
                {
                    throw new ProblemException($"An update of {SwapNames.RealName(open.Name)} has not ended, and Compose would run over it.", "Try again when it has. 'pawl recover' says how it stands.");
                }
            }

            return held;
        }
        catch
        {
            held.Dispose();
            throw;
        }
    }

    /// <summary>A Compose lives on when its Pawl is killed. It gets a minute to end by itself.</summary>
    public static async Task OutliveComposeAsync(StackHome home, TimeProvider time, CancellationToken ct)
    {
        var (mark, began) = (Encoding.UTF8.GetBytes($"{StackShell.Mark}={home.Folder}\0"), time.GetTimestamp());
        while (Directory.Exists("/proc/self") && Directory.GetDirectories("/proc").Select(Path.GetFileName).Where(pid => pid!.All(char.IsAsciiDigit) && Carries(pid!, mark)).ToList() is [_, ..] strays)
        {
            foreach (var pid in time.GetElapsedTime(began) > TimeSpan.FromMinutes(1) ? strays : [])
            {
                End(int.Parse(pid!, System.Globalization.CultureInfo.InvariantCulture));
            }

            await Task.Delay(Poll, time, ct);
        }
    }

    private static void End(int pid)
    {
        try
        {
            using var process = Process.GetProcessById(pid);
            process.Kill();
        }
        catch (Exception cause) when (cause is ArgumentException or InvalidOperationException)
        {
            // It has ended meanwhile.
        }
    }

    private static bool Carries(string pid, byte[] mark)
    {
        try
        {
            return File.ReadAllBytes($"/proc/{pid}/environ").AsSpan().IndexOf(mark) >= 0;
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }

    private static async Task<IDisposable> WaitAsync(SwapTools tools, string project, Func<IDisposable?> take, CancellationToken ct)
    {
        var began = tools.Time.GetTimestamp();
        for (var tries = 0; tools.Time.GetElapsedTime(began) < Patience; tries++)
        {
            if (take() is { } held)
            {
                return held;
            }

            (tries == 2 ? tools.Log.Info : (Action<string>?)null)?.Invoke($"Waiting for other work on {Printable.Line(project, 80)} to end");
            await Task.Delay(Poll, tools.Time, ct);
        }

        throw new ProblemException($"Another Pawl has been at work on {Printable.Line(project, 80)} for {Durations.Describe(Patience)}.", "Try again when it has ended. It may be waiting for an answer.");
    }
}
