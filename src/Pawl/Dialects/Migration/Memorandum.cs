using Pawl.Text;

namespace Pawl.Dialects.Migration;

/// <summary>What <c>pawl migrate</c> writes.</summary>
internal static class Memorandum
{
    /// <summary>The document, after comments on what it needs and what it leaves out.</summary>
    public static string Settings(Translation translation, string origin)
    {
        IEnumerable<string> Block(string heading, IEnumerable<string> lines) => lines.Any() ? ["", heading, .. lines.Select(line => "  " + line)] : [];
        string[] comments =
        [
            $"The settings of {translation.Dialect.Title} in {origin}, for 'pawl serve'.",
            .. Block("Set these where Pawl runs:", [
                .. translation.Variables.Select(variable => $"{variable.Key}={variable.Value}"),
                .. translation.Secrets.Select(secret => translation.Setup.Variable(secret.Variable) == secret.Value ? $"{secret.Variable}, as it is now" : $"{secret.Variable}, from {secret.Source}"),
            ]),
            .. Block("What differs:", translation.Notes),
        ];
        return $"{string.Concat(comments.Select(line => $"# {Printable.Line(line, 1000)}".TrimEnd() + "\n"))}\n{translation.Document}";
    }

    /// <summary>The variables with their values, for Compose's <c>env_file</c>.</summary>
    public static string Variables(Translation translation) => string.Concat(translation.Variables.Concat(translation.Secrets.Select(secret => KeyValuePair.Create(secret.Variable, secret.Value)))
        .Select(variable => $"{variable.Key}='{variable.Value.Replace("'", "\\'", StringComparison.Ordinal)}'\n"));
}
