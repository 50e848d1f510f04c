using Pawl.Engine;

namespace Pawl.Updates.Recreation;

/// <summary>The engine's containers, found as the engine finds them: by id, by name, or by the beginning of an id.</summary>
internal sealed class Neighbours(IReadOnlyList<Container> all)
{
    private readonly Dictionary<string, Container> known = all.Select(container => (Key: container.Id, container))
        .Concat(all.Select(container => (Key: container.Name, container)))
        .DistinctBy(entry => entry.Key)
        .ToDictionary();

    public IReadOnlyList<Container> All => all;

    public Container? Find(string reference) => known.GetValueOrDefault(reference.TrimStart('/'))
        ?? (reference.Length > 0 && all.Where(container => container.Id.StartsWith(reference, StringComparison.Ordinal)).ToList() is [var only] ? only : null);
}
