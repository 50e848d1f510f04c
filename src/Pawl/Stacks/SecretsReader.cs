using System.Security.Cryptography;
using System.Text;
using System.Text.RegularExpressions;
using Pawl.Processes;
using Pawl.Text;

namespace Pawl.Stacks;

/// <summary>Has the real shell read the host's <c>secrets</c>, and then what the repository's script prints. Nothing that either says is ever shown.</summary>
/// <param name="scratch">A private folder.</param>
internal sealed partial class SecretsReader(string repository, string scratch, TimeProvider time)
{
    public const string FileName = "secrets";

    private const string Script = "scripts/download_secrets.sh";
    private const string Divider = "--";

    private static readonly string[] OfTheShell = ["_", "PWD", "OLDPWD", "SHLVL"];

    /// <summary>The SHA-512 of what the script printed, if there is one.</summary>
    public string? Downloaded { get; private set; }

    public bool HasFile { get; private set; }

    /// <param name="around">Gives a call the host's variables.</param>
    public async Task<StackVariables> ReadAsync(string configsFolder, Func<Call, Call> around, CancellationToken ct)
    {
        var (variables, path) = (StackVariables.None, Path.Combine(configsFolder, FileName));
        HasFile = IsThere(path);
        if (HasFile)
        {
            var file = TextFile.Read(path);
            variables = await EvaluateAsync(file.Exact(file.Content), path, variables, around, ct);
        }

        if (!File.Exists(Path.Combine(repository, Script)))
        {
            return variables;
        }

        var result = HostsFile.FaultOf(repository, Script) is { } fault ? throw new ProblemException(fault)
            : await variables.Into(around(ScriptCall(repository, Script)) with { KeepsOutput = true }).RunAsync(time, ct);
        Downloaded = result.Succeeded ? Convert.ToHexStringLower(SHA512.HashData(Encoding.UTF8.GetBytes(result.Output)))
            : throw new ProblemException($"{Script} failed with exit code {result.ExitCode}.", "Run it by hand to see why: what it prints may hold secrets, so Pawl shows none of it.");
        return await EvaluateAsync(result.Output, $"The output of {Script}", variables, around, ct);
    }

    /// <summary>Through the shell, which also runs a script that has no #! line.</summary>
    public static Call ScriptCall(string repository, string script) => new("/bin/sh", ["-c", "\"$0\"", "./" + script]) { Folder = repository };

    // In a folder that this user cannot enter, the secrets must not pass for absent.
    private static bool IsThere(string path)
    {
        try
        {
            _ = File.GetAttributes(path);
            return true;
        }
        catch (Exception cause) when (cause is FileNotFoundException or DirectoryNotFoundException)
        {
            return false;
        }
    }

    private static Dictionary<string, string> Parse(IEnumerable<string> entries) => entries.Select(entry => entry.Split('=', 2)).Where(parts => parts.Length == 2).DistinctBy(parts => parts[0]).ToDictionary(parts => parts[0], parts => parts[1]);

    private async Task<StackVariables> EvaluateAsync(string statements, string what, StackVariables known, Func<Call, Call> around, CancellationToken ct)
    {
        var path = Path.Combine(scratch, "statements");
        await File.WriteAllTextAsync(path, statements.Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n') + "\n", ct);
        CallResult result;
        try
        {
            // The variables before and after, so that only its own count. Its last statement's status is no verdict.
            var script = $"pawl_env=$(command -v env); $pawl_env -0; printf '%s\\0' {Divider}; set -a; . \"$0\" >/dev/null; $pawl_env -0 && printf '%s\\0' {Divider}";
            result = await known.Into(around(new Call("/bin/sh", ["-c", script, path]) { Folder = repository, KeepsOutput = true, Patience = TimeSpan.FromMinutes(10) })).RunAsync(time, ct);
        }
        finally
        {
            File.Delete(path);
        }

        var (entries, slip) = (result.Output.Split('\0'), result.Said.FirstOrDefault(line => line.StartsWith(path + ":", StringComparison.Ordinal)));
        if (!result.Succeeded || slip is not null || entries.Count(entry => entry == Divider) != 2)
        {
            var line = slip is not null && LineNumber().Matches(slip[path.Length..]).LastOrDefault() is { } number ? $" in line {number.Groups[1].Value}" : "";
            throw new ProblemException($"{Printable.Line(what)} is not valid shell{line}, or names a command that is missing.", "Write each secret as export NAME='value'. The shell's own words may quote one, so Pawl does not show them.");
        }

        var (before, after) = (Parse(entries.TakeWhile(entry => entry != Divider)), Parse(entries.SkipWhile(entry => entry != Divider)));
        var named = Assigned().Matches(statements).Select(match => match.Groups[1].Value).ToHashSet();
        var set = after.Where(variable => !OfTheShell.Contains(variable.Key) && (named.Contains(variable.Key) || before.GetValueOrDefault(variable.Key) != variable.Value)).ToList();
        return known.With(set).Hiding(set.Where(variable => variable.Key != "PATH").Select(variable => variable.Value));
    }

    [GeneratedRegex(@"\A(?:: \S+)?: (?:line )?([0-9]{1,9}):")]
    private static partial Regex LineNumber();

    [GeneratedRegex(@"^[ \t]{0,64}(?:export[ \t]{1,64})?([A-Za-z_][A-Za-z0-9_]{0,255})=", RegexOptions.Multiline)]
    private static partial Regex Assigned();
}
