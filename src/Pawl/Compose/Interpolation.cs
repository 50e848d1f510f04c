using Pawl.Text;
using Pawl.Yaml;

namespace Pawl.Compose;

/// <summary><c>$NAME</c>, <c>${NAME}</c>, <c>$$</c> and the operators <c>:- - :+ + :? ?</c>, nested at will. Dockerfiles add <c># ## % %% / //</c>.</summary>
internal sealed class Interpolation
{
    private static readonly string[] ComposeOperators = [":-", ":+", ":?", "-", "+", "?"];
    private static readonly string[] DockerfileOperators = [.. ComposeOperators, "##", "#", "%%", "%", "//", "/"];

    private readonly Traced source;
    private readonly Variables variables;
    private readonly Position fallback;
    private readonly bool inDockerfile;

    private Interpolation(Traced source, Variables variables, Position fallback, bool inDockerfile) =>
        (this.source, this.variables, this.fallback, this.inDockerfile) = (source, variables, fallback, inDockerfile);

    /// <param name="position">Blamed for text that no file holds.</param>
    public static Traced Expand(Traced source, Variables variables, Position position, bool inDockerfile = false) =>
        source.Text.Contains('$', StringComparison.Ordinal)
            ? new TracedBuilder().Add(source.Flaws).Append(new Interpolation(source, variables, position, inDockerfile).Expand(0, source.Text.Length, 0)).Build()
            : source;

    private Traced Expand(int at, int end, int depth)
    {
        var (text, result) = (source.Text, new TracedBuilder());
        while (text.IndexOf('$', at, end - at) is var dollar and >= 0 && dollar + 1 < end)
        {
            result.Append(source, at, dollar);
            if (text[dollar + 1] == '{')
            {
                at = ExpandBraces(result, dollar, end, depth);
            }
            else if (NameEnd(dollar + 1, end) is var nameEnd && nameEnd > dollar + 1)
            {
                Substitute(result, text[(dollar + 1)..nameEnd], dollar);
                at = nameEnd;
            }
            else
            {
                result.Append(source, dollar, dollar + 1);
                at = text[dollar + 1] == '$' ? dollar + 2 : dollar + 1;
            }
        }

        return result.Append(source, at, end).Build();
    }

    private int ExpandBraces(TracedBuilder result, int dollar, int end, int depth)
    {
        var (nameEnd, close) = (NameEnd(dollar + 2, end), ClosingBrace(dollar + 1, end));
        var name = source.Text[(dollar + 2)..nameEnd];
        var sign = Array.Find(inDockerfile ? DockerfileOperators : ComposeOperators, known => source.Text.AsSpan(nameEnd, end - nameEnd).StartsWith(known));
        var fault = close < 0 ? "has no closing }"
            : name.Length == 0 ? "is not followed by a variable's name"
            : sign is null && nameEnd != close ? "has something other than }, :-, -, :+, +, :? or ? after the name"
            : depth >= YamlReader.DeepestNesting ? $"is nested deeper than the limit of {YamlReader.DeepestNesting}"
            : null;
        if (fault is not null)
        {
            result.Add(new Flaw(At(dollar).Problem($"this ${{ {fault}.", "Write ${NAME} or ${NAME:-default}, and $$ for a dollar sign."), true)).Append(source, dollar, end);
            return end;
        }

        var value = variables[name];
        var isSet = value is not null && (sign is not [':', _] || value.Text.Length > 0);
        Traced Word() => Expand(nameEnd + sign!.Length, close, depth + 1);
        switch (sign?[^1])
        {
            case '-' when !isSet:
            case '+' when isSet:
                result.Append(Word(), name);
                break;
            case '+':
                break;
            case '?' when !isSet:
                // The message is shown as written: expanding it could print a secret.
                var message = Printable.Line(source.Text[(nameEnd + sign.Length)..close]).TrimEnd('.');
                result.Add(new Flaw(At(dollar).Problem($"the variable {name} is required but {(value is null ? "not set" : "empty")}{(message.Length > 0 ? ": " : "")}{message}.", HowToSet(name)), true));
                break;
            case '#' or '%' or '/' when value is not null:
                variables.Allowance.Spend(value, At(dollar));
                result.Append(ShellPattern.Apply(value, sign, Word(), At(dollar)), name);
                break;
            default:
                Substitute(result, name, dollar);
                break;
        }

        return close + 1;
    }

    private void Substitute(TracedBuilder result, string name, int dollar)
    {
        if (variables[name] is { } value)
        {
            variables.Allowance.Spend(value, At(dollar));
            result.Append(value, name);
        }
        else
        {
            result.Add(new Flaw(At(dollar).Problem($"the variable {Printable.Line(name)} is not set, so it reads as blank.", HowToSet(Printable.Line(name))), false));
        }
    }

    private string HowToSet(string name) => inDockerfile
        ? $"Write ARG {name}=value above the first FROM."
        : $"Set it in .env or the environment, or give it a default: ${{{name}:-value}}.";

    private int NameEnd(int start, int end)
    {
        var at = start;
        while (at < end && (char.IsAsciiLetter(source.Text[at]) || source.Text[at] == '_' || (at > start && char.IsAsciiDigit(source.Text[at]))))
        {
            at++;
        }

        return at;
    }

    // Braces pair up, as in ${A:-{x}}. Where they don't, the last one closes.
    private int ClosingBrace(int open, int end)
    {
        var (level, last) = (0, -1);
        for (var at = open; at < end && (level > 0 || at == open); at++)
        {
            (level, last) = source.Text[at] switch { '{' => (level + 1, last), '}' => (level - 1, at), _ => (level, last) };
        }

        return last;
    }

    private Position At(int index) => source.PositionOf(index) ?? fallback;
}
