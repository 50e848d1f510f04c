namespace Pawl.Events;

/// <summary>Something is wrong with Pawl's own work, such as a bad edit of its file or an engine that is down.</summary>
/// <param name="Topic">Stays the same while the trouble lasts.</param>
/// <param name="Message">Null when it is over.</param>
internal sealed record Trouble(string Topic, string? Message) : PawlEvent;
