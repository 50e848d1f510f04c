namespace Pawl.Tests.Support;

/// <summary>The sandbox that <c>scripts/test</c> put this process in. Outside one, nothing that could reach an engine or a network runs.</summary>
internal static class Rig
{
    public static string Folder => Variable("RIG_DIR");

    public static string Registry => Variable("RIG_REGISTRY");

    public static string EngineSocket => Path.Combine(Folder, "docker.sock");

    public static string ProjectRoot => Variable("PROJECT_ROOT");

    public static string PawlProgram => Variable("PAWL_UNDER_TEST");

    /// <summary>Version 2 where <c>rig/compose</c> could install it, and otherwise 1.29.</summary>
    public static string NewestCompose => Variable("TEST_COMPOSE");

    /// <summary>A new empty folder that goes with the sandbox.</summary>
    public static string NewFolder() => Directory.CreateDirectory(Path.Combine(Folder, "t", Guid.NewGuid().ToString("N")[..8])).FullName;

    /// <summary>The program under test, with an empty state folder.</summary>
    public static Launch Pawl(params string[] arguments) => new Launch(PawlProgram, arguments).With("PAWL_STATE_DIR", Path.Combine(NewFolder(), "state"));

    /// <param name="passing">It holds only for a moment, so the asking must not slow down.</param>
    public static async Task EventuallyAsync(string what, Func<Task<bool>> holds, bool passing = false)
    {
        var began = DateTime.UtcNow;
        while (!await holds())
        {
            var waited = DateTime.UtcNow - began;
            Assert.True(waited.TotalSeconds < 90, $"It never came true that {what}.");

            // Asking takes the processor from what is awaited.
            await Task.Delay(passing ? 50 : Math.Clamp((int)waited.TotalMilliseconds / 4, 50, 500));
        }
    }

    private static string Variable(string name) =>
        Environment.GetEnvironmentVariable("RIG_DIR") is not null && Environment.GetEnvironmentVariable(name) is { } value
            ? value
            : throw new InvalidOperationException($"{name} is not set. Run the tests with scripts/test, which gives them a sandbox.");
}
