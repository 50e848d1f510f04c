using Pawl.Events;
using Pawl.Text;
using Pawl.Unattended;

namespace Pawl.Dialects;

/// <summary>Names each of the tool's labels that has no effect, once for each container.</summary>
internal sealed class IdleLabels(Dialect dialect, Log log)
{
    public void Hear(PawlEvent news)
    {
        if (news is not WorkloadChanged { Before: null, Now.Workload: var workload })
        {
            return;
        }

        foreach (var key in workload.Labels.Keys.Where(key => workload.Labels.Own(key) is not null).Order(StringComparer.Ordinal))
        {
            if (dialect.IdleLabels.FirstOrDefault(idle => System.IO.Enumeration.FileSystemName.MatchesSimpleExpression(idle.Start + "*", key, ignoreCase: false)).Why is { } why)
            {
                log.Warn(Printable.Line($"The label {key} of {workload.Name} is not honoured: {why}.", 400));
            }
        }
    }
}
