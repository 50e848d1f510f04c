using System.Text.Json.Nodes;
using Pawl.Text;

namespace Pawl.Templates;

/// <summary>A template in the language of Go's text/template. Immutable, so threads may share one.</summary>
internal sealed class Template
{
    public const int LargestOutput = 1024 * 1024;
    public const int LongestSource = 64 * 1024;

    private readonly string source;
    private readonly string name;
    private readonly IReadOnlyDictionary<string, TemplateFunction> functions;
    private readonly Dictionary<string, List<Node>> definitions;

    private Template(string source, string name, IReadOnlyDictionary<string, TemplateFunction> functions, int start, bool escapes)
    {
        (this.source, this.name, this.functions) = (source, name, functions);
        try
        {
            var parser = source.Length > LongestSource
                ? throw new TemplateFault("the template is longer than the limit of 64 KiB", "Shorten it.", LongestSource)
                : new Parser(Lexer.Read(source, start, escapes), functions);
            (Nodes, definitions) = (parser.ParseAll(), parser.Definitions);
        }
        catch (TemplateFault fault)
        {
            throw Explain(fault);
        }
    }

    public List<Node> Nodes { get; }

    /// <param name="name">What messages call it: a flag, a variable or a file.</param>
    /// <param name="extra">Functions beside <see cref="TemplateFunctions.Standard"/>, or other names for those.</param>
    /// <exception cref="ProblemException">With the line and column.</exception>
    public static Template Parse(string source, string name = "template", IReadOnlyDictionary<string, TemplateFunction>? extra = null) =>
        new(source, name, extra is null ? TemplateFunctions.Standard : extra.UnionBy(TemplateFunctions.Standard, function => function.Key).ToDictionary(), 0, escapes: false);

    /// <summary>Reads from <paramref name="start"/> on, with <c>\t</c> and <c>\n</c> as a command line spells them.</summary>
    public static Template ParseTyped(string source, string name, int start) => new(source, name, TemplateFunctions.Standard, start, escapes: true);

    /// <summary>Nothing is escaped: the caller knows where the text goes.</summary>
    /// <exception cref="ProblemException">With the line and column.</exception>
    public string Render(JsonNode? data)
    {
        try
        {
            return new Evaluator(definitions, functions).Render(Nodes, Values.Of(data));
        }
        catch (TemplateFault fault)
        {
            throw Explain(fault);
        }
    }

    private ProblemException Explain(TemplateFault fault)
    {
        var before = source.AsSpan(0, fault.At ?? 0);
        return new ProblemException($"{name}:{before.Count('\n') + 1}:{before.Length - before.LastIndexOf('\n')}: {Printable.Line(fault.Message)}.", Printable.Line(fault.Fix, 600), fault);
    }
}
