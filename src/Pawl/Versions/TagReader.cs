using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Pawl.Versions;

/// <summary>Reads one tag from left to right: a prefix, the numbers, and what follows them.</summary>
/// <remarks>One reader serves a whole list, since allocating is most of the cost of ranking it.</remarks>
internal sealed partial class TagReader
{
    private readonly StringBuilder shape = new();
    private readonly List<long> numbers = new(4);
    private readonly List<long> stageNumbers = [];
    private readonly List<long> builds = [];
    private string tag = "";
    private TagVersion? last;
    private Stage stage;
    private bool isZeroPadded;
    private int at;

    private ReadOnlySpan<char> Rest => tag.AsSpan(at);

    public TagVersion? Read(string text)
    {
        (tag, at, stage, isZeroPadded, shape.Length) = (text, 0, Stage.Release, false, 0);
        numbers.Clear();
        stageNumbers.Clear();
        builds.Clear();
        if (!ReadPrefix())
        {
            return null;
        }

        var (start, prefix) = (at > 0 && char.IsAsciiLetter(tag[at - 1]) ? at - 1 : at, TakeShape(last?.Prefix));
        if (!ReadNumbers())
        {
            return null;
        }

        var (scheme, isGlued) = (TakeShape(last?.Scheme), Rest is [var next, ..] && char.IsAsciiLetter(next));
        if (!ReadStage() && isGlued && numbers.Count == 1)
        {
            // 32bit, 7b
            return null;
        }

        var place = start..at;
        ReadSuffix();
        return last = new TagVersion(tag, tag[place], prefix, scheme, TakeShape(last?.Suffix), numbers.ToArray(), stage, stageNumbers.ToArray(), builds.ToArray(), isZeroPadded);
    }

    private bool ReadPrefix()
    {
        for (var inFlavour = false; at < tag.Length;)
        {
            var word = WordAt(at);
            if (TagWords.RulesOutVersion(word))
            {
                return false;
            }

            var isHash = TagWords.IsHash(word);
            var marker = word is ['v' or 'V', ..] || (word is ['b' or 'r', _, _, _, ..] && TagWords.IsNumber(word[1..])) ? 1 : 0;
            if (!isHash && !inFlavour && word.Length > marker && char.IsAsciiDigit(word[marker]))
            {
                Keep(marker);
                return true;
            }

            shape.Append(isHash ? "#" : word);
            at += word.Length;

            // The 2 of php8.2 and the 64 of x86_64 belong to the word before.
            inFlavour = word is [.., >= '0' and <= '9'] && Rest is ['.' or '_', >= '0' and <= '9', ..];
            Keep(Math.Min(1, Rest.Length));
        }

        return false;
    }

    private bool ReadNumbers()
    {
        if (Rest is ['2', '0', _, _, '-', ..] && DashedStamp().Match(tag, at) is { Success: true } stamp)
        {
            numbers.Add(Number(string.Concat(stamp.Value.Where(char.IsAsciiDigit))));
            shape.Append(string.Concat(stamp.Value.Select(letter => char.IsAsciiDigit(letter) ? '*' : letter)));
            at += stamp.Length;
            return true;
        }

        while (DigitsAt(at) is { Length: <= TagWords.LongestNumber } digits)
        {
            var isStamp = TagWords.IsStamp(digits);
            numbers.Add(Number(digits));
            shape.Append('*', isStamp ? digits.Length : 1);
            isZeroPadded |= digits is ['0', _, ..];
            at += digits.Length;
            if (isStamp && numbers.Count == 1)
            {
                // A second build of the same day: 20231211.1
                ReadDotted(builds);
                return true;
            }

            // Java writes 8u432.
            if (Rest is not ['.' or 'u', >= '0' and <= '9', ..] || (TagWords.IsHash(WordAt(at + 1)) && !TagWords.IsNumber(WordAt(at + 1))))
            {
                return true;
            }

            Keep(1);
        }

        return false;
    }

