namespace Pawl.Tests.Backups;

/// <summary>A host's two folders, with Pawl aimed at them.</summary>
internal sealed class Homestead(string? folder = null)
{
    public string Folder { get; } = folder ?? Rig.NewFolder();

    public string Stacks => $"{Folder}/docker";

    public string Backups => $"{Folder}/backups";

    public Dictionary<string, string> Variables { get; } = [];

    /// <summary>With two stacks: <c>app</c> has a secret and data, and <c>db</c> has data.</summary>
    public static async Task<Homestead> SettledAsync()
    {
        var home = new Homestead();
        await home.ShellAsync("""
            mkdir -p docker/app/{data/sub,conf} docker/db/data; cd docker
            for stack in app db; do echo 'services: {}' >$stack/compose.yml; done
            echo PASSWORD=hunter2-hunter2 >app/.env; echo setting >app/conf/app.ini
            echo one >app/data/one; echo two >app/data/sub/two; ln -s sub/two app/data/link; echo rows >db/data/table
            """);
        return home;
    }

    public Launch Launch(string arguments) => Variables.Aggregate(
        new Launch(Rig.PawlProgram, arguments.Split(' ')) { Folder = Folder }.With("PAWL_STATE_DIR", $"{Folder}/state").With("DOCKER_ROOT", Stacks).With("BACKUP_ROOT", Backups),
        (launch, variable) => launch.With(variable.Key, variable.Value));

    /// <summary>Runs <c>pawl backup</c> with space-separated arguments.</summary>
    public Task<Ran> BackupAsync(string arguments) => Launch("backup " + arguments).RunAsync();

    /// <summary>Expects success, and gives the names of what was made.</summary>
    public async Task<string[]> MakeAsync(string flags = "--data") => [.. (await BackupAsync($"run --json {flags}".Trim())).Expect(0).Json["backups"]!.AsArray().Select(backup => (string)backup!["name"]!)];

    public Task<string> ShellAsync(string script) => Scenario.ShellAsync($"cd {Folder}; export LC_ALL=C; {script}");

    /// <summary>What <c>BACKUP_ROOT</c> shows, hidden things too.</summary>
    public string[] Names() => [.. Directory.GetFileSystemEntries(Backups).Select(path => Path.GetFileName(path)).Where(name => name != ".pawl-lock").Order(StringComparer.Ordinal)];

    /// <summary>Gives the path of the private key.</summary>
    public async Task<string> EncryptAsync()
    {
        Variables["PAWL_BACKUP_AGE_RECIPIENTS"] = await ShellAsync("age-keygen -o age.key 2>/dev/null; age-keygen -y age.key");
        return $"{Folder}/age.key";
    }

    /// <summary>All that a copy tends to lose, with holes that are quick to hash.</summary>
    public async Task AddAwkwardDataAsync(string stack)
    {
        await AwkwardData.MakeAsync($"{Stacks}/{stack}/data");
        await ShellAsync($"cd docker/{stack}/data; rm holes; truncate -s 30M gaps; echo middle | dd of=gaps bs=1 seek=20000000 conv=notrunc status=none; echo x >'back\\slash'; echo y >$'return\\r'");
    }

    /// <summary>Every fact of every file in it, and the content of the large ones.</summary>
    public async Task<string> DescribeAsync(string path) => await AwkwardData.DescribeAsync($"{Folder}/{path}") + await ShellAsync($"cd {path}; find . -type f -size +10M -exec cksum {{}} + | sort");
}
