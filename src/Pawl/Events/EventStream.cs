namespace Pawl.Events;

/// <summary>Something that an operation did, for whoever shows or counts it.</summary>
internal abstract record PawlEvent;

/// <summary>Operations publish here and know no listener. A listener must be quick, and cannot fail the operation.</summary>
internal sealed class EventStream(Log log)
{
    public event Action<PawlEvent>? Published;

    public void Publish(PawlEvent news)
    {
        foreach (var listener in Delegate.EnumerateInvocationList(Published))
        {
            try
            {
                listener(news);
            }
            catch (Exception cause)
            {
                log.Debug($"A listener failed: {cause}");
            }
        }
    }
}
