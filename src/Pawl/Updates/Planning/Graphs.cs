namespace Pawl.Updates.Planning;

internal static class Graphs
{
    /// <summary>Each item after those that it needs, and otherwise in the given order. A cycle is broken where it is entered.</summary>
    public static List<T> InOrder<T>(IEnumerable<T> items, Func<T, IEnumerable<T>> needs) where T : notnull
    {
        var (seen, ordered) = (new HashSet<T>(), new List<T>());
        void Visit(T item)
        {
            if (seen.Add(item))
            {
                needs(item).ToList().ForEach(Visit);
                ordered.Add(item);
            }
        }

        items.ToList().ForEach(Visit);
        return ordered;
    }

    /// <summary>The sets of items that the pairs join, directly or through others.</summary>
    public static IEnumerable<List<T>> Clusters<T>(IEnumerable<T> items, IEnumerable<(T, T)> pairs) where T : notnull
    {
        var joined = pairs.SelectMany(pair => new[] { pair, (pair.Item2, pair.Item1) }).ToLookup(pair => pair.Item1, pair => pair.Item2);
        var taken = new HashSet<T>();
        foreach (var item in items.Where(item => !taken.Contains(item)))
        {
            var cluster = InOrder([item], each => joined[each]);
            taken.UnionWith(cluster);
            yield return cluster;
        }
    }
}
