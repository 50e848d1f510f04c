using Markdig;
using Markdig.Syntax;
using Markdig.Syntax.Inlines;
using Pawl.ReleaseNotes;

namespace Pawl.Server.Web;

/// <summary>Other people's Markdown as markup of Pawl's own making. Their HTML stays text, no image is loaded, and only a web address becomes a link.</summary>
internal static class SafeMarkdown
{
    private const int Longest = 60_000;

    private static readonly MarkdownPipeline Pipeline = new MarkdownPipelineBuilder().UseAutoLinks().Build();

    public static Html Render(string markdown)
    {
        markdown = markdown.Length > Longest ? markdown[..Longest] + "…" : markdown;
        try
        {
            return Of(Markdown.Parse(markdown, Pipeline));
        }
        catch (ArgumentException)
        {
            // Markdig refuses very deep nesting.
            return Parts.Output(markdown);
        }
    }

    public static Html Link(string? address, Html text) => NotesLink.Web(address) is { } web
        ? Html.Of($"""<a href="{web.AbsoluteUri}" rel="noopener noreferrer nofollow" target="_blank">{text}</a>""")
        : $"{text} ({address})";

    private static Html Of(Block block) => block switch
    {
        ListBlock { IsOrdered: true } list => Html.Of($"<ol>{list.Select(Of)}</ol>"),
        ListBlock list => Html.Of($"<ul>{list.Select(Of)}</ul>"),
        ListItemBlock item => Html.Of($"<li>{item.Select(Of)}</li>"),
        QuoteBlock quote => Html.Of($"<blockquote>{quote.Select(Of)}</blockquote>"),
        ContainerBlock container => Html.Of($"{container.Select(Of)}"),
        HeadingBlock heading => Html.Of($"""<p class="title">{Of(heading.Inline)}</p>"""),
        CodeBlock code => Parts.Output(code.Lines.ToString()),
        HtmlBlock { Type: not HtmlBlockType.Comment } html => Html.Of($"<p>{html.Lines.ToString()}</p>"),
        ParagraphBlock paragraph => Html.Of($"<p>{Of(paragraph.Inline)}</p>"),
        _ => Html.Text(""),
    };

    private static Html Of(Inline? inline) => inline switch
    {
        LinkInline link => Link(link.Url, link.FirstChild is null ? Html.Text(link.Url) : Html.Of($"{link.Select(Of)}")),
        AutolinkInline link => NotesLink.Web(link.Url) is null ? Html.Text(link.Url) : Link(link.Url, Html.Text(link.Url)),
        EmphasisInline { DelimiterCount: 1 } emphasis => Html.Of($"<em>{emphasis.Select(Of)}</em>"),
        EmphasisInline emphasis => Html.Of($"<strong>{emphasis.Select(Of)}</strong>"),
        ContainerInline container => Html.Of($"{container.Select(Of)}"),
        CodeInline code => Parts.Code(code.Content),
        HtmlInline html => Html.Text(html.Tag),
        HtmlEntityInline entity => Html.Text(entity.Transcoded.ToString()),
        LiteralInline literal => Html.Text(literal.Content.ToString()),
        _ => Html.Text(" "),
    };
}
