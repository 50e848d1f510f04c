using Pawl.Yaml;

namespace Pawl.Compose;

/// <summary>What one file says about one thing, with the variables and the folder that apply in that file.</summary>
internal sealed record Layer(YamlNode Node, Variables Variables, string Folder)
{
    public Layer? this[string key] => (Node as YamlMap)?[key] is { } value ? this with { Node = value } : null;

    public bool IsEmpty => Node is YamlScalar { IsNull: true };

    /// <summary>A list's items. Any other value counts as a list of one.</summary>
    public IEnumerable<Layer> Items => Node is YamlList list ? list.Items.Select(item => this with { Node = item }) : IsEmpty ? [] : [this];

    public Traced? Expand() => Node is YamlScalar { IsNull: false } scalar ? Interpolation.Expand(scalar.Trace(), Variables, Node.Position) : null;
}

/// <summary>Compose's rules for merging, applied as a value is asked for. Layers go from the weakest to the strongest.</summary>
internal static class Layers
{
    public const string Reset = "!reset", Override = "!override";

    /// <summary>Lays one more on top: <c>!override</c> drops those below, and <c>!reset</c> itself too.</summary>
    public static void Lay(this List<Layer> layers, Layer layer)
    {
        if (layer.Node.Tag is Reset or Override)
        {
            layers.Clear();
        }

        if (layer.Node.Tag != Reset)
        {
            layers.Add(layer);
        }
    }

    public static List<Layer> Under(this IEnumerable<Layer> layers, string key)
    {
        List<Layer> under = [];
        foreach (var layer in layers.Select(layer => layer[key]).OfType<Layer>())
        {
            under.Lay(layer);
        }

        return under;
    }

    public static Layer? Last(this IEnumerable<Layer> layers, string key) => layers.Under(key).FindLast(layer => !layer.IsEmpty);

    /// <summary>Merges maps and lists of <c>NAME=value</c>. A name with no value is given what <paramref name="bare"/> says.</summary>
    public static Dictionary<string, Traced> Pairs(this IEnumerable<Layer> layers, string key, Findings findings, Func<Layer, string, Traced?> bare)
    {
        Dictionary<string, Traced> pairs = [];
        void Set(Layer layer, string name, Traced? value)
        {
            layer.Variables.Allowance.Spend(value ?? Traced.Empty, layer.Node.Position);
            pairs.Remove(name);
            if (value is not null)
            {
                pairs.Add(name, value);
            }
        }

        foreach (var layer in layers.Under(key).Where(layer => !layer.IsEmpty))
        {
            if (layer.Node is YamlMap map)
            {
                foreach (var (name, value) in map.Entries)
                {
                    Set(layer, name.Value, value.Tag == Reset ? null : findings.Scalar(layer with { Node = value }, $"a value in {key}") ?? bare(layer, name.Value));
                }
            }
            else if (layer.Node is YamlList)
            {
                foreach (var pair in layer.Items.Select(item => findings.Scalar(item, $"an item of {key}")).OfType<Traced>())
                {
                    var sign = pair.Text.IndexOf('=', StringComparison.Ordinal);
                    Set(layer, sign < 0 ? pair.Text : pair.Text[..sign], sign < 0 ? bare(layer, pair.Text) : pair.Slice(sign + 1, pair.Text.Length));
                }
            }
            else
            {
                findings.WrongKind(layer, key, "a map or a list");
            }
        }

        return pairs;
    }
}
