using Pawl.Images;
using Pawl.Text;

namespace Pawl.Policies;

/// <summary>A value, and where the user set it.</summary>
internal sealed record Setting(string Text, string Origin);

/// <summary>A named policy, an image preset or an entry under <c>containers</c>.</summary>
/// <param name="Name">A name, or a pattern with <c>*</c> and <c>?</c>.</param>
internal sealed record Rule(string Name, string Origin, IReadOnlyDictionary<PolicyKey, Setting> Keys)
{
    /// <summary>The named policy that it picks.</summary>
    public Setting? Policy { get; init; }

    /// <summary>What it says in place of labels, such as <c>pawl.tag.include</c>.</summary>
    public IReadOnlyDictionary<string, Setting> Labels { get; init; } = new Dictionary<string, Setting>();

    public bool IsPattern => Name.AsSpan().ContainsAny('*', '?', '~');
}

/// <summary>What the rules go by.</summary>
internal sealed record Subject(string Name, string Image, Labels Labels, string? Project = null, string? Service = null)
{
    /// <summary>It is a Swarm service.</summary>
    public bool IsService { get; init; }

    /// <summary>Its container's, where it has one.</summary>
    public string? Id { get; init; }

    /// <summary>From least to most exact.</summary>
    public IEnumerable<string> Names => Service is null ? [Name] : [Service, $"{Project}/{Service}", Name];

    public bool Is(string pattern) => (NamePattern.IsExpression(pattern) ? [Name] : Names).Any(name => NamePattern.Matches(pattern, name));

    /// <summary>By its repository, in any spelling, with or without its tag.</summary>
    public bool Runs(string pattern) => ImageReference.TryParse(Image, out var reference, out _) && new[]
    {
        reference.Name, reference.Repository.ToString(), reference.Repository.IsOnDockerHub ? reference.Repository.Path : "",
        reference.Repository.IsOnDockerHub ? reference.Repository.Path.Replace("library/", "", StringComparison.Ordinal) : "",
    }.Any(name => name.Length > 0 && (NamePattern.Matches(pattern, name) || NamePattern.Matches(pattern, $"{name}:{reference.FollowedTag}")));
}

/// <summary>The owner's rules, as <c>pawl.yml</c> gives them.</summary>
internal sealed record Rulebook
{
    public const string DefaultPolicy = "default";

    /// <summary>The policies that exist unless the file defines them.</summary>
    public static IReadOnlyList<Rule> BuiltIn { get; } =
    [
        new(DefaultPolicy, "built in", new Dictionary<PolicyKey, Setting>()),
        new("locked", "built in", new Dictionary<PolicyKey, Setting> { [PolicyKey.All.First(key => key.Name == "strategy")] = new("pin", "built in") }),
    ];

    public static Rulebook Empty { get; } = new();

    public IReadOnlyList<Rule> Policies { get; init; } = BuiltIn;

    public IReadOnlyList<Rule> Images { get; init; } = [];

    public IReadOnlyList<Rule> Containers { get; init; } = [];

    /// <summary>One for each member of a group, which says so in its labels.</summary>
    public IReadOnlyList<Rule> Members { get; init; } = [];

    public Selection Selection { get; init; } = new();

    public Setting? Zone { get; init; }

    /// <summary>Tells those that need no approval unless something says so, since Pawl deploys them.</summary>
    public Func<Subject, bool>? Deployed { get; init; }

    /// <summary>Which of other tools' labels count although they allow or run something.</summary>
    public IReadOnlyList<string> TrustedLabels { get; init; } = [];

    public Rule? FindPolicy(string name) => Policies.FirstOrDefault(policy => policy.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    /// <summary>The entries and members that mean none of a host's containers. Containers come and go, so that is no fault, but it may be a slip.</summary>
    /// <param name="withSelection">Also the names that are selected or excluded, which hold for all hosts.</param>
    public IEnumerable<Problem> Strangers(IReadOnlyList<Subject> subjects, bool withSelection = false) => Containers.Concat(Members)
        .Concat((withSelection ? Selection.Names.Concat(Selection.Excluded) : []).Select(name => new Rule(name, "select", new Dictionary<PolicyKey, Setting>())))
        .Where(rule => subjects.Count > 0 && !rule.IsPattern && !subjects.Any(subject => subject.Is(rule.Name)))
        .Select(rule => new Problem(
            $"{rule.Origin}: No container here is named '{Printable.Line(rule.Name, 80)}'.",
            Spelling.Nearest(rule.Name, subjects.SelectMany(subject => subject.Names)) is { } nearest ? $"Did you mean {Printable.Line(nearest)}?" : "It counts once there is one."));

    /// <summary>Weakest first.</summary>
    public IEnumerable<Rule> PresetsFor(Subject subject) => Images.Where(rule => subject.Runs(rule.Name)).OrderBy(rule => !rule.IsPattern);

    /// <summary>Weakest first: patterns in the file's order, then its service, then its name.</summary>
    public IEnumerable<Rule> EntriesFor(Subject subject) => Containers.Concat(Members).Where(rule => subject.Is(rule.Name))
        .OrderBy(rule => subject.Names.ToList().FindLastIndex(name => name.Equals(rule.Name, StringComparison.OrdinalIgnoreCase)));
}
