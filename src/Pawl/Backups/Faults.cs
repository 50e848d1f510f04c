using Pawl.Text;
using Pawl.Updates.Archives;

namespace Pawl.Backups;

/// <summary>Turns what the file system says into a problem.</summary>
internal static class Faults
{
    /// <param name="what">Begins the sentence, such as "The data could not be copied".</param>
    public static T Guard<T>(string what, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (Exception cause) when (IsOfFiles(cause))
        {
            throw Of(what, cause);
        }
    }

    public static bool IsOfFiles(Exception cause) => cause is IOException or UnauthorizedAccessException or InvalidDataException;

    public static ProblemException Of(string what, Exception cause)
    {
        bool Says(string phrase) => cause.Message.Contains(phrase, StringComparison.OrdinalIgnoreCase);
        var fix = Says("No space left") || Says("quota") ? "Free some space there."
            : cause is UnauthorizedAccessException || Says("Permission denied") || Says("not permitted") ? "Run Pawl as root, which can read and own every file."
            : Says("Read-only") ? "Mount it for writing." : "";
        return new ProblemException($"{what}: {Printable.Line(cause.Message, 600).TrimEnd('.')}.", fix, cause);
    }

    /// <summary>A name that is held as bytes, for a message.</summary>
    public static string Show(string raw) => Printable.Line(Linux.Readable(raw).Replace("\n", "\\n", StringComparison.Ordinal), 1000);
}
