namespace Pawl.Tests.Scenarios;

/// <summary>A container <c>app</c> with its data in a folder that the test can see.</summary>
public abstract class DataScenario : Scenario
{
    internal const string Snapshotted = "--label pawl.snapshot=true";
    internal const string Migrates = """CMD ["sh", "-c", "trap exit TERM; echo migrated > /data/file; touch /data/new; sleep 999 & wait"]""";
    internal const string MigratesAndFails = """CMD ["sh", "-c", "echo migrated > /data/file; touch /data/new; exit 3"]""";

    internal string Data => Path.Combine(Folder, "data");

    internal async Task RunWithDataAsync(string newImage, string options = "")
    {
        await ShellAsync($"mkdir -p {Data}; echo original > {Data}/file");
        await RunOutdatedAsync("app", $"{Snapshotted} -v {Data}:/data {options}", newImage);
    }

    internal Task<string> DataAsync() => ShellAsync($"cd {Data}; {{ ls -A; cat file; }} | xargs");

    internal Task<string> SnapshotsAsync() => ShellAsync($"ls {StateFolder}/snapshots 2>/dev/null | sed -E 's/[0-9a-f]{{12}}/ID/' | xargs || true");
}
