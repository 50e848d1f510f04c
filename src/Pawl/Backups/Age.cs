using System.ComponentModel;
using System.Diagnostics;
using System.Text;
using Pawl.Processes;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Backups;

/// <summary>The real <c>age</c>. What is secret passes through pipes only.</summary>
internal sealed record Age(IReadOnlyList<string> Recipients, string? RecipientsFile, string? IdentityFile)
{
    public bool CanEncrypt => Recipients.Count > 0 || RecipientsFile is not null;

    public static Age Read(Section section)
    {
        var recipients = section.List("age_recipients", "Public keys of age or SSH. With one, .env files are backed up, encrypted");
        foreach (var given in recipients.Where(given => !IsPublicKey(given.Text)))
        {
            section.Fault(given, $"{given.Source} holds something that is no public key.", "Give what 'age-keygen -y KEY_FILE' prints, which begins with age1, or a public key of SSH.");
        }

        string? File(string key, string help) => section.Text(key, help) is { } path ? BackupSettings.FullPath(path) : null;
        return new Age([.. recipients.Select(given => given.Text)], File("age_recipients_file", "A file of such keys, one on each line"), File("age_identity_file", "The private key, which only a restore needs"));
    }

    public void Encrypt(string path, Action<Stream> write, CancellationToken ct) => Run(
        ["--encrypt", "--output", path, .. Recipients.SelectMany(key => new[] { "--recipient", key }), .. RecipientsFile is null ? [] : FlagsFor(RecipientsFile)],
        process => write(process.StandardInput.BaseStream), "encrypt the secrets", $"Check backup.age_recipients{(RecipientsFile is null ? "" : "_file")}, and the room for backups.", ct);

    public void Decrypt(string path, Action<Stream> read, CancellationToken ct)
    {
        var key = TextForAge(IdentityFile!);
        void Talk(Process process)
        {
            process.StandardInput.BaseStream.Write(Encoding.UTF8.GetBytes(key ?? ""));
            process.StandardInput.BaseStream.Close();
            read(process.StandardOutput.BaseStream);
        }

        Run(["--decrypt", "--identity", key is null ? IdentityFile! : "-", path], Talk, $"decrypt {Path.GetFileName(path)}", "Name the key that it was made for, with --identity or backup.age_identity_file.", ct);
    }

    // A private key in the wrong file must not reach a command line.
    private static IEnumerable<string> FlagsFor(string file) =>
        TextForAge(file)?.Split('\n', StringSplitOptions.TrimEntries).Where(line => line is not ("" or ['#', ..])).ToList() is [_, ..] keys && keys.TrueForAll(IsPublicKey)
            ? keys.SelectMany(key => new[] { "--recipient", key })
            : ["--recipients-file", file];

    private static bool IsPublicKey(string text) => text.StartsWith("age1", StringComparison.Ordinal) || text.StartsWith("ssh-", StringComparison.Ordinal);

    /// <summary>The text of a key file with a byte-order mark, which age cannot read. Null for any other, which may be a pipe or encrypted.</summary>
    private static string? TextForAge(string path)
    {
        try
        {
            using var stream = System.IO.File.OpenRead(path);
            return stream.CanSeek && TextFile.Read(path, stream) is { HasMark: true } file ? file.Content.ReplaceLineEndings("\n") : null;
        }
        catch (Exception cause) when (cause is ProblemException or IOException or UnauthorizedAccessException)
        {
            // age says what is wrong with it.
            return null;
        }
    }

    private static Process Start(IEnumerable<string> arguments, string purpose)
    {
        var program = Child.Locate("age") ?? throw new ProblemException($"Pawl needs age to {purpose}, and there is none on its PATH.", "Install the package age.");
        try
        {
            return Child.Start(Child.Piped(program, arguments));
        }
        catch (Win32Exception cause)
        {
            throw new ProblemException($"{program} cannot be started: {Child.Why(cause)}.", "Check that this user may run it.", cause);
        }
    }

    private static void Run(IEnumerable<string> arguments, Action<Process> talk, string purpose, string fix, CancellationToken ct)
    {
        using var process = Start(arguments, purpose);
        using var ending = ct.Register(process.Kill);
        var complaint = process.StandardError.ReadToEndAsync(CancellationToken.None);
        void Finish()
        {
            process.StandardInput.BaseStream.Close();
            process.StandardOutput.BaseStream.CopyTo(Stream.Null);
            process.WaitForExit();
            ct.ThrowIfCancellationRequested();
            if (process.ExitCode != 0)
            {
                // It quotes the line of a key file that it cannot read.
                var said = complaint.Result.Split('\n')[0].Replace("age: error: ", "", StringComparison.Ordinal);
                throw new ProblemException($"age could not {purpose}: {(said.Contains("AGE-SECRET-KEY", StringComparison.OrdinalIgnoreCase) ? "it cannot use that key" : Printable.Line(said).TrimEnd('.'))}.", fix);
            }
        }

        try
        {
            talk(process);
        }
        catch (Exception cause) when (cause is IOException or InvalidDataException)
        {
            // If it was age that broke the pipe, its own words say why.
            Finish();
            throw;
        }
        catch
        {
            process.Kill();
            throw;
        }

        Finish();
    }
}
