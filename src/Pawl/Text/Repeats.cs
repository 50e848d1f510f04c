namespace Pawl.Text;

/// <summary>Lets equal texts be one object, as thousands of containers have mostly the same labels. Unlike interning, it forgets, and so stays small.</summary>
internal static class Repeats
{
    private const int Slots = 4096, Longest = 200;

    private static readonly string?[] Recent = new string?[Slots];

    public static string Share(string text)
    {
        if (text.Length > Longest)
        {
            return text;
        }

        ref var slot = ref Recent[text.GetHashCode(StringComparison.Ordinal) & (Slots - 1)];
        return slot is { } seen && seen == text ? seen : slot = text;
    }
}
