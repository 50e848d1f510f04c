using Pawl.Text;

namespace Pawl.Tests.Checks;

internal static class Rows
{
    /// <summary>Some fields of each workload of <c>check --json</c>, as words, with - for null.</summary>
    public static string[] Fields(this Ran ran, string names) =>
        [.. ran.Json.Objects("workloads").Select(row => string.Join(' ', names.Split(' ').Select(name => row.At(name.Split('.'))?.ToString() ?? "-")))];
}
