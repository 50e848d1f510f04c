namespace Pawl.Diagnostics;

/// <summary>A fault as the user reads it. Both parts are whole sentences, and neither holds a secret.</summary>
/// <param name="Cause">The thing and what is wrong with it.</param>
/// <param name="Fix">What the user can do about it.</param>
internal sealed record Problem(string Cause, string Fix)
{
    /// <param name="wanter">What calls for it, as the beginning of a sentence.</param>
    public static Problem OfMissingProgram(string program, string wanter) => new($"{wanter} needs {program}, which is not installed here.", "Install it, or run Pawl's full image.");

    public override string ToString() => Fix.Length == 0 ? Cause : $"{Cause} {Fix}";
}
