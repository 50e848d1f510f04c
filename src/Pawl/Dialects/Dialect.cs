using Pawl.Images;
using Pawl.Policies;

namespace Pawl.Dialects;

/// <summary>Another tool's names for what Pawl does. It holds no state, and is listed in <see cref="Catalog"/>.</summary>
internal abstract class Dialect
{
    /// <summary>Its command, in lower case.</summary>
    public abstract string Name { get; }

    /// <summary>As messages call the tool.</summary>
    public abstract string Title { get; }

    /// <summary>Started under one of these names, Pawl is in its mode.</summary>
    public virtual IReadOnlyList<string> Programs => [Name];

    /// <summary>Commands that both it and Pawl have. Beside one of its variables they start its mode, and are passed on.</summary>
    public virtual IReadOnlyList<string> SharedCommands => [];

    /// <summary>The words for <c>trust_labels</c> that its aliases use, such as <c>NAME.hooks</c>.</summary>
    public virtual IReadOnlyList<string> TrustWords => [];

    /// <summary>Its labels that Pawl has no equal of, by how they begin. A star stands for anything.</summary>
    public virtual IReadOnlyList<(string Start, string Why)> IdleLabels => [];

    /// <summary>Makes the voice that a target's <c>format</c> names by <see cref="Name"/>, from its title and template.</summary>
    public virtual Func<Settings.Given?, Settings.Given?, Notifications.Wording.Voice>? MakeVoice => null;

    /// <summary>Whether only this tool has the variable.</summary>
    public abstract bool HasVariable(string name);

    /// <summary>Whether it has this flag, given without a value, and Pawl has not.</summary>
    public virtual bool HasFlag(string flag) => false;

    /// <summary>Whether a file of this name holds its settings.</summary>
    public virtual bool HasFile(string name) => false;

    /// <summary>Whether a container of this image is the tool itself.</summary>
    public virtual bool HasImage(Repository repository) => repository.Path.Split('/')[^1] == Name;

    /// <summary>Runs for every container in every mode, so it is quick and never throws. A bad value is passed on for Pawl to refuse, or left out where the tool ignores it.</summary>
    public virtual IEnumerable<Alias> ReadLabels(IReadOnlyDictionary<string, string> labels) => [];

    /// <summary>Reads <see cref="Translation.Setup"/> and nothing else, changes nothing, and notes each fault rather than throw it.</summary>
    public abstract void Translate(Translation into);
}
