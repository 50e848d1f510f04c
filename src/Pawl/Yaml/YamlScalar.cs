using System.Globalization;
using System.Text.RegularExpressions;
using YamlDotNet.Core;

namespace Pawl.Yaml;

/// <param name="position">Its first character: an opening quote or a block's <c>|</c>, never its anchor or tag.</param>
internal sealed partial class YamlScalar(Position position, string tag, string value, ScalarStyle style, int end) : YamlNode(position, tag)
{
    /// <summary>The text, with quotes and escapes resolved.</summary>
    public string Value { get; } = value;

    public ScalarStyle Style { get; } = style;

    /// <summary>The offset past its last character.</summary>
    public int End { get; } = end;

    public bool IsNull => IsUntyped && Value is "" or "~" or "null" or "Null" or "NULL";

    /// <summary>What a program that lets YAML pick the type sees: without quotes, <c>1.10</c> is the number 1.1.</summary>
    public string TypedValue => !IsUntyped ? Value : Value switch
    {
        _ when IsNull => "",
        "True" or "TRUE" or "False" or "FALSE" => Value.ToLowerInvariant(),
        [not ((>= '0' and <= '9') or '+' or '-' or '.'), ..] => Value,
        _ when Date().IsMatch(Value) => Value + " 00:00:00 +0000 UTC",
        _ => Number(Value.Replace("_", "", StringComparison.Ordinal)) ?? Value,
    };

    private bool IsUntyped => Style == ScalarStyle.Plain && Tag != "tag:yaml.org,2002:str";

    private static string? Number(string text) => text switch
    {
        _ when Octal().Match(text) is { Success: true } octal => Convert.ToInt64(octal.Groups[1].Value, 8).ToString(CultureInfo.InvariantCulture),
        _ when Hexadecimal().IsMatch(text) => Convert.ToInt64(text, 16).ToString(CultureInfo.InvariantCulture),
        _ when long.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var whole) => whole.ToString(CultureInfo.InvariantCulture),
        _ when double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var real) && double.IsFinite(real) => real.ToString(CultureInfo.InvariantCulture),
        _ => null,
    };

    [GeneratedRegex(@"^0o?([0-7]{1,20})\z")]
    private static partial Regex Octal();

    [GeneratedRegex(@"^0x[0-9A-Fa-f]{1,15}\z")]
    private static partial Regex Hexadecimal();

    [GeneratedRegex(@"^[0-9]{4}-(?:0?[1-9]|1[0-2])-[0-3]?[0-9]\z")]
    private static partial Regex Date();
}
