using Pawl.Text;

namespace Pawl.Templates;

/// <summary>The grammar of Go's text/template. Unknown functions, variables and templates are refused here, before anything runs.</summary>
internal sealed class Parser(List<Token> tokens, IReadOnlyDictionary<string, TemplateFunction> functions)
{
    private const int DeepestNesting = 64;

    private readonly List<Node.Include> includes = [];
    private List<string> scope = ["$"];
    private int next;
    private int depth;
    private int loops;

    public Dictionary<string, List<Node>> Definitions { get; } = [];

    private Token Peek => tokens[next];

    public List<Node> ParseAll()
    {
        var nodes = ParseNodes();
        return Peek.Kind != TokenKind.End ? throw new TemplateFault($"this {Peek.Text} has no if, range or with to belong to", "Remove it.", Peek.At)
            : includes.Find(include => !Definitions.ContainsKey(include.Name)) is { } unknown ? throw new TemplateFault($"no template is named \"{unknown.Name}\"", "Add a {{define}} for it.", unknown.At)
            : nodes;
    }

    /// <summary>Stops at the end, or at the word <c>else</c> or <c>end</c>.</summary>
    private List<Node> ParseNodes()
    {
        List<Node> nodes = [];
        while (Peek.Kind != TokenKind.End)
        {
            var token = tokens[next++];
            if (token.Kind == TokenKind.Open && Peek.Text is "else" or "end")
            {
                break;
            }

            nodes.Add(token.Kind == TokenKind.Text ? new Node.Literal(token.At, token.Text) : ParseAction());
        }

        return nodes;
    }

    private Node ParseAction()
    {
        var word = Peek;
        if (Take("if") || Take("with") || Take("range"))
        {
            return Nested(() => ParseBranch(word));
        }

        if (Take("break") || Take("continue"))
        {
            Expect("}}");
            return loops > 0 ? new Node.Jump(word.At, word.Text == "break") : throw new TemplateFault($"{word.Text} is outside any range", "Remove it.", word.At);
        }

        if (!Take("template") && !Take("block") && !Take("define"))
        {
            return new Node.Action(word.At, ParsePipeline("}}", 1));
        }

        var name = Peek.Kind == TokenKind.Constant && Constants.Parse(tokens[next++]) is string text ? text : throw new TemplateFault($"{word.Text} needs a name", "Put it in double quotes.", word.At);
        var include = new Node.Include(word.At, name, Take("}}") ? null : word.Text == "define" ? throw Unexpected("}}") : ParsePipeline("}}", 0));
        includes.Add(include);
        if (word.Text != "template")
        {
            var outer = (scope, loops);
            (scope, loops) = (["$"], 0);
            var body = Nested(ParseNodes);
            ExpectEnd(word);
            (scope, loops) = outer;
            Definitions[name] = word.Text == "block" ? Definitions.GetValueOrDefault(name, body) : body;
        }

        return word.Text == "define" ? new Node.Literal(word.At, "") : include;
    }

    private Node.Branch ParseBranch(Token word)
    {
        var (outside, loop) = (scope.Count, word.Text == "range" ? 1 : 0);
        var pipeline = ParsePipeline("}}", 1 + loop);
        var inside = scope.Count;
        loops += loop;
        var body = ParseNodes();
        loops -= loop;
        scope.RemoveRange(inside, scope.Count - inside);

        List<Node> otherwise = [];
        var hasElse = Take("else");
        if (hasElse && Peek is { Text: "if" or "with" })
        {
            // The chained branch takes the one {{end}} that they share.
            otherwise = [ParseAction()];
        }
        else
        {
            if (hasElse)
            {
                Expect("}}");
                otherwise = ParseNodes();
            }

            ExpectEnd(word);
        }

        scope.RemoveRange(outside, scope.Count - outside);
        return new Node.Branch(word.At, word.Text, pipeline, body, otherwise);
    }

