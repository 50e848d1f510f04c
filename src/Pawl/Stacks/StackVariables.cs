using Pawl.Processes;
using Pawl.Text;

namespace Pawl.Stacks;

/// <summary>What a revision adds to the environment of Compose and of its scripts.</summary>
/// <param name="Hidden">The texts that no message may hold, longest first.</param>
internal sealed record StackVariables(IReadOnlyDictionary<string, string> Values, IReadOnlyList<string> Hidden)
{
    private const int ShortestSecret = 4;

    public static StackVariables None { get; } = new(new Dictionary<string, string>(), []);

    public StackVariables With(IEnumerable<KeyValuePair<string, string>> more) => this with { Values = more.UnionBy(Values, variable => variable.Key).ToDictionary() };

    /// <summary>Line by line as a log shows them, and as Compose escapes them.</summary>
    public StackVariables Hiding(IEnumerable<string> secrets) => this with
    {
        Hidden =
        [
            .. secrets.SelectMany(secret => secret.Split('\n', StringSplitOptions.TrimEntries)).Where(line => line.Length >= ShortestSecret)
                .SelectMany(line => new[] { line, line.Replace("$", "$$", StringComparison.Ordinal), line.Replace("\\", "\\\\", StringComparison.Ordinal).Replace("\"", "\\\"", StringComparison.Ordinal) })
                .Concat(Hidden).Distinct().OrderByDescending(line => line.Length),
        ],
    };

    public string Mask(string text) => Secrets.Mask(Secrets.Hide(text, Hidden), []);

    public ProblemException Mask(ProblemException cause) => new([.. cause.Problems.Select(problem => new Problem(Mask(problem.Cause), Mask(problem.Fix)))]);

    /// <summary>What the call sets itself wins, so that no revision aims Compose at another engine.</summary>
    public Call Into(Call call) => call with
    {
        Variables = call.Variables.UnionBy(Values.Select(variable => KeyValuePair.Create(variable.Key, (string?)variable.Value)), variable => variable.Key).ToDictionary(),
        Hidden = [.. call.Hidden, .. Hidden],
    };

    public override string ToString() => $"{Values.Count} variables";
}
