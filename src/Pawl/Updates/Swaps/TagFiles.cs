namespace Pawl.Updates.Swaps;

#pragma warning disable CA1822
internal sealed class TagFiles
{
    public Task WriteAsync(IReadOnlyList<Member> members) => Task.CompletedTask;

    public Task UndoAsync(IReadOnlyList<Member> members) => Task.CompletedTask;
}
