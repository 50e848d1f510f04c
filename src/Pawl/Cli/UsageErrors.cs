using System.CommandLine;
using System.CommandLine.Parsing;
using Pawl.Text;

namespace Pawl.Cli;

/// <summary>A mistyped command line, as one message with the nearest right word.</summary>
internal static class UsageErrors
{
    public static IReadOnlyList<Problem> Explain(ParseResult parsed) => parsed.UnmatchedTokens is [var word, ..]
        ? [Unknown(parsed, word)]
        : [.. parsed.Errors.Select(error => new Problem(error.Message, Help(parsed)))];

    /// <summary>The parser takes an unknown flag for a name wherever names are allowed.</summary>
    public static void RefuseStrayFlags(ParseResult parsed)
    {
        var stray = parsed.CommandResult.Children.OfType<ArgumentResult>().SelectMany(argument => argument.Tokens).FirstOrDefault(token => token.Value is ['-', _, ..]);
        if (stray is not null)
        {
            throw new ProblemException(Unknown(parsed, stray.Value));
        }
    }

    private static Problem Unknown(ParseResult parsed, string word)
    {
        var command = parsed.CommandResult.Command;
        var known = command.Subcommands.Concat<Symbol>(command.Options).Concat(parsed.RootCommandResult.Command.Options).Where(symbol => !symbol.Hidden);
        word = word.Split('=')[0];
        var guess = Spelling.Nearest(word, known.Select(symbol => symbol.Name)) is { } nearest ? $"Did you mean '{nearest}'? " : "";
        guess = guess.Length == 0 && command is RootCommand && word.StartsWith('-')
            ? $"Put a command in front of it, such as serve, or the tool that Pawl shall stand in for: {Spelling.Alternatives([.. Dialects.Catalog.All.Select(dialect => dialect.Name)])}. "
            : guess;
        return new Problem($"'{Typed(parsed)}' does not know '{Printable.Line(word, 80)}'.", guess + Help(parsed));
    }

    private static string Help(ParseResult parsed) => $"See '{Typed(parsed)} --help'.";

    public static string Typed(ParseResult parsed) => Typed(parsed.CommandResult);

    private static string Typed(CommandResult result) => result.Parent is CommandResult outer ? $"{Typed(outer)} {result.Command.Name}" : "pawl";
}
