using Pawl.Yaml;

namespace Pawl.Compose;

/// <summary>The variables that one file sees. Those of <paramref name="stronger"/> win, as the shell's do over a .env file's.</summary>
internal sealed class Variables(Func<string, Traced?> stronger, Allowance allowance)
{
    private readonly Dictionary<string, Traced> own = [];

    public Allowance Allowance { get; } = allowance;

    public IReadOnlyDictionary<string, Traced> Own => own;

    public Traced? this[string name] => stronger(name) ?? own.GetValueOrDefault(name);

    public static Variables Of(IReadOnlyDictionary<string, string> environment) =>
        new(name => environment.TryGetValue(name, out var value) ? Traced.Of(value, new Origin(null, false, name)) : null, new Allowance());

    /// <summary>An empty set that gives way to this one.</summary>
    public Variables Weaker() => new(name => this[name], Allowance);

    public void Set(string name, Traced value) => own[name] = value;
}

/// <summary>Bounds what a project expands to: a few variables or services that each repeat the last would fill the memory.</summary>
internal sealed class Allowance
{
    private const int CostOfRun = 32;

    private long left = 64 * 1024 * 1024;

    public void Spend(Traced value, Position position)
    {
        left -= value.Text.Length + (CostOfRun * (1L + value.Runs(0, value.Text.Length).Count()));
        if (left < 0)
        {
            throw new ProblemException(position.Problem("the project expands past the limit of 64 MiB.", "Look for variables or extends that repeat others many times."));
        }
    }
}
