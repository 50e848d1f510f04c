using System.Security.Cryptography;
using Pawl.Engine;
using Pawl.Text;
using Pawl.Updates.Recreation;

namespace Pawl.Updates.Swaps;

/// <summary>A change whose image is on the engine and whose container has been inspected again.</summary>
/// <param name="Image">Null only for a restart.</param>
/// <param name="DataBytes">The size of what its snapshot will copy.</param>
internal sealed record Prepared(Change Change, LocalImage? Image, long DataBytes);

/// <summary>The part of a swap that disturbs nothing: marks and replacements, made while the old containers still serve.</summary>
internal static class Staging
{
    /// <summary>The slowest that a snapshot is expected to go, in bytes a second.</summary>
    private const double SlowDisk = 2e6;

    /// <summary>For the engine's own work on one container, and for clocks that differ.</summary>
    private static readonly TimeSpan Slack = TimeSpan.FromMinutes(5);

    public static IReadOnlyList<Member> Enrol(this SwapTools tools, IReadOnlyList<Prepared> changes)
    {
        var swap = RandomNumberGenerator.GetHexString(12, lowercase: true);
        var marks = changes.Select((prepared, index) => Mark(swap, prepared, tools.Engine.Info) with { Index = index, Count = changes.Count, Owner = tools.Self }).ToList();

        // The way there gets half of the time, which leaves as much for the way back.
        var deadline = tools.Time.GetUtcNow() + (2 * changes.Zip(marks, TimeFor).Aggregate(Slack, (sum, time) => sum + time));
        return [.. changes.Zip(marks, (prepared, mark) => new Member(mark with { Deadline = deadline }, prepared.Change.Original) { Old = prepared.Change.Container })];
    }

    public static async Task CreateAsync(this SwapTools tools, IReadOnlyList<Member> members, IReadOnlyList<Prepared> changes, Neighbours neighbours, CancellationToken ct)
    {
        var newIds = new Dictionary<string, string>();
        foreach (var (member, prepared) in members.Zip(changes))
        {
            ct.ThrowIfCancellationRequested();
            tools.Announce(member, Steps.Create);
            await SwapFailure.BlameAsync(member, FailureKind.Fault, async () =>
            {
                try
                {
                    member.New = await tools.CreateNewAsync(member, prepared.Image, changes.Select(each => each.Image).First(image => image is not null)!, neighbours, newIds);
                }
                catch (EngineException cause) when (cause.IsNameTaken)
                {
                    throw Busy(member);
                }
            });
            newIds[member.Mark.OldId] = member.Successor!.Id;
        }

        // Another updater gives the temporary name up halfway, and from then on its other names are what shows it.
        var all = await tools.Containers.ListAsync(includeStopped: true, ct);
        foreach (var member in members)
        {
            if (all.Any(other => other.Id != member.New!.Id && SwapNames.RealName(other.Name) == member.Name) || !all.Any(own => own.Id == member.Mark.OldId && own.Name == member.Name))
            {
                throw Busy(member);
            }
        }

        foreach (var member in members)
        {
            await (member.Mark.ChangesImage && member.Original!.Image is { } image ? tools.Tags.KeepAsync(image.Id) : Task.CompletedTask);
            await (member.Old!.RemovesItself ? tools.CreateStandbyAsync(member, members, neighbours) : Task.CompletedTask);
        }
    }

    /// <summary>Makes the old container again, unstarted and already parked.</summary>
    public static async Task CreateStandbyAsync(this SwapTools tools, Member member, IReadOnlyList<Member> members, Neighbours neighbours)
    {
        var original = member.Original!;
        var standbys = members.Where(other => other.Standby is not null).ToDictionary(other => other.Mark.OldId, other => other.Standby!.Id);
        var blueprint = Blueprint.Of(original, original.Container.Image, original.Image, tools.Engine.Info, neighbours, standbys);
        member.Standby = await tools.Tags.CreateAsync(
            member.Mark.Parked, blueprint.Labelled(SwapMark.Label, (member.Mark with { IsStandby = true }).Write()), member.Mark.OldImageId, moveTag: false);
    }

    private static async Task<Container?> CreateNewAsync(
        this SwapTools tools, Member member, LocalImage? image, LocalImage anyImage, Neighbours neighbours, Dictionary<string, string> newIds)
    {
        var (mark, name) = (member.Mark, SwapNames.New(member.Name));
        if (image is null)
        {
            return await tools.FindAsync(await Placeholder.CreateAsync(tools.Containers, name, anyImage.Id, SwapMark.Label, mark.Write()));
        }

        var blueprint = Blueprint.Of(member.Original!, mark.To!, image, tools.Engine.Info, neighbours, newIds).Labelled(SwapMark.Label, mark.Write());
        return await tools.Tags.CreateAsync(name, mark.Endpoints is null ? blueprint : Handover.Nameless(blueprint), image.Id, moveTag: mark.ChangesImage);
    }

    private static SwapFailure Busy(Member member) => new(FailureKind.PutOff, "another updater is replacing it, or has just done so", member);

    private static SwapMark Mark(string swap, Prepared prepared, EngineInfo engine)
    {
        var (change, old) = (prepared.Change, prepared.Change.Container);
        var ownCheck = prepared.Image is null ? old.Config.At("Healthcheck") : UserSettings.Of(change.Original, prepared.Image)["Healthcheck"];
        return new SwapMark
        {
            Swap = swap,
            Name = change.Name,
            Role = change.Role,
            OldId = old.Id,
            OldImageId = old.ImageId,
            OldStartedAt = old.StartedAt,
            Restart = old.RestartPolicy,
            WasRunning = old.IsRunning,
            WasCrashing = old.IsRunning && old.RestartCount > 0,
            Revive = change.Revive,
            StaysDown = change.StaysDown,
            Trusted = change.Hooks.Count > 0 && change.Original.Labels.Trusted is [_, ..] trusted ? trusted : null,
            HookUser = change.Hooks is [var hook, ..] ? hook.User : null,
            From = old.Image,
            To = change.To,
            ToImageId = prepared.Image?.Id,
            Digest = change.Target?.Digest?.ToString(),
            HasSnapshot = change.Snapshot is not null,
            Rewinds = change.Rewind is not null,
            UsesPoint = change.Point?.Swap,
            Endpoints = change.StartFirst ? Endpoints.Of(old, engine) : null,
            Edit = change.Edit is { Changes.Count: > 0 } ? change.Edit : null,
            HealthTimeout = change.Policy.HealthTimeout ?? Verifier.TimeNeeded(ownCheck, prepared.Image?.Config.At("Healthcheck")),
            Settle = change.Policy.Settle,
            Probe = change.Probe,
            NeverRollsBack = !change.Policy.RollsBack,
            Keep = change.Policy.Keep,
            Watch = change.Policy.Watch,
            Cause = change.Cause,
        };
    }

    private static TimeSpan TimeFor(Prepared prepared, SwapMark mark)
    {
        var grace = StopSettings.Of(prepared.Change.Original.Labels).Grace ?? prepared.Change.Container.StopTimeout;
        var copying = mark.HasSnapshot ? TimeSpan.FromMinutes(30) + TimeSpan.FromSeconds(prepared.DataBytes / SlowDisk) : TimeSpan.Zero;
        return prepared.Change.Hooks.Aggregate(mark.HealthTimeout + mark.Settle + copying + prepared.Change.Policy.Drain + InitRuns.TimeFor(prepared.Change) + (grace < TimeSpan.Zero ? TimeSpan.FromDays(1) : grace), (sum, hook) => sum + hook.Timeout);
    }
}
