using Pawl.Text;

namespace Pawl.Policies;

/// <summary>Weighs flags, labels and defaults, strongest first.</summary>
internal sealed class PolicyResolver
{
    private readonly IReadOnlyDictionary<PolicyKey, string> flags;

    /// <exception cref="ProblemException">Names every flag whose value is bad.</exception>
    public PolicyResolver(IReadOnlyDictionary<PolicyKey, string> flags)
    {
        this.flags = flags;
        Problem[] problems = [.. flags.Where(flag => flag.Key.Apply(Policy.Default, flag.Value) is null).Select(flag => Invalid(flag.Key.Flag, flag.Key, flag.Value))];
        if (problems.Length > 0)
        {
            throw new ProblemException(problems);
        }
    }

    public static PolicyResolver WithoutFlags { get; } = new(new Dictionary<PolicyKey, string>());

    /// <exception cref="ProblemException">Names every label of the user's whose value is bad.</exception>
    public Policy For(Labels labels)
    {
        var (policy, problems) = (Policy.Default, new List<Problem>());
        foreach (var key in PolicyKey.All)
        {
            // The file's spelling, health_timeout, is an easy slip in a label.
            var label = labels.Any(key.Label) is null ? key.Label.Replace('-', '_') : key.Label;
            if ((flags.GetValueOrDefault(key) ?? labels.Own(label)) is { } chosen)
            {
                var changed = key.Apply(policy, chosen);
                problems.AddRange(changed is null ? [Invalid("The label " + label, key, chosen)] : []);
                policy = changed ?? policy;
            }
            else if (labels.Any(label) is { } brought && key.Apply(policy, brought) is { } changed && key.Restricts?.Invoke(changed) == true)
            {
                policy = changed;
            }
        }

        return problems.Count == 0 || policy.Ignore ? policy : throw new ProblemException(problems);
    }

    private static Problem Invalid(string source, PolicyKey key, string value) =>
        new($"{source} is '{Printable.Line(value, 80)}', which Pawl cannot use.", $"Set it to {key.Expected}.");
}