    private Pipeline ParsePipeline(string closing, int mostVariables)
    {
        var at = Peek.At;
        var count = Peek.Kind != TokenKind.Variable ? 0 : mostVariables == 2 && tokens[next + 1].Text == "," && tokens[next + 2].Kind == TokenKind.Variable ? 2 : 1;
        var sign = count == 0 || mostVariables == 0 ? "" : tokens[next + (2 * count) - 1].Text;
        List<Token> targets = sign is ":=" or "=" ? [.. Enumerable.Range(0, count).Select(index => tokens[next + (2 * index)])] : [];
        next += 2 * targets.Count;

        List<List<Term>> commands = [];
        do
        {
            List<Term> command = [ParseOperand()];
            while (Peek.Text != "|" && Peek.Text != closing)
            {
                command.Add(Peek.IsJoined || Peek.Kind == TokenKind.Close ? throw Unexpected(closing) : ParseOperand());
            }

            commands.Add(command[0] is Term.Function or Term.Field || (command.Count == 1 && commands.Count == 0)
                ? command
                : throw new TemplateFault("this is given arguments, but is no function", "Put the function first, as in: eq .Status \"failed\".", command[0].At));
        }
        while (Take("|"));

        next++;
        scope.AddRange(sign == ":=" ? targets.Select(target => target.Text) : []);
        return new Pipeline(at, targets.ConvertAll(SlotOf), commands);
    }

    private Term ParseOperand()
    {
        var token = Peek.Kind is TokenKind.Close or TokenKind.Sign && Peek.Text != "(" ? throw Unexpected("a value") : tokens[next++];
        Term term = token switch
        {
            { Text: "(" } => Nested(() => ParsePipeline(")", 1)),
            { Text: "." } => new Term.Dot(token.At),
            { Text: "true" or "false" or "nil" } => new Term.Constant(token.At, token.Text == "nil" ? null : token.Text == "true"),
            { Kind: TokenKind.Constant } => new Term.Constant(token.At, Constants.Parse(token)),
            { Kind: TokenKind.Variable } => new Term.Variable(token.At, SlotOf(token)),
            { Kind: TokenKind.Field } => new Term.Field(token.At, new Term.Dot(token.At), token.Text[1..]),
            _ when functions.ContainsKey(token.Text) => new Term.Function(token.At, token.Text),
            _ => throw new TemplateFault($"there is no function '{token.Text}'", Spelling.Nearest(token.Text, functions.Keys) is { } near ? $"Did you mean {near}? A field begins with a dot." : "A field begins with a dot.", token.At),
        };
        for (var length = 0; Peek is { Kind: TokenKind.Field, IsJoined: true, Text.Length: > 1 }; length++)
        {
            term = length < DeepestNesting ? new Term.Field(Peek.At, term, tokens[next++].Text[1..]) : throw TooDeep();
        }

        return term;
    }

    private int SlotOf(Token variable) => scope.LastIndexOf(variable.Text) is var slot and >= 0
        ? slot
        : throw new TemplateFault($"{variable.Text} is not declared here", $"Declare it first: {{{{{variable.Text} := …}}}}.", variable.At);

    private T Nested<T>(Func<T> parse)
    {
        var parsed = ++depth > DeepestNesting ? throw TooDeep() : parse();
        depth--;
        return parsed;
    }

    private bool Take(string text)
    {
        var found = Peek.Text == text;
        next += found ? 1 : 0;
        return found;
    }

    private void Expect(string text)
    {
        if (!Take(text))
        {
            throw Unexpected(text);
        }
    }

    private void ExpectEnd(Token opening)
    {
        if (!Take("end"))
        {
            throw Peek.Kind == TokenKind.End ? new TemplateFault($"this {opening.Text} has no {{{{end}}}}", "Add one.", opening.At) : Unexpected("end");
        }

        Expect("}}");
    }

    private TemplateFault Unexpected(string wanted) => new($"expected {wanted}, but found {Peek.Text}", "Check the brackets and spaces.", Peek.At);

    private TemplateFault TooDeep() => new($"this is nested deeper than the limit of {DeepestNesting}", "Simplify it.", Peek.At);
}
