using System.Text;

namespace Pawl.Notifications.Wording;

/// <summary>As much of a letter as a service takes at once.</summary>
/// <param name="Title">Not escaped.</param>
internal sealed record Page(int Index, string Title, string Text);

/// <summary>Splits between pieces of news where it can, else between lines, else between words, and never inside an escape or a character.</summary>
internal static class Pager
{
    public static int Size(string text) => Encoding.UTF8.GetByteCount(text);

    /// <param name="blocks">Each of their lines fits.</param>
    public static List<string> Fill(IEnumerable<IEnumerable<string>> blocks, int limit)
    {
        var (pages, page, size) = (new List<string>(), new StringBuilder(), 0L);
        void Add(string gap, string text)
        {
            if (size > 0 && size + gap.Length + Size(text) > limit)
            {
                pages.Add(page.ToString());
                (size, page.Length) = (0, 0);
            }

            text = size > 0 ? gap + text : text;
            page.Append(text);
            size += Size(text);
        }

        foreach (var lines in blocks.Select(block => block.ToList()))
        {
            foreach (var (index, text) in (string.Join('\n', lines) is var whole && Size(whole) <= limit ? [whole] : lines).Index())
            {
                Add(index == 0 ? "\n\n" : "\n", text);
            }
        }

        return [.. pages.Append(page.ToString()).Where(text => !string.IsNullOrWhiteSpace(text))];
    }

    /// <summary>One line as escaped pieces that fit.</summary>
    public static IEnumerable<string> Chop(string text, int limit, Func<string, string> escape)
    {
        for (var at = 0; at < text.Length;)
        {
            var piece = Cut(text.Substring(at, Math.Min(text.Length - at, limit)), limit, escape);
            if (at + piece.Length < text.Length && piece.LastIndexOf(' ') is var space && space > piece.Length / 2)
            {
                piece = piece[..(space + 1)];
            }

            at += Math.Max(piece.Length, 1);
            yield return escape(piece);
        }
    }

    /// <summary>A beginning of the text that fits once it is escaped.</summary>
    public static string Cut(string text, int limit, Func<string, string>? escape = null)
    {
        while (text.Length > 0 && Size(escape?.Invoke(text) ?? text) is var size && (size > limit || char.IsHighSurrogate(text[^1])))
        {
            text = text[..(int)Math.Min(text.Length - 1, (long)text.Length * limit / size)];
        }

        return text;
    }
}
