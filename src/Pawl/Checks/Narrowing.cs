using Pawl.Text;

namespace Pawl.Checks;

internal static class Narrowing
{
    /// <summary>The workloads with one of these names or services. What could not be read stays, since it may hold one.</summary>
    /// <exception cref="ProblemException">Names every name that nothing has.</exception>
    public static List<Workload> Named(this List<Workload> workloads, IReadOnlyCollection<string> names)
    {
        static bool IsBroken(Workload workload) => workload is { Service: null, Problems.Count: > 0 };

        HashSet<string> known = [.. workloads.SelectMany(workload => new[] { workload.Name, workload.Service }).OfType<string>()];
        Problem[] unknown =
        [
            .. names.Where(name => !known.Contains(name)).Select(name => new Problem(
                $"Nothing in the files is named '{Printable.Line(name, 80)}'.",
                Spelling.Nearest(name, known) is { } nearest ? $"Did you mean '{Printable.Line(nearest)}'?" : "Leave the name out to see what they hold.")),
        ];
        return unknown.Length > 0 && !workloads.Exists(IsBroken)
            ? throw new ProblemException(unknown)
            : workloads.FindAll(workload => names.Count == 0 || IsBroken(workload) || names.Contains(workload.Name) || names.Contains(workload.Service));
    }
}
