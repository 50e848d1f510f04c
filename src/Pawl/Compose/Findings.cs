using Pawl.Images;
using Pawl.Yaml;

namespace Pawl.Compose;

/// <summary>Reads values, and gathers what is wrong with them so that all can be said at once.</summary>
internal sealed class Findings(List<Problem> warnings)
{
    private const int LongestImage = 1024;

    public List<Problem> Problems { get; } = [];

    public List<Problem> Warnings { get; } = warnings;

    /// <summary>The value's text, or null if it has a fatal flaw.</summary>
    public string? Accept(Traced? value)
    {
        foreach (var flaw in value?.Flaws ?? [])
        {
            (flaw.IsFatal ? Problems : Warnings).Add(flaw.Problem);
        }

        return value is null || value.Flaws.Any(flaw => flaw.IsFatal) ? null : value.Text;
    }

    /// <summary>A value that must be text, interpolated. Null if it is absent or empty.</summary>
    public Traced? Scalar(Layer? layer, string what)
    {
        if (layer?.Node is YamlList or YamlMap)
        {
            WrongKind(layer, what, "text");
        }

        return layer?.Expand();
    }

    public string? Text(Layer? layer, string what) => Accept(Scalar(layer, what)) is { Length: > 0 } text ? text : null;

    public void WrongKind(Layer layer, string what, string expected) =>
        Problems.Add(layer.Node.Position.Problem($"{what} must be {expected}, but is {layer.Node.Kind}.", "Check the indentation, and the spaces after ':' and '-'."));

    /// <summary>An unset variable is an error where it leaves no reference, and else a warning, as Compose would go on.</summary>
    public WrittenImage? Image(Traced written, Platform? platform, Position position)
    {
        var text = written.Trim();
        if (text.Text.Length > LongestImage)
        {
            Problems.Add(position.Problem($"the image is longer than {LongestImage} characters.", "Check its quotes and variables."));
            return null;
        }

        if (ImageReference.TryParse(text.Text, out var reference, out var problem))
        {
            return Accept(text) is null ? null : new WrittenImage(reference, platform, position, text);
        }

        Problems.AddRange(text.Flaws.Count > 0 ? text.Flaws.Select(flaw => flaw.Problem) : [position.Problem(problem.Cause, problem.Fix)]);
        return null;
    }

    public Platform? Platform(string? text, Position position) => string.IsNullOrEmpty(text) ? null : Try(() => Images.Platform.Parse(text), position);

    /// <summary>Notes the problems that a step throws, under the place that led to it.</summary>
    public T? Try<T>(Func<T> step, Position? blame = null)
        where T : class
    {
        try
        {
            return step();
        }
        catch (ProblemException cause)
        {
            Problems.AddRange(cause.Problems.Select(problem => blame?.Problem(problem.Cause, problem.Fix) ?? problem));
            return null;
        }
    }
}
