namespace Pawl.Updates.Swaps;

/// <summary>The journal's steps, worded for the user. Recovery reads <see cref="Start"/> and <see cref="Commit"/> back, so those two are stored data.</summary>
internal static class Steps
{
    public const string Create = "creating the replacement";
    public const string Stop = "stopping";
    public const string Snapshot = "copying its data";
    public const string Start = "starting";
    public const string Verify = "watching it come up";
    public const string HandOver = "handing its names over";
    public const string WriteBack = "writing the tag to the Compose file";
    public const string Commit = "committing";
    public const string Undo = "going back";
    public const string Restore = "restoring its data";
}
