using System.CommandLine;
using System.Runtime.CompilerServices;

namespace Pawl.Cli;

/// <summary>Flags that stand for a <c>PAWL_*</c> variable, and so for a key of the file. They are read with the rest of the configuration.</summary>
internal static class SettingFlags
{
    private static readonly ConditionalWeakTable<Option, string> Variables = [];

    public static Option Switch(string name, string help) => Mark(new Option<bool>(name) { Description = help });

    public static Option Value(string name, string helpName, string help) => Mark(new Option<string>(name) { HelpName = helpName, Description = help });

    public static Option List(string name, string helpName, string help) => Mark(new Option<string[]>(name) { HelpName = helpName, Description = help + " (repeatable)" });

    public static string? VariableOf(Option option) => Variables.TryGetValue(option, out var name) ? name : option == SwapFlags.PathMaps ? "PAWL_PATH_MAP" : null;

    private static Option Mark(Option option)
    {
        Variables.Add(option, "PAWL_" + option.Name[2..].Replace('-', '_').ToUpperInvariant());
        return option;
    }
}
