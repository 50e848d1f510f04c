using System.Runtime.CompilerServices;
using Pawl.Images;
using Pawl.Policies;

namespace Pawl.Dialects;

/// <summary>The dialects. Where two have the same flag, or say different things in labels, the earlier counts.</summary>
internal static class Catalog
{
    public static IReadOnlyList<Dialect> All { get; } =
    [
        new Watchtower.WatchtowerDialect(),
        new Updock.UpdockDialect(),
        new Dcu.DcuDialect(),
        new Dockcheck.DockcheckDialect(),
        new Drydock.DrydockDialect(),
        new Drydock.WudDialect(),
        new Diun.DiunDialect(),
    ];

    public static Dialect? Named(string name) => All.FirstOrDefault(dialect => dialect.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    public static Dialect? OfProgram(string path) => All.FirstOrDefault(dialect => dialect.Programs.Contains(Path.GetFileName(path)));

    public static Dialect? OfImage(string image) => ImageReference.TryParse(image, out var reference, out _) ? All.FirstOrDefault(dialect => dialect.HasImage(reference.Repository)) : null;

    public static Dialect? OfFlags(IReadOnlyList<string> args) => All.FirstOrDefault(dialect => args.Any(arg => arg.StartsWith('-') && dialect.HasFlag(arg.Split('=')[0])));

    /// <summary>The one whose variables these are.</summary>
    /// <exception cref="ProblemException">They are those of several.</exception>
    public static Dialect? OfVariables(IReadOnlyDictionary<string, string> variables) =>
        All.Select(dialect => (Dialect: dialect, Name: variables.FirstOrDefault(each => each.Value.Trim().Length > 0 && dialect.HasVariable(each.Key)).Key)).Where(each => each.Name is not null).ToList() switch
        {
            [] => null,
            [var only] => only.Dialect,
            var several => throw new ProblemException(
                $"The variables are those of several tools: {string.Join(", ", several.Select(each => $"{Text.Printable.Line(each.Name, 80)} is {each.Dialect.Title}'s"))}.",
                $"Remove some, or name the tool: {Text.Spelling.Alternatives([.. several.Select(each => each.Dialect.Name)])}."),
        };

    [ModuleInitializer]
    internal static void IntroduceVoices() => Notifications.Wording.Voice.Known = All.Where(dialect => dialect.MakeVoice is not null).ToDictionary(dialect => dialect.Name, dialect => dialect.MakeVoice!);

    [ModuleInitializer]
    internal static void Introduce() => ForeignLabels.Known = new(labels => All.SelectMany(dialect => dialect.ReadLabels(labels)), () => [.. All.SelectMany(dialect => dialect.TrustWords)]);
}
