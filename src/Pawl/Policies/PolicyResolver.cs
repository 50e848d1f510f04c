using Pawl.Text;

namespace Pawl.Policies;

/// <summary>A workload's policy, and where each key that is not at its default got its value.</summary>
/// <param name="Name">The named policy that it began from.</param>
internal sealed record Resolved(Policy Policy, Setting Name, IReadOnlyDictionary<PolicyKey, Setting> Settings);

/// <summary>Weighs, strongest first: flags, the file's entries, labels, image presets and the named policy.</summary>
internal sealed class PolicyResolver
{
    public const string PolicyLabel = "pawl.policy";

    private readonly IReadOnlyDictionary<PolicyKey, string> flags;

    /// <exception cref="ProblemException">Names every flag whose value is bad.</exception>
    public PolicyResolver(IReadOnlyDictionary<PolicyKey, string> flags, Rulebook rules)
    {
        (this.flags, Rules) = (flags, rules);
        Problem[] problems = [.. flags.Where(flag => flag.Key.Apply(Policy.Default, flag.Value) is null).Select(flag => Invalid(flag.Key.Flag, flag.Key, flag.Value))];
        if (problems.Length > 0)
        {
            throw new ProblemException(problems);
        }
    }

    public static PolicyResolver WithoutFlags { get; } = new(new Dictionary<PolicyKey, string>(), Rulebook.Empty);

    public Rulebook Rules { get; }

    public PolicyResolver Under(Rulebook rules) => new(flags, rules);

    /// <summary>Its labels, with what the file says in their place.</summary>
    public Labels LabelsOf(Subject subject)
    {
        var labels = subject.Labels.Trusting(Rules.TrustedLabels);
        return labels.With(Rules.PresetsFor(subject).SelectMany(rule => rule.Labels).Where(label => labels.Own(label.Key) is null).Concat(Rules.EntriesFor(subject).SelectMany(rule => rule.Labels)));
    }

    public Policy For(Subject subject) => Resolve(subject).Policy;

    /// <exception cref="ProblemException">Names every label of the user's whose value is bad.</exception>
    public Resolved Resolve(Subject subject)
    {
        List<Problem> problems = [];
        var resolved = Weigh(subject, problems);
        return problems.Count == 0 || resolved.Policy.Ignore ? resolved : throw new ProblemException(problems);
    }

    /// <param name="problems">Gets the bad labels, which are left out of the policy.</param>
    public Resolved Weigh(Subject subject, List<Problem> problems)
    {
        var (presets, entries) = (Rules.PresetsFor(subject).ToList(), Rules.EntriesFor(subject).ToList());
        var name = entries.Select(rule => rule.Policy).LastOrDefault(picked => picked is not null)
            ?? (subject.Labels.Own(PolicyLabel) is { } label ? new Setting(label, "the label " + subject.Labels.NameOf(PolicyLabel)) : null)
            ?? presets.Select(rule => rule.Policy).LastOrDefault(picked => picked is not null)
            ?? new Setting(Rulebook.DefaultPolicy, "default");
        var named = Rules.FindPolicy(name.Text);
        problems.AddRange(named is null ? [Unknown(name.Text)] : []);

        var (policy, settings) = (Policy.Default, new Dictionary<PolicyKey, Setting>());
        void Apply(Func<PolicyKey, Setting?> layer)
        {
            foreach (var key in PolicyKey.All)
            {
                if (layer(key) is { } setting)
                {
                    (policy, settings[key]) = (key.Apply(policy, setting.Text) ?? policy, setting);
                }
            }
        }

        Apply(key => key == PolicyKey.Zone ? Rules.Zone : null);
        Apply(key => key.Name == "approve" && Rules.Deployed?.Invoke(subject) == true ? new Setting("auto", "stack.update") : null);
        presets.Prepend(named).OfType<Rule>().ToList().ForEach(rule => Apply(rule.Keys.GetValueOrDefault));
        Apply(key => FromLabel(key, subject.Labels, policy));
        entries.ForEach(rule => Apply(rule.Keys.GetValueOrDefault));
        Apply(key => flags.TryGetValue(key, out var text) ? new Setting(text, "the flag " + key.Flag) : null);

        // Only a label can be bad, and one that is overruled does no harm.
        problems.AddRange(settings.Where(each => each.Key.Apply(policy, each.Value.Text) is null).Select(each => Invalid("T" + each.Value.Origin[1..], each.Key, each.Value.Text)));
        return new Resolved(policy.Grants.Count == 0 ? policy : policy with { Grants = [.. policy.Grants.Where(grant => subject.Is(grant.Container) && subject.Runs(grant.Image))] }, name, settings);
    }

    private static Setting? FromLabel(PolicyKey key, Labels labels, Policy policy)
    {
        // The file's spelling, health_timeout, is an easy slip in a label.
        var label = labels.Any(key.Label) is null ? key.Label.Replace('-', '_') : key.Label;
        return labels.Own(label) is { } own ? new Setting(own, "the label " + labels.NameOf(label))
            : labels.Any(label) is { } brought && key.Apply(policy, brought) is { } changed && key.Restricts?.Invoke(changed) == true ? new Setting(brought, "the image's label " + labels.NameOf(label))
            : null;
    }

    private static Problem Invalid(string source, PolicyKey key, string value) =>
        new($"{source} is '{Printable.Line(value, 80)}', which Pawl cannot use.", $"Set it to {key.Expected}.");

    private Problem Unknown(string name) => new(
        $"The label {PolicyLabel} names the policy '{Printable.Line(name, 80)}', which pawl.yml does not define.",
        Spelling.Nearest(name, Rules.Policies.Select(policy => policy.Name)) is { } nearest ? $"Did you mean {Printable.Line(nearest)}?" : "Add it under 'policies'.");
}
