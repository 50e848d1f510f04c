using System.Globalization;
using System.Text.RegularExpressions;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Dialects.Dcu;

/// <summary>Turns <c>NAME[MAJOR.MINOR.PATCH-BUILD,DIGEST]</c> into <c>allow</c> and <c>only_if</c>.</summary>
internal static partial class UpdateRules
{
    private static readonly string[] Kinds = ["major", "minor", "patch", "build"];

    public static void Translate(Translation into, Given? given)
    {
        // A container that no rule names is left as it is.
        into.Document.Set("policies.default.allow", "none");
        foreach (var text in (given?.Text ?? "*[0.1.1-1,true]").Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries))
        {
            var rule = Rule().Match(text);
            var slots = Kinds.Select((kind, index) => (Kind: kind, Slot: Slot().Match(rule.Groups[index + 2].Value))).ToList();
            if (!rule.Success || slots.Exists(each => !each.Slot.Success))
            {
                into.Fault($"{given?.Source} has the rule '{Printable.Line(text, 120)}', which is not valid.", "Write NAME[0.1.1-1,true], with a condition as in 1&(p>1).");
                continue;
            }

            var open = slots.Select(each => (each.Kind, Lead: int.Parse(each.Slot.Groups["lead"].Value, CultureInfo.InvariantCulture), Condition: each.Slot.Groups["if"].Value)).Where(each => each.Lead > 0).ToList();
            var allowed = open.Select(each => each.Kind).Concat(Switches.Parse(rule.Groups[6].Value) == true ? ["digest"] : []);
            var provisos = open.Where(each => each.Lead > 1).Select(each => $"{each.Kind} if lead>{each.Lead - 1}")
                .Concat(open.Where(each => each.Condition.Length > 0).SelectMany(each => Conditions(each.Condition), (each, condition) => $"{each.Kind} if {condition}"));

            // The ~ keeps a container's name from meaning a Compose service too.
            string[] place = rule.Groups[1].Value == "*" ? ["policies", "default"] : ["containers", "~" + Regex.Escape(rule.Groups[1].Value)];
            into.Document.Set([.. place, "allow"], string.Join(", ", allowed.DefaultIfEmpty("none")), given?.Source);
            into.Document.Set([.. place, "only_if"], string.Join(", ", provisos.DefaultIfEmpty("none")), given?.Source);
        }
    }

    // Brackets that only & joins are conditions of their own. Otherwise & binds before |.
    private static IEnumerable<string> Conditions(string text) => (text.Contains(")|(", StringComparison.Ordinal) ? [text] : text.Split(")&(")).Select(part => string.Concat(part.Select(letter => letter switch
    {
        '(' or ')' => "",
        '&' => " and ",
        '|' => " or ",
        _ => "Mmpb".IndexOf(letter, StringComparison.Ordinal) is >= 0 and var index ? Kinds[index] : $"{letter}",
    })));

    [GeneratedRegex(@"^(\*|[A-Za-z0-9_][A-Za-z0-9_.-]*)\[([^.,-]+)\.([^.,-]+)\.([^.,-]+)-([^.,-]+),((?i:true|false))\]\z")]
    private static partial Regex Rule();

    [GeneratedRegex(@"^(?<lead>[0-9]{1,9})(&(?<if>\([Mmpb][<=>][0-9]{1,18}((\)[&|]\(|[&|])[Mmpb][<=>][0-9]{1,18})*\)))?\z")]
    private static partial Regex Slot();
}
