namespace Pawl.Yaml;

/// <summary>A value and where it is written. An alias is the very node of its anchor.</summary>
/// <param name="tag">As in <c>!reset</c>; empty where there is none.</param>
internal abstract class YamlNode(Position position, string tag)
{
    public Position Position { get; } = position;

    public string Tag { get; } = tag;

    /// <summary>For messages: "a list", "a map", "text" or "empty".</summary>
    public string Kind => this switch { YamlList => "a list", YamlMap => "a map", YamlScalar { IsNull: true } => "empty", _ => "text" };

    /// <summary>Each scalar once, under the keys that first lead to it. A list's items have the key <c>-</c>.</summary>
    public List<(string[] Keys, YamlScalar Scalar)> Scalars()
    {
        List<(string[], YamlScalar)> found = [];
        HashSet<YamlNode> seen = [];
        Visit(this, []);
        return found;

        void Visit(YamlNode node, string[] keys)
        {
            switch (seen.Add(node) ? node : null)
            {
                case YamlScalar scalar:
                    found.Add((keys, scalar));
                    break;
                case YamlList list:
                    list.Items.ForEach(item => Visit(item, [.. keys, "-"]));
                    break;
                case YamlMap map:
                    foreach (var (key, value) in map.Entries)
                    {
                        Visit(value, [.. keys, key.Value]);
                    }

                    break;
            }
        }
    }
}

internal sealed class YamlList(Position position, string tag, List<YamlNode> items) : YamlNode(position, tag)
{
    public List<YamlNode> Items { get; } = items;
}

internal readonly record struct YamlEntry(YamlScalar Key, YamlNode Value);

/// <summary>Entries in the file's order, followed by those that merge keys bring in.</summary>
internal sealed class YamlMap(Position position, string tag, OrderedDictionary<string, YamlEntry> entries) : YamlNode(position, tag)
{
    public IReadOnlyList<YamlEntry> Entries => entries.Values;

    public YamlNode? this[string key] => entries.TryGetValue(key, out var entry) ? entry.Value : null;
}
