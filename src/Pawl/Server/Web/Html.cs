using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace Pawl.Server.Web;

/// <summary>Markup. Only an interpolated literal makes it, and whatever stands in that literal's holes is escaped unless it is markup itself.</summary>
[InterpolatedStringHandler]
internal sealed class Html(int literalLength, int formattedCount)
{
    private readonly StringBuilder text = new(literalLength + 16 * formattedCount);

    /// <summary>Gives a literal its type where nothing else does.</summary>
    public static Html Of(Html markup) => markup;

    /// <summary>Text alone.</summary>
    public static Html Text(string? text) => $"{text}";

    /// <summary>A literal with no holes would be taken for a string.</summary>
    public static Html Literal([System.Diagnostics.CodeAnalysis.ConstantExpected] string markup)
    {
        var html = new Html(markup.Length, 0);
        html.AppendLiteral(markup);
        return html;
    }

    public void AppendLiteral(string literal) => text.Append(literal);

    public void AppendFormatted(string? value) => text.Append(WebUtility.HtmlEncode(value));

    public void AppendFormatted(double value) => text.Append(value.ToString("0.##", CultureInfo.InvariantCulture));

    public void AppendFormatted(Html? markup) => text.Append(markup?.text);

    public void AppendFormatted(IEnumerable<Html?> parts)
    {
        foreach (var part in parts)
        {
            AppendFormatted(part);
        }
    }

    public override string ToString() => text.ToString();
}
