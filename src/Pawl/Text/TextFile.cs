using System.Text;

namespace Pawl.Text;

/// <summary>A user's file, decoded however it was saved, and able to give the same bytes back.</summary>
/// <param name="Content">The text without its byte-order mark. Line ends are as in the file.</param>
/// <param name="Encoding">Latin-1 stands for any legacy code page: it keeps every byte, but letters beyond ASCII may be wrong.</param>
internal sealed record TextFile(string Path, string Content, Encoding Encoding, bool HasMark)
{
    public const int Limit = 16 * 1024 * 1024;

    private static readonly Encoding Utf8 = new UTF8Encoding(true, true);
    private static readonly Encoding Utf16Little = new UnicodeEncoding(false, true, true);
    private static readonly Encoding Utf16Big = new UnicodeEncoding(true, true, true);

    // UTF-32's little-endian mark begins with UTF-16's, so it goes first.
    private static readonly Encoding[] Marked = [new UTF32Encoding(false, true, true), new UTF32Encoding(true, true, true), Utf8, Utf16Little, Utf16Big];

    public bool IsLegacyCodePage => Encoding.CodePage == Encoding.Latin1.CodePage;

    /// <summary>All of it, for a file that holds one value, such as a password.</summary>
    public string Value => Exact(Content).Trim();

    public static TextFile Read(string path)
    {
        try
        {
            using var stream = File.OpenRead(path);
            return Read(path, stream);
        }
        catch (Exception cause) when (cause is FileNotFoundException or DirectoryNotFoundException)
        {
            throw new ProblemException($"{path} does not exist.", "Check the path.", cause);
        }
        catch (UnauthorizedAccessException cause)
        {
            throw Directory.Exists(path)
                ? new ProblemException($"{path} is a folder, not a file.", "Check the path. Docker makes a folder where the source of a mount is missing.", cause)
                : new ProblemException($"{path} cannot be read: permission denied.", "Let this user read it.", cause);
        }
        catch (Exception cause) when (cause is IOException or ArgumentException)
        {
            throw new ProblemException($"'{path}' cannot be read: {cause.Message}", "Check the path and its disk.", cause);
        }
    }

    /// <summary>The <see cref="Value"/> of a file. People put the secret itself in its path's place, so a message shows only what is plainly a path.</summary>
    public static string ReadSecret(string path, string source) => IsPlainPath(path) || System.IO.Path.Exists(path) ? Read(path).Value : throw NoSecretFile(source);

    public static bool IsPlainPath(string text) => text is ['/', ..] or ['.' or '~', '/', ..] or ['.', '.', '/', ..] && text.All(letter => char.IsLetterOrDigit(letter) || "/._-~ ".Contains(letter, StringComparison.Ordinal));

    public static ProblemException NoSecretFile(string source) =>
        new($"{source} names a file that does not exist.", "Check the path, which is not shown since it may be the secret itself. That goes in the same setting without 'file' in its name.");

    /// <summary>Reads to the end, since pipes and devices state no length.</summary>
    public static TextFile Read(string path, Stream stream)
    {
        using var bytes = new MemoryStream();
        Span<byte> chunk = stackalloc byte[8192];
        while (stream.Read(chunk) is var count and > 0)
        {
            if (bytes.Length + count > Limit)
            {
                throw new ProblemException($"{path} is larger than the limit of 16 MiB.", "Check that this is the right file, or split it.");
            }

            bytes.Write(chunk[..count]);
        }

        return Decode(path, bytes.ToArray());
    }

    public static TextFile Decode(string path, byte[] bytes)
    {
        var marked = Array.Find(Marked, encoding => bytes.AsSpan().StartsWith(encoding.Preamble));
        var encoding = marked ?? bytes switch
        {
            [not 0, 0, ..] => Utf16Little,
            [0, not 0, ..] => Utf16Big,
            _ => System.Text.Unicode.Utf8.IsValid(bytes) ? Utf8 : Encoding.Latin1,
        };
        try
        {
            var content = encoding.GetString(bytes.AsSpan(marked?.Preamble.Length ?? 0));
            return content.Contains('\0', StringComparison.Ordinal)
                ? throw new ProblemException($"{path} is not a text file: it holds NUL bytes.", "Check that this is the right file, and save it as UTF-8.")
                : new TextFile(path, content, encoding, marked is not null);
        }
        catch (DecoderFallbackException cause)
        {
            throw new ProblemException($"{path} begins as {encoding.WebName} but does not go on so.", "Save it again as UTF-8.", cause);
        }
    }

    /// <summary>Whether these letters of it are a guess: nothing in a legacy file says which code page it has.</summary>
    public bool IsGuess(string part) => IsLegacyCodePage && !Ascii.IsValid(part);

    /// <summary>A part of it whose letters matter, unlike a comment's.</summary>
    /// <exception cref="ProblemException">They are a guess.</exception>
    public string Exact(string part, string? place = null) => IsGuess(part)
        ? throw new ProblemException($"{place ?? Path} has letters beyond ASCII, and the file is not UTF-8, so Pawl cannot tell which they are.", "Save it as UTF-8.")
        : part;

    /// <summary>The bytes of <see cref="Content"/>, saved as the file was.</summary>
    public byte[] Encode() => [.. HasMark ? Encoding.Preamble : [], .. Encoding.GetBytes(Content)];
}
