using System.Runtime.InteropServices;

namespace Pawl.Updates.Helpers;

/// <summary>The files that this program needs in order to start in an empty container.</summary>
/// <param name="Sources">Where each is here, by its path there.</param>
internal sealed record OwnFiles(string Program, SortedDictionary<string, string> Sources)
{
    public static IReadOnlyList<string> Variables { get; } = ["LD_LIBRARY_PATH=/pawl/lib", "DOTNET_ROOT=/pawl/dotnet", "DOTNET_EnableDiagnostics=0"];

    public static OwnFiles Find()
    {
        var mapped = File.ReadLines("/proc/self/maps").Where(line => line.Contains('/', StringComparison.Ordinal)).Select(line => line[line.IndexOf('/', StringComparison.Ordinal)..]).Distinct().ToList();

        // This name holds even after an upgrade has replaced the file.
        var sources = new SortedDictionary<string, string>(StringComparer.Ordinal) { ["/pawl/pawl"] = File.Exists(Environment.ProcessPath) ? Environment.ProcessPath : "/proc/self/exe" };
        foreach (var (path, source) in AppContext.GetData("APP_CONTEXT_DEPS_FILES") is string lists ? Runtime(lists, mapped) : [])
        {
            sources[path] = source;
        }

        var folders = mapped.Select(Path.GetDirectoryName).OfType<string>().Distinct().ToList();
        var waiting = new Queue<string>(sources.Where(file => file.Key == "/pawl/pawl" || file.Key.EndsWith(".so", StringComparison.Ordinal)).Select(file => file.Value));
        while (waiting.TryDequeue(out var binary))
        {
            var (loader, libraries) = Elf.Needs(binary);
            if (loader is not null)
            {
                sources[loader] = loader;
            }

            foreach (var name in libraries)
            {
                if (folders.Select(folder => Path.Combine(folder, name)).FirstOrDefault(File.Exists) is { } library && sources.TryAdd($"/pawl/lib/{name}", library))
                {
                    waiting.Enqueue(library);
                }
            }
        }

        return new OwnFiles("/pawl/pawl", sources);
    }

    // A build that is not native also needs its assemblies and the .NET runtime.
    private static IEnumerable<(string Path, string Source)> Runtime(string dependencyLists, List<string> mapped)
    {
        var root = Path.GetFullPath(Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "../../.."));
        var frameworks = dependencyLists.Split(';').Select(Path.GetDirectoryName).OfType<string>().Where(folder => folder.StartsWith(root + "/", StringComparison.Ordinal));
        var runtime = frameworks.SelectMany(Directory.GetFiles).Concat(mapped.Where(file => Path.GetFileName(file) == "libhostfxr.so"));
        return runtime.Select(file => ($"/pawl/dotnet/{Path.GetRelativePath(root, file)}", file))
            .Concat(Directory.GetFiles(AppContext.BaseDirectory).Select(file => ($"/pawl/{Path.GetFileName(file)}", file)));
    }
}
