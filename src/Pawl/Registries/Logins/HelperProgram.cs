using System.ComponentModel;
using System.Diagnostics;
using System.Text;
using System.Text.Json;
using Pawl.Processes;

namespace Pawl.Registries.Logins;

/// <summary>Runs the programs that hand out logins. What they print may be secret, so none of it reaches a message.</summary>
internal static class HelperProgram
{
    /// <summary>Asks <c>docker-credential-NAME get</c>. Null if it has no login for the server.</summary>
    public static async Task<Credential?> AskDockerHelperAsync(string name, string server, RegistryOptions options, TimeProvider time, CancellationToken ct)
    {
        var program = "docker-credential-" + Text.Printable.Line(name);
        var path = Child.Locate(program, options.Variable("PATH"));
        if (path is null || name.Contains('/', StringComparison.Ordinal))
        {
            throw new ProblemException(
                $"Docker's configuration names {program}, which is not installed here.", "Install it, or give Pawl the login in DOCKER_AUTH_CONFIG or in a config.json with no helper.");
        }

        var (succeeded, output) = await RunAsync(program, new ProcessStartInfo(path, ["get"]), server, options, time, ct);
        if (!succeeded && output.Contains("credentials not found", StringComparison.OrdinalIgnoreCase))
        {
            return null;
        }

        if (!succeeded || LooseJson.Parse(Encoding.UTF8.GetBytes(output)) is not { ValueKind: JsonValueKind.Object } answer)
        {
            throw new ProblemException($"{program} failed to give the login for {server}.", $"Run 'echo {server} | {program} get' to see why; its store may be locked.");
        }

        var user = answer.Text("Username") ?? "";
        return answer.Text("Secret") is { } secret ? new Credential(user == "<token>" ? CredentialKind.IdentityToken : CredentialKind.Password, user, secret) : null;
    }

    public static async Task<(bool Succeeded, string Output)> RunAsync(
        string name, ProcessStartInfo start, string input, RegistryOptions options, TimeProvider time, CancellationToken ct)
    {
        start.RedirectStandardInput = start.RedirectStandardOutput = start.RedirectStandardError = true;
        async Task<(bool, string)> TalkAsync(Process process, CancellationToken bounded)
        {
            var (output, error) = (ReadAsync(process.StandardOutput, bounded), ReadAsync(process.StandardError, bounded));
            Feed(process.StandardInput, input);
            await process.WaitForExitAsync(bounded);
            return process.ExitCode == 0 ? (true, await output) : (false, await output + await error);
        }

        try
        {
            return await Child.RunAsync(start, TalkAsync, options.Timeout, time, ct);
        }
        catch (Win32Exception cause)
        {
            throw new ProblemException($"{name} cannot be started.", "Check that it is a program which this user may run.", cause);
        }
        catch (TimeoutException)
        {
            throw new ProblemException($"{name} did not answer within {Text.Durations.Describe(options.Timeout)}.", "Unlock its store, or raise --timeout.");
        }
    }

    private static void Feed(StreamWriter writer, string input)
    {
        try
        {
            writer.Write(input);
            writer.Close();
        }
        catch (IOException)
        {
            // It ended without reading; its exit code tells the rest.
        }
    }

    private static async Task<string> ReadAsync(StreamReader reader, CancellationToken ct)
    {
        var text = new char[64 * 1024];
        return new string(text, 0, await reader.ReadBlockAsync(text, ct));
    }
}
