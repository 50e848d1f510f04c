using System.Text.RegularExpressions;
using Pawl.Engine;
using Pawl.Settings;

namespace Pawl.Backups.Offsite;

/// <param name="Folder">Empty for the user's home, and otherwise with a slash at its end.</param>
/// <param name="Logs">Files and folders, with wildcards in the last part.</param>
internal sealed partial record ReplicaSettings(SshRoute Route, string Folder, IReadOnlyList<string> Logs)
{
    private static readonly string[] UsualLogs = ["/var/log/ct-controller", "/var/log/docker-*.json"];

    /// <summary>As rsync takes it.</summary>
    public string Target => $"{(Route.Host.Contains(':', StringComparison.Ordinal) ? $"[{Route.Host}]" : Route.Host)}:{Folder}";

    public static ReplicaSettings? Read(Section section)
    {
        var given = section.Find("replica", "Where rsync copies backups and logs to, as USER@HOST:FOLDER or ssh://USER@HOST:PORT/FOLDER");
        var (identity, known) = (section.Text("replica_identity_file", "The private SSH key for it"), section.Text("replica_known_hosts_file", "The file with its host key (default: ssh's own)"));
        var logs = section.List("replica_logs", "The logs that go there beside Pawl's own: files, folders and patterns such as /var/log/docker-*.json");
        if (given is null && section.FindVariable("TRUENAS_HOST") is { } host)
        {
            given = host with { Text = $"ssh://{section.FindVariable("TRUENAS_USER")?.Text ?? "docker-backup"}@{host.Text}" };
            identity ??= "~/.ssh/truenas_backup";
        }

        string? Full(string? path) => path is null ? null : BackupSettings.FullPath(path);
        return section.Try(given, text => Parse(text, given!.Source)) is { } replica
            ? replica with { Route = replica.Route with { Identity = Full(identity), KnownHosts = Full(known) }, Logs = section.Has("replica_logs") || logs.Count > 0 ? [.. logs.Select(log => Full(log.Text)!)] : UsualLogs }
            : null;
    }

    public static ReplicaSettings Parse(string text, string source)
    {
        var parts = Form().Match(text.Trim()) is { Success: true } match && !match.Groups["folder"].Value.StartsWith("//", StringComparison.Ordinal) ? match.Groups : throw new ProblemException(
            $"{source} is not the address of a replica.", "Write it as USER@HOST:FOLDER or ssh://USER@HOST:PORT/FOLDER, with letters, digits and . _ - + @ in the folder's names. SSH logs in with a key, not a password.");
        var folder = Home().Replace(parts["folder"].Value, "");
        return new ReplicaSettings(SshRoute.Parse(parts["host"].Value, source), folder is "" or [.., '/'] ? folder : folder + "/", []);
    }

    public override string ToString() => $"{(Route.User is null ? "" : Route.User + "@")}{Target}";

    [GeneratedRegex(@"\A(?:(?i:ssh)://(?<host>[^/]+)(?<folder>/(?:~(?=/|\z))?[A-Za-z0-9_./@+-]*)?|(?<host>(?:[^:/\[]*\[[^\]]+\]|[^:/\[]+))(?::(?<folder>(?:~(?=/|\z)|[A-Za-z0-9_./])[A-Za-z0-9_./@+-]*)?)?)\z")]
    private static partial Regex Form();

    [GeneratedRegex(@"\A/?~/*")]
    private static partial Regex Home();
}
