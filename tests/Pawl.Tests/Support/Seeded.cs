using CsCheck;

namespace Pawl.Tests.Support;

internal static class Seeded
{
    /// <summary>Checks a property on the same cases at every run. TEST_SEED picks other cases.</summary>
    public static void ForAll<T>(this Gen<T> cases, Action<T> property, int count = 2000)
    {
        foreach (var value in cases.Draw(count))
        {
            try
            {
                property(value);
            }
            catch (Exception cause)
            {
                throw new InvalidOperationException($"The property fails for {Check.Print(value)}", cause);
            }
        }
    }

    public static Gen<T> AnyOf<T>(params T[] values) => Gen.Int[0, values.Length - 1].Select(index => values[index]);

    public static IEnumerable<T> Draw<T>(this Gen<T> cases, int count)
    {
        var random = new PCG(1, ulong.TryParse(Environment.GetEnvironmentVariable("TEST_SEED"), out var seed) ? seed : 20261221);
        return Enumerable.Range(0, count).Select(index => cases.Generate(random, null, out _));
    }
}
