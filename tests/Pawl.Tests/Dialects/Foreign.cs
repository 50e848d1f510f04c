using System.Text;
using Pawl.Dialects;
using Pawl.Text;

namespace Pawl.Tests.Dialects;

/// <summary>Translates a set-up that exists only in the test.</summary>
internal static class Foreign
{
    /// <param name="words">Arguments, and variables in capitals. <c>·</c> is a space inside one.</param>
    public static Translation Of(string tool, string words, string? path = null, byte[]? file = null, bool migrates = false)
    {
        var all = words.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(word => word.Replace('·', ' ')).ToLookup(word => char.IsUpper(word[0]) && word.Contains('='));
        return Translation.Of(Catalog.Named(tool)!, new Setup([.. all[false]], Checks.Bench.Map([.. all[true]]))
        {
            Read = asked => asked == path ? TextFile.Decode(asked, file!) : null,
            IsMigration = migrates,
        });
    }

    /// <summary>All that a translation gives, on one line.</summary>
    public static string Gist(this Translation made) => string.Join(' ', made.Document.Lines().Select(line => line.Text.Trim().Replace("\"", "")).Concat(made.Notes)
        .Concat(made.Variables.Select(each => $"{each.Key}={each.Value}")).Concat(made.Secrets.Select(secret => secret.Value)).Append($"once={made.RunsOnce} log={made.LogLevel} data={made.DataFolder}"));

    public static IEnumerable<byte[]> Savings(string text) =>
        from variant in new[] { text, text.Replace("\n", "\r\n") + "\r\n", text.Replace("\n", "  \n\n"), "# für später\n" + text }
        from encoding in new[] { new UTF8Encoding(false), Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode, Encoding.Latin1 }
        select (byte[])[.. encoding.Preamble, .. encoding.GetBytes(variant)];

    public static string Refusal(Func<Translation> translate) => string.Join(' ', Assert.Throws<ProblemException>(translate).Problems);
}
