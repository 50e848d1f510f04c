using System.ComponentModel;
using System.Diagnostics;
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
        foreach (var given in recipients.Where(given => !given.Text.StartsWith("age1", StringComparison.Ordinal) && !given.Text.StartsWith("ssh-", StringComparison.Ordinal)))
        {
            section.Fault(given, $"{given.Source} holds something that is no public key.", "Give what 'age-keygen -y KEY_FILE' prints, which begins with age1, or a public key of SSH.");
        }

        string? File(string key, string help) => section.Text(key, help) is { } path ? BackupSettings.FullPath(path) : null;
        return new Age([.. recipients.Select(given => given.Text)], File("age_recipients_file", "A file of such keys, one on each line"), File("age_identity_file", "The private key, which only a restore needs"));
    }

    public void Encrypt(string path, Action<Stream> write, CancellationToken ct) => Run(
        ["--encrypt", "--output", path, .. Recipients.SelectMany(key => new[] { "--recipient", key }), .. RecipientsFile is null ? [] : new[] { "--recipients-file", RecipientsFile }],
        process => write(process.StandardInput.BaseStream), "encrypt the secrets", "Check backup.age_recipients, and the room for backups.", ct);

    public void Decrypt(string path, Action<Stream> read, CancellationToken ct) => Run(
        ["--decrypt", "--identity", IdentityFile!, path],
        process => read(process.StandardOutput.BaseStream), $"decrypt {Path.GetFileName(path)}", "Name the key that it was made for, with --identity or backup.age_identity_file.", ct);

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
