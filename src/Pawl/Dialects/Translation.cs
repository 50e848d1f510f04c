using System.Text;
using System.Text.RegularExpressions;
using Pawl.Config;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Dialects;

/// <summary>A value that the document only refers to.</summary>
/// <param name="Source">The setting that it is, or is made of.</param>
internal sealed record Secret(string Variable, string Value, string Source);

/// <summary>A tool's set-up in Pawl's terms. Its mode runs the document and <c>pawl migrate</c> writes it, so both decide alike.</summary>
internal sealed partial class Translation
{
    private const string FileName = "(translated)";

    private readonly List<Problem> faults = [];
    private readonly List<string> notes = [];
    private readonly Dictionary<string, Secret> secrets = [];

    private Translation(Dialect dialect, Setup setup) => (Dialect, Setup) = (dialect, setup);

    public Dialect Dialect { get; }

    public Setup Setup { get; }

    public Document Document { get; } = new();

    /// <summary>A sentence for each setting that is not honoured, or not quite.</summary>
    public IReadOnlyList<string> Notes => notes;

    public IReadOnlyCollection<Secret> Secrets => secrets.Values;

    /// <summary>What has no key in <c>pawl.yml</c>, such as <c>DOCKER_HOST</c> or <c>PAWL_HOST_HOOKS</c>. The mode sets them, and a migration lists them. No secrets.</summary>
    public Dictionary<string, string> Variables { get; } = [];

    /// <summary>Where the tool keeps its data. If something is mounted there, Pawl's state goes into a folder in it.</summary>
    public string? DataFolder { get; set; }

    /// <summary>The tool's own file. An edit of it is translated anew while the mode runs.</summary>
    public string? WatchedFile { get; set; }

    /// <summary>It ends after one run, and opens no port.</summary>
    public bool RunsOnce { get; set; }

    /// <summary>It dials a controller, and opens no port.</summary>
    public Agents.AgentOptions? Agent { get; set; }

    /// <summary>Printed in place of a run, as for <c>--help</c>.</summary>
    public string? Answer { get; set; }

    /// <summary>Null shows errors alone.</summary>
    public LogLevel? LogLevel { get; set; } = Diagnostics.LogLevel.Info;

    /// <summary>What the mode does beyond the document.</summary>
    public Conduct Conduct { get; set; } = new();

    /// <exception cref="ProblemException">With every fault, each in the tool's own names.</exception>
    public static Translation Of(Dialect dialect, Setup setup)
    {
        var translation = new Translation(dialect, setup);
        translation.Try(() =>
        {
            dialect.Translate(translation);
            return translation;
        });

        translation.Try(() => translation.Answer is null ? translation.Judge() : null);
        return translation.faults.Count == 0 ? translation : throw new ProblemException([.. translation.faults.Distinct()]);
    }

    /// <summary>Reads the document as any <c>pawl.yml</c> is read.</summary>
    /// <param name="variables">The <c>PAWL_*</c> variables, which go before it.</param>
    public Configuration Read(Func<string, Given?> variables) => Read(variables, Document.ToString());

    /// <summary>Gives <c>${VARIABLE}</c>, for the keys that take secrets: URLs, tokens, passwords and hashes.</summary>
    /// <param name="variable">The tool's own where that holds just this value. Else a new name that does not begin with <c>PAWL_</c>.</param>
    public string Refer(string variable, string value, string source)
    {
        secrets[variable] = new Secret(variable, value, source);
        return $"${{{variable}}}";
    }

    /// <param name="why">A sentence without its full stop, such as "Pawl always checks health".</param>
    public void Ignore(string source, string why) => Note($"{Printable.Line(source, 120)} is not honoured: {why}.");

    public void Note(string sentence)
    {
        if (!notes.Contains(sentence))
        {
            notes.Add(sentence);
        }
    }

    public void Fault(string cause, string fix) => faults.Add(new Problem(cause, fix));

    /// <summary>Shows the value, so it is not for secrets.</summary>
    public void Refuse(Given given, string expected) => faults.AddRange(Settings.Variables.Invalid(given.Source, given.Text, expected).Problems);

    /// <summary>Notes the faults that a step throws, and goes on.</summary>
    public T? Try<T>(Func<T> step, string? source = null)
    {
        try
        {
            return step();
        }
        catch (ProblemException cause)
        {
            faults.AddRange(cause.Problems.Select(problem => source is null || problem.Cause.StartsWith(source, StringComparison.Ordinal) ? problem : problem with { Cause = $"{source}: {problem.Cause}" }));
            return default;
        }
    }

    private Configuration Read(Func<string, Given?> variables, string text)
    {
        try
        {
            var file = new ConfigFile(null, name => secrets.GetValueOrDefault(name) is { } secret ? new Given(secret.Value, secret.Source) : variables(name));
            return file.Parse(new TextFile(FileName, text, Encoding.UTF8, HasMark: false)) with { Path = WatchedFile };
        }
        catch (ProblemException cause)
        {
            var lines = Document.Lines();
            string Blame(Match place) => lines.ElementAtOrDefault(int.Parse(place.Groups["line"].Value, null) - 1) is { Source: { } source }
                ? source + (place.Groups["key"].Success ? "" : ": ")
                : place.Groups["key"].Value;
            throw new ProblemException([.. cause.Problems.Select(problem => problem with { Cause = Place().Replace(problem.Cause, Blame) })], cause);
        }
    }

    // A migration may run far from the files that the document names, so it leaves those lines out.
    private Configuration Judge() => Read(_ => null, string.Join('\n', Document.Lines().Select(line => Setup.IsMigration && NamesFile().IsMatch(line.Text) ? "" : line.Text)));

    [GeneratedRegex("^ *(ca|cert|key|certificate|ca_file|registry_ca): ")]
    private static partial Regex NamesFile();

    [GeneratedRegex(@"^\(translated\):(?<line>[0-9]+):[0-9]+: (?<key>[a-z_]+(?= is |: |, URL))?")]
    private static partial Regex Place();
}
