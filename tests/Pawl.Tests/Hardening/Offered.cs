namespace Pawl.Tests.Hardening;

/// <summary>A file of what releases have offered, a line for each thing.</summary>
internal static class Offered
{
    /// <summary>Fails if a recorded line is not offered, and gives them all. TEST_RECORD=1 first adds what is new. It takes nothing out.</summary>
    public static async Task<string[]> HoldsStillAsync(string name, HashSet<string> offered)
    {
        var path = $"{Rig.ProjectRoot}/tests/Pawl.Tests/Hardening/{name}";
        if (Environment.GetEnvironmentVariable("TEST_RECORD") is not null)
        {
            await File.WriteAllLinesAsync(path, offered.Union(File.ReadLines(path)).Order(StringComparer.Ordinal).ToList());
        }

        var recorded = await File.ReadAllLinesAsync(path);
        Assert.True(offered.IsSupersetOf(recorded), $"Users rely on these:\n{string.Join('\n', recorded.Except(offered))}");
        return recorded;
    }
}
