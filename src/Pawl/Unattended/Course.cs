using Pawl.Events;

namespace Pawl.Unattended;

/// <summary>A plan, whether this process or an agent carries it out.</summary>
/// <param name="Moving">Those that change their image.</param>
internal sealed record Course(IReadOnlyList<string> Moving, IReadOnlyList<UpdateResult> PassedOver, Func<CancellationToken, Task<IReadOnlyList<UpdateResult>>> RunAsync);
