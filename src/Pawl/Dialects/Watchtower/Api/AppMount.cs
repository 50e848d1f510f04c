using System.Globalization;
using System.Text.Json.Nodes;
using Pawl.Text;
using static Pawl.Dialects.Watchtower.Api.Application;

namespace Pawl.Dialects.Watchtower.Api;

/// <summary>One of a service's volumes: as an entry of the engine's <c>Binds</c>, or where that cannot say it, of its <c>Mounts</c>.</summary>
internal sealed record AppMount(string? Bind, JsonObject? Mount)
{
    public static AppMount Read(JsonNode? spec, Func<string, string, string> nameOf)
    {
        Only(spec, "a volume", "type", "source", "target", "read_only", "bind", "volume", "tmpfs");
        Only(spec.At("bind"), "a bind", "create_host_path", "propagation", "selinux");
        Only(spec.At("volume"), "a volume", "nocopy", "subpath");
        Only(spec.At("tmpfs"), "a tmpfs", "size", "mode");
        var (type, source, target) = (spec.String("type"), spec.String("source"), spec.String("target"));
        JsonObject Long(string kind, string from, string key, JsonObject options) => new() { ["Type"] = kind, ["Source"] = from, ["Target"] = target, ["ReadOnly"] = IsOn(spec, "read_only"), [key] = options };
        if (type == "tmpfs")
        {
            return new(null, Long(type, "", "TmpfsOptions", new() { ["SizeBytes"] = Size(spec.String("tmpfs", "size")), ["Mode"] = Mode(spec.String("tmpfs", "mode")) }));
        }

        if (spec.String("volume", "subpath") is [_, ..] subpath)
        {
            return new(null, Long("volume", nameOf("volumes", source), "VolumeOptions", new() { ["Subpath"] = subpath, ["NoCopy"] = IsOn(spec.At("volume"), "nocopy") }));
        }

        if (spec.At("bind", "create_host_path") is not null && !IsOn(spec.At("bind"), "create_host_path") && spec.String("bind", "selinux").Length == 0)
        {
            return new(null, Long("bind", source, "BindOptions", new() { ["Propagation"] = spec.String("bind", "propagation") }));
        }

        string[] flags = [IsOn(spec, "read_only") ? "ro" : "", IsOn(spec.At("volume"), "nocopy") ? "nocopy" : "", spec.String("bind", "propagation"), spec.String("bind", "selinux")];
        var parts = (spec is JsonObject ? $"{source}:{target}:{string.Join(',', flags.Where(flag => flag.Length > 0))}".Trim(':') : spec.String()).Split(':');
        return new((type is "" or "bind" or "volume" ? parts : []) switch
        {
            [['/', ..] inside] => inside,
            [[not ('.' or '~'), ..] from, ['/', ..], ..] => string.Join(':', parts.Skip(1).Prepend(from[0] == '/' ? from : nameOf("volumes", from))),
            _ => throw Settings.Variables.Invalid("A volume", string.Join(':', parts), "VOLUME:/PATH or /HOST/PATH:/PATH"),
        }, null);
    }

    private static long Size(string text)
    {
        var bare = text.ToLowerInvariant().TrimEnd('b');
        var power = bare.Length == 0 ? 0 : "kmg".IndexOf(bare[^1], StringComparison.Ordinal) + 1;
        return text.Length == 0 ? 0
            : uint.TryParse(power == 0 ? bare : bare[..^1], CultureInfo.InvariantCulture, out var count) ? (long)count << (10 * power)
            : throw Settings.Variables.Invalid("A tmpfs's size", text, "bytes, or a number with k, m or g");
    }

    // As YAML reads a number: octal where it begins with 0.
    private static int Mode(string text) => text.Length == 0 ? 0
        : text is ['0', _, ..] and { Length: <= 6 } && text.Replace("o", "", StringComparison.Ordinal) is var digits && digits.All(digit => digit is >= '0' and <= '7') ? Convert.ToInt32(digits, 8)
        : Settings.Variables.ParseNumber("A tmpfs's mode", text, 0, 4095);
}
