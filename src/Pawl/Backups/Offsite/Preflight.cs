using Pawl.Backups.Files;
using Pawl.Processes;

namespace Pawl.Backups.Offsite;

/// <summary>Whether the replica can take backups: the key, the host, the login and the folders, up to the first that fails.</summary>
internal sealed class Preflight(ReplicaSettings replica, Rsync rsync)
{
    private const string Probe = ".pawl-probe";

    private static readonly string[] Folders = ["configs", "data", "logs"];
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(2);

    /// <param name="creates">Makes the three folders, inside one that exists.</param>
    /// <param name="writes">False for a fetch, which must work from a replica that is read-only.</param>
    public async Task<List<BackupStep>> RunAsync(bool creates, bool writes, CancellationToken ct)
    {
        List<BackupStep> steps = [];
        bool Passes(string name, string detail, Problem? problem)
        {
            steps.Add(new BackupStep(name, problem is null ? detail : "", problem is null ? [] : [problem]));
            return problem is null;
        }

        var route = replica.Route;
        if (!Passes("key", route.Identity ?? "ssh chooses it", KeyFault()))
        {
            return steps;
        }

        var listing = await rsync.TryAsync(["--list-only", "--copy-dirlinks", "--dirs", replica.Target + "./"], ct, Patience);
        var said = string.Join('\n', listing.Said.Where(line => !line.StartsWith("rsync", StringComparison.Ordinal)));
        var sshFault = listing.Succeeded || said.Length == 0 ? null : route.Explain(route.Host, 255, said) is var known && !known.Cause.StartsWith("No engine", StringComparison.Ordinal) ? known : null;
        var isIn = listing.ExitCode is 0 or Rsync.PartlyDone or 3;
        var isAway = !isIn && sshFault is null && listing.Said.Any(line => line.StartsWith("ssh:", StringComparison.Ordinal) || line.Contains("Connection ", StringComparison.Ordinal));
        _ = Passes("reachability", $"{route.Host} answers", isAway ? new Problem($"{route.Host} cannot be reached: {Rsync.Reason(listing)}.", "Check backup.replica, and that the host is up.") : null)
            && Passes("login", route.User is null ? "accepted" : $"accepted as {route.User}", isIn ? null : sshFault ?? new Problem($"SSH reaches {route.Host}, but rsync does not run there: {Rsync.Reason(listing)}.", "Install rsync on it, and give the user a shell that prints nothing."))
            && Passes("folders", $"{string.Join(", ", Folders)} in {replica}", await FolderFaultAsync(listing, creates, writes, ct));
        return steps;
    }

    private Problem? KeyFault()
    {
        const UnixFileMode Others = (UnixFileMode)0b000_111_111;
        return (Child.Locate("rsync") is null ? "rsync" : Child.Locate("ssh") is null ? "ssh" : null, replica.Route.Identity) switch
        {
            ({ } program, _) => new Problem($"Pawl needs {program} for the replica, and there is none on its PATH.", "Install rsync and the OpenSSH client."),
            (_, { } key) when !File.Exists(key) => new Problem($"The SSH key {key} does not exist.", "Make one with 'ssh-keygen', or name yours in backup.replica_identity_file."),
            (_, { } key) when (File.GetUnixFileMode(key) & Others) != 0 && !key.EndsWith(".pub", StringComparison.Ordinal) => new Problem($"Others can read the SSH key {key}, so ssh does not use it.", "Run 'chmod 600' on it."),
            _ => null,
        };
    }

    private async Task<Problem?> FolderFaultAsync(CallResult listing, bool creates, bool writes, CancellationToken ct)
    {
        if (!listing.Succeeded)
        {
            return new Problem($"{replica} cannot be read: {Rsync.Reason(listing)}.", "Check the folder in backup.replica, and that its disk is mounted.");
        }

        var missing = Folders.Where(folder => (writes || folder != "logs") && !listing.Output.Split('\n').Any(line => line is ['d', ..] && line.Split(' ', 5, StringSplitOptions.RemoveEmptyEntries)[^1] == folder)).ToList();
        if (missing.Count > 0 && !creates)
        {
            return new Problem($"{replica} has no folder {Text.Spelling.Alternatives(missing)}.", "Check that its disk is mounted. On a new replica, 'pawl backup check --create' makes them.");
        }

        if (!writes)
        {
            return null;
        }

        var scratch = Directory.CreateTempSubdirectory("pawl-").FullName;
        try
        {
            return await ProbeAsync(scratch, ct) is not { } refusal ? null : new Problem($"{replica} cannot be written: {Rsync.Reason(refusal)}.", "Give the user its folders, and check that there is room.");
        }
        finally
        {
            Trees.Delete(Trees.At(scratch));
        }
    }

    /// <summary>Writes a file into each folder, and takes it away again.</summary>
    private async Task<CallResult?> ProbeAsync(string scratch, CancellationToken ct)
    {
        List<string> probes = [.. Folders.Select(folder => Path.Combine(Settings.Folders.CreatePrivate(Path.Combine(scratch, folder)), Probe))];
        string[] words = ["--recursive", "--keep-dirlinks", "--ignore-times", .. Folders.Select(folder => Path.Combine(scratch, folder)), replica.Target + "./"];
        probes.ForEach(probe => File.WriteAllText(probe, "Can Pawl write here?\n"));
        var result = await rsync.TryAsync(words, ct, Patience);
        probes.ForEach(File.Delete);
        await rsync.TryAsync(["--delete", .. Folders.SelectMany(folder => new[] { $"--include=/{folder}/", $"--include=/{folder}/{Probe}" }), "--exclude=*", .. words], ct, Patience);
        return result.Succeeded ? null : result;
    }
}