    private void ReadSuffix()
    {
        // A number after a word belongs to it, as in debian-12. Any other counts builds.
        for (var afterFlavour = false; at < tag.Length;)
        {
            if (ReadStage())
            {
                afterFlavour = false;
                continue;
            }

            Keep(IsSeparator(tag[at]) ? 1 : 0);
            var word = WordAt(at);
            var stem = StemAt(at, out var digitsAt);
            var (counts, isHash) = (TagWords.IsStamp(word) || (!afterFlavour && TagWords.IsNumber(word)), TagWords.IsHash(word));
            afterFlavour = false;
            if (isHash)
            {
                shape.Append('#');
                at += word.Length;
            }
            else if (counts || (digitsAt is not null && TagWords.CountsBuilds(stem)))
            {
                Keep(counts ? 0 : digitsAt!.Value - at);
                shape.Append('*');
                ReadNumber(builds);
            }
            else
            {
                Keep(word.Length);
                afterFlavour = true;
            }
        }
    }

    private bool ReadStage()
    {
        var start = at < tag.Length && IsSeparator(tag[at]) ? at + 1 : at;
        if (start >= tag.Length || stage != Stage.Release || TagWords.StageOf(StemAt(start, out var digitsAt), digitsAt is not null) is not { } found || TagWords.IsHash(WordAt(start)))
        {
            return false;
        }

        (stage, at) = (found, digitsAt ?? start + WordAt(start).Length);
        if (digitsAt is not null)
        {
            ReadNumber(stageNumbers);
            ReadDotted(stageNumbers);
        }

        return true;
    }

    /// <summary>A word without its number, and where that begins: <c>rc2</c>, <c>rc.2</c>, <c>rc-2</c>.</summary>
    private ReadOnlySpan<char> StemAt(int start, out int? digitsAt)
    {
        var word = WordAt(start);
        var stem = word[..(word.LastIndexOfAnyExceptInRange('0', '9') + 1)];
        var next = start + stem.Length + (stem.Length == word.Length ? 1 : 0);
        digitsAt = TagWords.IsNumber(WordAt(next)) ? next : null;
        return stem.ContainsAnyInRange('A', 'Z') ? stem.ToString().ToLowerInvariant() : stem;
    }

    private void ReadDotted(List<long> into)
    {
        while (Rest is ['.', ..] && TagWords.IsNumber(WordAt(at + 1)))
        {
            at++;
            ReadNumber(into);
        }
    }

    private void ReadNumber(List<long> into)
    {
        var digits = DigitsAt(at);
        into.Add(Number(digits));
        at += digits.Length;
    }

    private ReadOnlySpan<char> WordAt(int start)
    {
        var end = start;
        while (end < tag.Length && !IsSeparator(tag[end]))
        {
            end++;
        }

        return end == start ? [] : tag.AsSpan(start..end);
    }

    private ReadOnlySpan<char> DigitsAt(int start) => tag.AsSpan(start) is var text && text.IndexOfAnyExceptInRange('0', '9') is var end and >= 0 ? text[..end] : text;

    private void Keep(int count)
    {
        shape.Append(Rest[..count]);
        at += count;
    }

    private string TakeShape(string? likely)
    {
        var text = likely is not null && shape.Equals(likely.AsSpan()) ? likely : shape.ToString();
        shape.Clear();
        return text;
    }

    private static bool IsSeparator(char letter) => letter is '-' or '.' or '_' or '+';

    private static long Number(ReadOnlySpan<char> digits) => long.Parse(digits, NumberStyles.None, CultureInfo.InvariantCulture);

    [GeneratedRegex(@"\G20[0-9]{2}-[01][0-9]-[0-3][0-9](?:[T_-][0-9]{2}-?[0-9]{2}(?:-?[0-9]{2})?Z?)?(?![0-9A-Za-z])")]
    private static partial Regex DashedStamp();
}
