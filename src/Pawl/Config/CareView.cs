using Pawl.Care;
using Pawl.Engine;
using Pawl.Jobs;
using Pawl.Policies;
using Pawl.Store;

namespace Pawl.Config;

/// <summary>The configuration as jobs, audits and host reports need it.</summary>
internal static class CareView
{
    public static IReadOnlyList<Ward> Wards(this Configuration config) => [.. config.Hosts.Where(host => !host.IsAgent).Select(host => new Ward(host.Name, () => host.Engine!))];

    public static PolicyResolver PoliciesOf(this Configuration config, Ward ward) => PolicyResolver.WithoutFlags.Under(config.For(ward.Name).Rules);

    public static IReadOnlyList<Job> JobsOf(this Configuration config, State state, bool hostHooks, TimeProvider time) =>
        [.. config.Chores.Select(new Caretaker(config.Wards(), config.PoliciesOf, config.Backup, state, time) { HostHooks = hostHooks, OwnEngine = () => OwnEngine(config) }.JobOf)];

    /// <summary>Keeps the scheduler on the file's jobs through its edits.</summary>
    public static void Follow(this Scheduler scheduler, LiveConfig config, State state, bool hostHooks, TimeProvider time)
    {
        Configuration? offered = null;
        void Look()
        {
            if (config.Current is var current && !ReferenceEquals(current, offered))
            {
                scheduler.Offer(ConfigFile.Name, (offered = current).JobsOf(state, hostHooks, time));
            }
        }

        Look();
        scheduler.Stepping += Look;
    }

    private static EngineAddress OwnEngine(Configuration config) =>
        (config.Hosts.FirstOrDefault(host => host.Is(HostSettings.Local)) ?? config.Hosts.FirstOrDefault(host => host.Engine is { IsRemote: false }))?.Engine ?? EngineAddress.Find(null);
}
