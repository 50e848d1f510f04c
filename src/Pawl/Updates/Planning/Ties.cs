using System.Globalization;
using Pawl.Engine;
using Pawl.Policies;
using Pawl.Text;
using Pawl.Updates.Recreation;

namespace Pawl.Updates.Planning;

/// <summary>What a dependent needs when its target is replaced, from least to most.</summary>
internal enum Bond
{
    /// <summary>Only to be updated after it.</summary>
    Order,

    /// <summary>To be stopped before it and started after it.</summary>
    Restart,

    /// <summary>To be recreated, since it holds the target's id.</summary>
    Id,
}

internal sealed record Tie(Original Dependent, Original Target, Bond Bond);

/// <summary>Who depends on whom among an engine's containers. Pure.</summary>
internal sealed class Ties
{
    private const string Compose = "com.docker.compose.";

    private readonly Dictionary<string, Original> byId;
    private readonly ILookup<string?, Original> byService;
    private readonly ILookup<string, Tie> byDependent;
    private readonly ILookup<string, Tie> byTarget;

    /// <param name="inFiles">The services that a container's own depends on, where its labels do not say (Compose v1).</param>
    public Ties(IReadOnlyList<Original> all, Func<Original, IEnumerable<string>> inFiles)
    {
        Neighbours = new Neighbours([.. all.Select(each => each.Container)]);
        byId = all.ToDictionary(each => each.Container.Id);
        byService = all.ToLookup(ServiceOf);

        // Swarm's tasks find each other by name, and Pawl restarts none.
        var ties = all.SelectMany(each => Declared(each, inFiles)).Where(tie => tie.Dependent != tie.Target)
            .Select(tie => (tie.Dependent.Container.Service ?? tie.Target.Container.Service) is null ? tie : tie with { Bond = Bond.Order })
            .GroupBy(tie => (tie.Dependent.Name, tie.Target.Name)).Select(same => same.MaxBy(tie => tie.Bond)!).ToList();
        AddGroupOrder(all, ties);
        (byDependent, byTarget) = (ties.ToLookup(tie => tie.Dependent.Name), ties.ToLookup(tie => tie.Target.Name));
    }

    public Neighbours Neighbours { get; }

    public static string? GroupOf(Labels labels) => labels.Own(KnownLabels.Group);

    /// <summary>The group that cannot change because of it, if any.</summary>
    public static string? GroupHeldBy(Checks.CheckResult result) => result.Status == Checks.Status.Failed || result.Decision is Decision.Hold { Waits: true } ? GroupOf(result.Workload.Labels) : null;

    /// <summary>Its turn in a rolling update of its group, low first.</summary>
    public static int? PlaceOf(Labels labels) => labels.Own(KnownLabels.GroupOrder) is not { } text ? null
        : int.TryParse(text, CultureInfo.InvariantCulture, out var place) ? place : throw LabelValues.Invalid(KnownLabels.GroupOrder, text, "a whole number");

    /// <summary><c>project/service</c>, for a container that Compose keeps up, or a service of a stack.</summary>
    public static string? ServiceOf(Original original) => original.Container.Service is { } service ? service.Stack is null ? null : $"{service.Stack}/{service.NameInStack}"
        : original.Labels.Own(Compose + "config-hash") is null || IsOneOff(original) ? null
        : $"{original.Labels.Any(Compose + "project")}/{original.Labels.Any(Compose + "service")}";

    public static bool IsOneOff(Original original) => Switches.Parse(original.Labels.Any(Compose + "oneoff") ?? "") == true;

    public IEnumerable<Tie> From(string dependent) => byDependent[dependent];

    public IEnumerable<Tie> To(string target) => byTarget[target];

    public IEnumerable<Original> OfService(string project, string service) => byService[$"{project}/{service}"];

    /// <summary>The names in its label that mean no container.</summary>
    public IEnumerable<string> Unknown(Original original) => original.Labels.List(KnownLabels.DependsOn).Where(name => !Named(original, name).Any());

    // What a container needs in order to start goes before the order that its group asks for.
    private static void AddGroupOrder(IReadOnlyList<Original> all, List<Tie> ties)
    {
        var needs = all.ToDictionary(each => each.Name, _ => new List<string>());
        ties.ForEach(tie => needs[tie.Dependent.Name].Add(tie.Target.Name));
        var placed = all.Where(each => GroupOf(each.Labels) is not null && !"parallel".Equals(each.Labels.Own(KnownLabels.GroupStrategy), StringComparison.OrdinalIgnoreCase))
            .Select(each => (Member: each, Place: int.TryParse(each.Labels.Own(KnownLabels.GroupOrder), CultureInfo.InvariantCulture, out var place) ? place : (int?)null));
        foreach (var group in placed.GroupBy(each => GroupOf(each.Member.Labels)))
        {
            foreach (var (later, earlier) in group.SelectMany(later => group.Where(earlier => earlier.Place < later.Place), (later, earlier) => (later.Member, earlier.Member)))
            {
                if (!needs[later.Name].Contains(earlier.Name) && !Graphs.InOrder([earlier.Name], name => needs[name]).Contains(later.Name))
                {
                    needs[later.Name].Add(earlier.Name);
                    ties.Add(new Tie(later, earlier, Bond.Order));
                }
            }
        }
    }

    private IEnumerable<Tie> Declared(Original dependent, Func<Original, IEnumerable<string>> inFiles)
    {
        var container = dependent.Container;
        IEnumerable<Tie> Tied(IEnumerable<Original> targets, Bond bond) => targets.Select(target => new Tie(dependent, target, bond));

        var byIds = References.NamespaceOwners(container).Concat(References.WiredLinks(container)).Concat(References.VolumeSources(container));
        var byDns = References.Links(container.Networks.SelectMany(network => network.Value.Strings("Links"))).Select(link => link.Target);

        // Compose writes service:condition:restart, and restarts a dependent only where the last part is true.
        var services = dependent.Labels.List(Compose + "depends_on").Concat(inFiles(dependent)).Select(entry => entry.Split(':'));
        return
        [
            .. Tied(byIds.SelectMany(Find), Bond.Id),
            .. Tied(byDns.SelectMany(Find).Concat(dependent.Labels.List(KnownLabels.DependsOn).SelectMany(name => Named(dependent, name))), Bond.Restart),
            .. services.SelectMany(parts => Tied(Siblings(dependent, parts[0]), parts is [_, _, "true"] ? Bond.Restart : Bond.Order)),
        ];
    }

    private IEnumerable<Original> Find(string reference) => Neighbours.Find(reference) is Container found ? [byId[found.Id]] : [];

    private IEnumerable<Original> Siblings(Original of, string service) => OfService(of.Container.Service?.Stack ?? of.Labels.Any(Compose + "project") ?? "", service);

    // A name in the label is never the beginning of an id: 'db' and 'cafe' are too likely to be one.
    private IEnumerable<Original> Named(Original by, string name) =>
        Siblings(by, name).ToList() is [_, ..] siblings ? siblings : Find(name).Where(found => found.Name == name.TrimStart('/'));
}
