using System.Text.RegularExpressions;
using Pawl.Text;

namespace Pawl.Engine;

/// <summary>An <c>ssh://</c> address. The real <c>ssh</c> runs <c>docker system dial-stdio</c> at the far end, as for the Docker CLI, so <c>~/.ssh/config</c> applies.</summary>
/// <param name="Socket">The engine's socket at the far end, where it is not the usual one.</param>
internal sealed partial record SshRoute(string? User, string Host, int? Port, string? Socket)
{
    public string? Identity { get; init; }

    public string? KnownHosts { get; init; }

    /// <param name="text">What follows <c>ssh://</c>.</param>
    public static SshRoute Parse(string text, string origin)
    {
        var parts = Form().Match(text);
        string? Part(string name) => parts.Groups[name] is { Success: true, Value: var value } ? value : null;
        int? port = int.TryParse(Part("port"), out var number) ? number : null;
        return parts.Success && port is null or (> 0 and <= ushort.MaxValue)
            ? new SshRoute(Part("user"), Part("host")!.Trim('[', ']'), port, Part("socket"))
            : throw new ProblemException($"{origin} is not an address for SSH.", "Write it as ssh://user@host or ssh://user@host:2222/path/to/docker.sock. SSH logs in with a key, not a password.");
    }

    public IEnumerable<string> Arguments(TimeSpan connectTimeout) => [.. Options(connectTimeout), "--", Host, $"docker {(Socket is null ? "" : $"--host unix://{Socket} ")}system dial-stdio"];

    /// <summary>What is given here goes before the user's own settings, so none of those can switch the check of the host key off.</summary>
    public IEnumerable<string> Options(TimeSpan connectTimeout)
    {
        string?[] options =
        [
            "BatchMode=yes", "StrictHostKeyChecking=yes", "NoHostAuthenticationForLocalhost=no", "ClearAllForwardings=yes", "ForwardAgent=no", "ForwardX11=no", "RemoteCommand=none",
            $"ConnectTimeout={Math.Max(1, (int)connectTimeout.TotalSeconds)}", "ServerAliveInterval=10", "ServerAliveCountMax=3",
            User is null ? null : $"User={Quoted(User)}", Port is null ? null : $"Port={Port}",
            Identity is null ? null : $"IdentityFile={Quoted(Identity.Replace("%", "%%", StringComparison.Ordinal))}", Identity is null ? null : "IdentitiesOnly=yes",
            KnownHosts is null ? null : $"UserKnownHostsFile={Quoted(KnownHosts.Replace("%", "%%", StringComparison.Ordinal))}", KnownHosts is null ? null : "GlobalKnownHostsFile=/dev/null",
        ];
        return ["-T", .. options.OfType<string>().SelectMany(option => new[] { "-o", option })];
    }

    /// <summary>Why ssh ended, from its exit code and what it wrote.</summary>
    public Problem Explain(string place, int? exitCode, string said)
    {
        bool Says(string phrase) => said.Contains(phrase, StringComparison.OrdinalIgnoreCase);
        var last = Printable.Line(said.Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries).LastOrDefault() ?? "it gave no reason").TrimEnd('.');
        var (file, entry) = (KnownHosts ?? "~/.ssh/known_hosts", Port is null or 22 ? Host : $"[{Host}]:{Port}");
        return exitCode switch
        {
            _ when Says(SshStream.NoProgram) => new Problem($"Pawl needs ssh to reach {place}, and there is none on its PATH.", "Install the OpenSSH client."),
            255 when Says("IDENTIFICATION HAS CHANGED") || Says("REVOKED HOST KEY") => new Problem(
                $"The host key of {place} is not the one in {file}{(Fingerprint().Match(said) is { Success: true } key ? $": it shows {key.Value}" : "")}. Someone may be in between.",
                $"If the host was set up anew, compare that with its own key, and replace the line for {entry}."),
            255 when Says("Host key verification failed") => new Problem(
                $"The host key of {place} is not in {file}.",
                $"Add it with 'ssh-keyscan {(Port is null ? "" : $"-p {Port} ")}{Host} >> {file}', once you have compared it with the host's own."),
            255 when Says("UNPROTECTED PRIVATE KEY") => new Problem($"ssh does not use {Identity ?? "your key"} for {place}, since others can read it.", "Run 'chmod 600' on it."),
            255 when Says("Permission denied (") || Says("Too many authentication failures") => new Problem(
                $"{place} refused {(Identity is null ? "your SSH keys" : $"the SSH key {Identity}")}: {last}.",
                "Add the public key to that user's authorized_keys. A key with a passphrase has to be in ssh-agent."),
            255 or null => new Problem($"No engine answers at {place}: {last}.", "Check that the host is up, and that 'ssh' reaches it from here."),
            127 => new Problem($"SSH reaches {place}, but finds no 'docker' there: {last}.", "Install the Docker CLI on that host, or podman-docker."),
            _ => new Problem($"SSH reaches {place}, but not its engine: {last}.", "Check that 'docker info' works there for that user."),
        };
    }

    public override string ToString() => $"ssh://{(User is null ? "" : User + "@")}{(Host.Contains(':', StringComparison.Ordinal) ? $"[{Host}]" : Host)}{(Port is null ? "" : $":{Port}")}{Socket}";

    private static string Quoted(string value) => $"\"{value.Replace("\\", "\\\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal)}\"";

    // The far end's shell reads the socket's path, and a ProxyCommand may be given the other parts.
    [GeneratedRegex(@"\A((?<user>[A-Za-z0-9_][A-Za-z0-9_.@-]{0,127})@)?(?<host>[A-Za-z0-9_][A-Za-z0-9_.-]{0,252}|\[[0-9A-Fa-f:.]{2,45}\])(:(?<port>[0-9]{1,5}))?(/|(?<socket>/[A-Za-z0-9_./@+-]{1,200}))?\z")]
    private static partial Regex Form();

    [GeneratedRegex("SHA256:[A-Za-z0-9+/]{43}")]
    private static partial Regex Fingerprint();
}
