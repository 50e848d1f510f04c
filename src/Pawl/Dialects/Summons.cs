using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Dialects;

/// <summary>A call for a dialect's mode, and the arguments that are the tool's.</summary>
internal sealed record Summons(Dialect Dialect, IReadOnlyList<string> Args)
{
    /// <summary>The image's command: a mode if a variable asks for one, else <c>pawl serve</c>.</summary>
    public const string Auto = "auto";

    /// <summary>Hands a mode on to the container that updates Pawl's own.</summary>
    private const string Variable = "PAWL_MODE";

    /// <summary>The path as it was typed. The runtime's own has its links resolved.</summary>
    public static string Program => WordsOf("self").FirstOrDefault() ?? "pawl";

    /// <param name="isCommand">Whether Pawl has a command of this name.</param>
    /// <exception cref="ProblemException">The variables are those of several tools.</exception>
    public static Summons? Find(string program, IReadOnlyList<string> args, IReadOnlyDictionary<string, string> variables, Func<string, bool> isCommand)
    {
        if (Catalog.OfProgram(program) is { } renamed)
        {
            return new(renamed, args);
        }

        if (args is [var first, ..] && Catalog.Named(first) is { } named)
        {
            return new(named, [.. args.Skip(1)]);
        }

        args = args is [Auto] ? [] : args;
        var word = args.Where((arg, index) => arg is not ("-v" or "--verbose" or "-q" or "--quiet") && !TakesValue(arg.Split('=')[0]) && (index == 0 || !TakesValue(args[index - 1]))).FirstOrDefault();
        var dialect = word is "--help" or "-h" or "-?" or "--version" ? null
            : word is not null && isCommand(word) ? Catalog.All.FirstOrDefault(each => each.SharedCommands.Contains(word) && variables.Any(set => set.Value.Length > 0 && each.HasVariable(set.Key)))
            : Catalog.OfVariables(variables) ?? Catalog.OfFlags(args);
        return dialect is null ? null : new(dialect, args);
    }

    /// <summary>The mode that a command is part of: that of the Pawl which started it, or of the container in which it is typed.</summary>
    public static Summons? Surrounding(Func<string, bool> isCommand)
    {
        if (Json.TryParse(Variables.Get(Variable) ?? "[]").Strings() is [var name, ..] handed && Catalog.Named(name) is { } dialect)
        {
            return new(dialect, [.. handed.Skip(1)]);
        }

        // Under 'docker run --init' the command follows that of the init.
        var words = Environment.ProcessId == 1 ? [] : WordsOf("1");
        return (words is [_, "--", .. var command] ? command : words) is [var program, .. var args] && (Path.GetFileName(program) == "pawl" || Catalog.OfProgram(program) is not null)
            ? Find(program, args, Setup.Here([]).Variables, isCommand)
            : null;
    }

    public void HandOn() => Environment.SetEnvironmentVariable(Variable, Args.Prepend(Dialect.Name).ToJsonArray().ToJsonString());

    /// <exception cref="ProblemException">With every fault.</exception>
    public Translation Translate() => Translation.Of(Dialect, Setup.Here(Args));

    private static bool TakesValue(string flag) => flag is "--host" or "-H" or "--config";

    private static string[] WordsOf(string process)
    {
        try
        {
            return File.ReadAllText($"/proc/{process}/cmdline").Split('\0')[..^1];
        }
        catch (Exception cause) when (cause is IOException or UnauthorizedAccessException)
        {
            return [];
        }
    }
}
