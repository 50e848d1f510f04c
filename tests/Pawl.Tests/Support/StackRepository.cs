namespace Pawl.Tests.Support;

/// <summary>A repository of hosts and stacks, written file by file.</summary>
internal sealed class StackRepository(string parent)
{
    public string Path { get; } = Directory.CreateDirectory(System.IO.Path.Combine(parent, "repository")).FullName;

    /// <summary>A Compose file with one service on the sandbox's network.</summary>
    /// <param name="more">Further entries of its map.</param>
    public static string Service(string name, string image, string more = "") => $"services:\n  {name}: {{image: '{image}', network_mode: host, {more}}}\n";

    /// <summary>Scripts become executable.</summary>
    public StackRepository Write(string name, string text)
    {
        var path = System.IO.Path.GetFullPath(name, Path);
        Directory.CreateDirectory(System.IO.Path.GetDirectoryName(path)!);
        File.WriteAllText(path, text);
        File.SetUnixFileMode(path, (UnixFileMode)(name.EndsWith(".sh", StringComparison.Ordinal) ? 0b111_101_101 : 0b110_100_100));
        return this;
    }

    public Task CommitAsync() => Scenario.ShellAsync($"cd {Path}; git init -q -b main; git add -A; git -c user.name=Test -c user.email=test@localhost commit -qm Change");
}
