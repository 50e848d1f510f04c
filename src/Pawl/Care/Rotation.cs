using System.Globalization;
using System.IO.Compression;
using Pawl.Reports;
using Pawl.Text;

namespace Pawl.Care;

/// <summary>A report's file with its earlier versions beside it, named as logrotate would: <c>FILE.1</c>, then <c>FILE.2.gz</c> and so on.</summary>
/// <param name="Keep">How many earlier versions stay.</param>
internal sealed record Rotation(string File, int Keep)
{
    public const int Usual = 7, Most = 1000;

    /// <summary>The file itself is whole at every moment, and a full disk costs no earlier version.</summary>
    public void Write(string content)
    {
        var draft = $"{File}.{Guid.NewGuid():N}.tmp";
        var (last, packed) = (draft + "1", draft + "2");
        try
        {
            // A device such as /dev/stdout has no earlier version.
            var rotates = Keep > 0 && new FileInfo(File) is { Exists: true, Length: > 0 } && !File.StartsWith("/dev/", StringComparison.Ordinal);
            if (rotates)
            {
                System.IO.File.Copy(File, last);
                Pack(Version(1), packed);
            }

            ReportFile.Write(File, content);
            if (rotates)
            {
                Shift(last, packed);
            }
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            throw new ProblemException($"The earlier versions of {Printable.Line(File)} cannot be kept: {cause.Message.TrimEnd('.')}.", "Let this user write in its folder, or set keep to 0.", cause);
        }
        finally
        {
            new[] { last, packed }.Where(System.IO.File.Exists).ToList().ForEach(System.IO.File.Delete);
        }
    }

    private string Version(int number) => string.Create(CultureInfo.InvariantCulture, $"{File}.{number}{(number > 1 ? ".gz" : "")}");

    private void Pack(string from, string to)
    {
        if (Keep > 1 && System.IO.File.Exists(from))
        {
            using var source = System.IO.File.OpenRead(from);
            using var target = new GZipStream(new FileStream(to, new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write, UnixCreateMode = System.IO.File.GetUnixFileMode(from) }), CompressionLevel.Optimal);
            source.CopyTo(target);
        }
    }

    private void Shift(string last, string packed)
    {
        foreach (var number in Enumerable.Range(2, Most).Reverse().Where(number => System.IO.File.Exists(Version(number))))
        {
            if (number >= Keep)
            {
                System.IO.File.Delete(Version(number));
            }
            else
            {
                System.IO.File.Move(Version(number), Version(number + 1), overwrite: true);
            }
        }

        if (System.IO.File.Exists(packed))
        {
            System.IO.File.Move(packed, Version(2), overwrite: true);
        }

        System.IO.File.Move(last, Version(1), overwrite: true);
    }
}
