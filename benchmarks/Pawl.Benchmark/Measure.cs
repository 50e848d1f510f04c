using System.Diagnostics;

namespace Pawl.Benchmark;

internal static class Measure
{
    public static Task<string> ShellAsync(string script) => new Launch("bash", "-euo", "pipefail", "-c", script).OutputAsync();

    /// <summary>The median of five runs, in milliseconds.</summary>
    public static async Task<double> MedianAsync(Func<Task> work)
    {
        var times = new List<double>();
        while (times.Count < 5)
        {
            var began = Stopwatch.GetTimestamp();
            await work();
            times.Add(Stopwatch.GetElapsedTime(began).TotalMilliseconds);
        }

        return times.Median();
    }

    public static double Median(this List<double> values) => values.Order().ElementAt(values.Count / 2);
}
