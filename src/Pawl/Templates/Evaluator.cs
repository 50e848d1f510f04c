using System.Text;
using System.Text.Json.Nodes;

namespace Pawl.Templates;

/// <summary>One run of a template. All work is counted, so every run ends.</summary>
internal sealed class Evaluator(Dictionary<string, List<Node>> definitions, IReadOnlyDictionary<string, TemplateFunction> functions)
{
    private const int MostSteps = 2_000_000, Deepest = 256, CharactersPerStep = 16;

    private readonly StringBuilder output = new();
    private Dictionary<int, object?> variables = [];
    private long steps;
    private int bytes;
    private int depth;
    private int at;

    public string Render(List<Node> nodes, object? data)
    {
        try
        {
            RunTemplate(nodes, data);
            return output.ToString();
        }
        catch (TemplateFault fault)
        {
            fault.At ??= at;
            throw;
        }
    }

    private static long Weight(object? value) => value switch
    {
        string text => text.Length / CharactersPerStep,
        JsonArray list => list.Count + list.Sum(Weight),
        JsonObject map => map.Count + map.Sum(entry => Weight(entry.Value)),
        _ => 0,
    };

    private void RunTemplate(List<Node> nodes, object? dot)
    {
        (var outer, variables) = (variables, new() { [0] = dot });
        Run(nodes, dot);
        variables = outer;
    }

    /// <summary>Gives the <c>break</c> or <c>continue</c> that cut it short, if any.</summary>
    private Node.Jump? Run(List<Node> nodes, object? dot)
    {
        if (++depth > Deepest)
        {
            throw new TemplateFault($"templates and blocks are nested deeper than the limit of {Deepest}", "Look for a template that calls itself.");
        }

        Node.Jump? jump = null;
        for (var i = 0; i < nodes.Count && jump is null; i++)
        {
            at = nodes[i].At;
            Spend(1);
            jump = Run(nodes[i], dot);
        }

        depth--;
        return jump;
    }

    private Node.Jump? Run(Node node, object? dot)
    {
        switch (node)
        {
            case Node.Literal literal:
                Write(literal.Text);
                break;
            case Node.Action action:
                var shown = Evaluate(action.Pipeline, dot);
                Write(action.Pipeline.Slots.Count == 0 ? Values.Show(shown) : "");
                break;
            case Node.Include include:
                RunTemplate(definitions[include.Name], include.Pipeline is null ? null : Evaluate(include.Pipeline, dot));
                break;
            case Node.Branch { Keyword: "range" } loop:
                return Range(loop, dot);
            case Node.Branch branch:
                var value = Evaluate(branch.Pipeline, dot);
                return Values.IsTrue(value) ? Run(branch.Body, branch.Keyword == "with" ? value : dot) : Run(branch.Otherwise, dot);
        }

        return node as Node.Jump;
    }

    private Node.Jump? Range(Node.Branch loop, object? dot)
    {
        var over = Evaluate(loop.Pipeline, dot);
        Spend((over as JsonObject)?.Count ?? 0);
        var items = over switch
        {
            null => [],
            JsonArray list => list.Select((item, index) => ((object?)(long)index, Values.Of(item))),
            JsonObject map => Values.Sorted(map),
            long count => Enumerable.Range(0, (int)Math.Clamp(count, 0, int.MaxValue)).Select(index => ((object?)(long)index, (object?)(long)index)),
            _ => throw new TemplateFault($"range can't go over {Values.Kind(over)}", "Give it a list, an object or a whole number."),
        };
        var isEmpty = true;
        foreach (var (key, item) in items)
        {
            Spend(1);
            isEmpty = false;
            if (loop.Pipeline.Slots is [_, ..] slots)
            {
                variables[slots[0]] = key;
                variables[slots[^1]] = item;
            }

            if (Run(loop.Body, item) is { IsBreak: true })
            {
                break;
            }
        }

        return isEmpty ? Run(loop.Otherwise, dot) : null;
    }

    private object? Evaluate(Term term, object? dot) => Call(term, [], dot);

    // Arguments are lazy, since `and` and `or` stop at the first that decides.
    private object? Call(Term term, IEnumerable<object?> arguments, object? dot)
    {
        Spend(1);
        switch (term)
        {
            case Pipeline pipeline:
                IEnumerable<object?> piped = [];
                foreach (var command in pipeline.Commands)
                {
                    piped = [Call(command[0], command.Skip(1).Select(argument => Evaluate(argument, dot)).Concat(piped), dot)];
                }

                pipeline.Slots.ForEach(slot => variables[slot] = piped.First());
                return piped.First();
            case Term.Function { Name: "and" or "or" } logic:
                return Decide(logic, arguments);
            case Term.Function function:
                return Invoke(function, [.. arguments], given => functions[function.Name](given) is var result && result is TemplateFunctions.Misuse
                    ? throw new TemplateFault($"{function.Name} can't take {(given.Length == 0 ? "no arguments" : string.Join(", ", given.Select(Values.Kind)))}", "Check its arguments and their order. A piped value comes last.")
                    : result);
            case Term.Field field:
                return Invoke(field, [Evaluate(field.Owner, dot), .. arguments], given => given.Length == 1 ? Values.Field(given[0], field.Name) : TemplateFunctions.Method(field.Name, given));
            case Term.Variable variable:
                return variables.GetValueOrDefault(variable.Slot);
            default:
                return term is Term.Constant constant ? constant.Value : dot;
        }
    }

    private static object? Decide(Term.Function logic, IEnumerable<object?> arguments)
    {
        object?[] last = [];
        foreach (var argument in arguments)
        {
            last = [argument];
            if (Values.IsTrue(argument) == (logic.Name == "or"))
            {
                break;
            }
        }

        return last is [var value] ? value : throw new TemplateFault($"{logic.Name} needs an argument", "Give it some.", logic.At);
    }

    private object? Invoke(Term term, object?[] arguments, TemplateFunction function)
    {
        at = term.At;

        // Looking into a list or an object costs little, however large it is.
        var isLookUp = term is Term.Field or Term.Function { Name: "index" or "len" };
        Spend(arguments.Sum(argument => isLookUp && argument is JsonNode ? ((argument as JsonObject)?.Count ?? 0) / 16 : Weight(argument)));
        var result = function(arguments);
        Spend(isLookUp && result is JsonNode ? 0 : Weight(result));
        return result is string { Length: > Template.LargestOutput } ? throw Values.TooLarge() : result;
    }

    private void Write(string text)
    {
        bytes += Encoding.UTF8.GetByteCount(text);
        output.Append(bytes > Template.LargestOutput ? throw Values.TooLarge() : text);
    }

    private void Spend(long cost)
    {
        if ((steps += cost) > MostSteps)
        {
            throw new TemplateFault("the template passes the limit of two million steps", "Look for loops inside loops.");
        }
    }
}
