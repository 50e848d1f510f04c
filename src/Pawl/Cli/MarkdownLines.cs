using System.Net;
using System.Text.RegularExpressions;
using Markdig;
using Markdig.Syntax;
using Markdig.Syntax.Inlines;
using Pawl.Text;
using Spectre.Console;

namespace Pawl.Cli;

internal sealed record StyledText(string Text, Style Style);

internal sealed record StyledLine(int Indent, List<StyledText> Spans)
{
    public string Text => string.Concat(Spans.Select(span => span.Text));
}

/// <summary>Turns Markdown into styled lines with no blank ones. Images, comments and HTML tags are dropped; a link keeps its words.</summary>
internal sealed partial class MarkdownLines
{
    private static readonly Style Code = new(Color.Yellow);

    private readonly List<StyledLine> lines = [];

    public static List<StyledLine> Read(string markdown)
    {
        var reader = new MarkdownLines();
        try
        {
            reader.Add(Markdown.Parse(markdown), 0, "");
        }
        catch (ArgumentException)
        {
            // Markdig refuses very deep nesting.
            reader.AddPlain(markdown, 0, Style.Plain);
        }

        return [.. reader.lines.Where(line => !string.IsNullOrWhiteSpace(line.Text))];
    }

    [GeneratedRegex(@"<!--(?s:.*?)(?:-->|\z)|</?[A-Za-z][^<>]*>")]
    private static partial Regex Tags();

    private void Add(Block block, int indent, string marker)
    {
        switch (block)
        {
            case ListBlock list:
                foreach (var item in list.OfType<ListItemBlock>())
                {
                    var bullet = list.IsOrdered ? $"{item.Order}. " : "• ";
                    foreach (var (index, child) in item.Index())
                    {
                        var leads = index == 0 && child is ParagraphBlock;
                        Add(child, leads ? indent : indent + bullet.Length, leads ? bullet : "");
                    }
                }

                break;
            case ContainerBlock container:
                foreach (var child in container)
                {
                    Add(child, indent, container is QuoteBlock ? "│ " : marker);
                }

                break;
            case CodeBlock code:
                AddPlain(code.Lines.ToString(), indent + 2, Code);
                break;
            case HtmlBlock html:
                AddPlain(WebUtility.HtmlDecode(Tags().Replace(html.Lines.ToString(), "")), indent, Style.Plain);
                break;
            case LeafBlock { Inline: { } inline }:
                lines.Add(new StyledLine(indent, [new StyledText(marker, Style.Plain)]));
                Add(inline, indent + marker.Length, block is HeadingBlock ? Decoration.Bold : Decoration.None);
                break;
        }
    }

    private void Add(Inline inline, int indent, Decoration decoration)
    {
        switch (inline)
        {
            case LinkInline { IsImage: true }:
                break;
            case LineBreakInline:
                lines.Add(new StyledLine(indent, []));
                break;
            case CodeInline code:
                Append(code.Content, Code);
                break;
            case ContainerInline container:
                foreach (var child in container)
                {
                    Add(child, indent, decoration | (container is EmphasisInline emphasis ? emphasis.DelimiterCount > 1 ? Decoration.Bold : Decoration.Italic : Decoration.None));
                }

                break;
            default:
                var text = inline switch
                {
                    LiteralInline literal => literal.Content.ToString(),
                    AutolinkInline link => link.Url,
                    HtmlEntityInline entity => entity.Transcoded.ToString(),
                    _ => "",
                };
                Append(text, new Style(decoration: decoration));
                break;
        }
    }

    private void AddPlain(string text, int indent, Style style)
    {
        foreach (var line in text.Split('\n'))
        {
            lines.Add(new StyledLine(indent, []));
            Append(line, style);
        }
    }

    // Cleaned last, since an entity such as &#27; becomes a control character only in parsing.
    private void Append(string text, Style style) => lines[^1].Spans.Add(new StyledText(Printable.Text(text).Replace('\n', ' ').Replace('\t', ' '), style));
}
