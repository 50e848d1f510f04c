using Pawl.Checks;
using Pawl.Engine;
using Pawl.Policies;
using Pawl.Text;
using Pawl.Updates.Recreation;

namespace Pawl.Updates.Swaps;

/// <summary>Runs the services that Compose would run to their end first, such as a migration, while the old container still serves. Each runs as a copy, so its own container stays.</summary>
internal static class InitRuns
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(30);

    public static TimeSpan TimeFor(Change change) => Patience * ServicesOf(change).Count();

    public static async Task RerunInitAsync(this SwapTools tools, Member member, Prepared prepared, Neighbours neighbours, CancellationToken ct)
    {
        foreach (var service in ServicesOf(prepared.Change))
        {
            var found = await Projects.ContainersAsync(tools.Engine, prepared.Change.Original.Subject.Project ?? "", [service], ct);
            var init = found.FirstOrDefault(each => !ContainerWorkload.IsOneOff(each.Labels))
                ?? throw new SwapFailure(FailureKind.Fault, $"its init service {Printable.Line(service)} has no container to run again; 'docker compose up' makes one", member);

            // A copy that outlived a killed Pawl may be in the middle of a migration.
            var left = await tools.Containers.InspectAsync(init.Name + ".pawl-init", ct);
            if (init.IsRunning || left?.IsRunning == true)
            {
                throw new SwapFailure(FailureKind.PutOff, $"{init.Name} is still running", member);
            }

            await (left is null ? Task.CompletedTask : tools.Containers.RemoveAsync(left.Id));
            var original = new Original(init, await tools.Engine.Images.InspectAsync(init.ImageId, ct));
            var (reference, image) = init.Image == member.Mark.From || init.ImageId == member.Mark.OldImageId ? (member.Mark.To!, prepared.Image) : (init.Image, original.Image);
            var blueprint = Blueprint.Of(original, reference, image, tools.Engine.Info, neighbours, new Dictionary<string, string>()).Labelled("com.docker.compose.oneoff", "True");
            blueprint.Body["HostConfig"]!["RestartPolicy"] = RestartPolicy.No.ToJson();
            tools.Events.Publish(new Events.SwapStep(member.Name, $"running {init.Name} again"));
            if (await RunAsync(tools, await tools.Tags.CreateAsync(init.Name + ".pawl-init", blueprint, image?.Id ?? init.ImageId, moveTag: false), ct) is { } fault)
            {
                throw new SwapFailure(FailureKind.Fault, $"its init service {Printable.Line(service)} {fault}", member);
            }
        }
    }

    private static IEnumerable<string> ServicesOf(Change change) => change is not { Role: Role.Update, Policy.RerunsInit: true } ? []
        : change.Original.Labels.List("com.docker.compose.depends_on").Select(entry => entry.Split(':')).Where(parts => parts is [_, "service_completed_successfully", ..]).Select(parts => parts[0]);

    private static async Task<string?> RunAsync(SwapTools tools, Container copy, CancellationToken ct)
    {
        await tools.Containers.StartAsync(copy.Id);
        if (await tools.Containers.WaitAsync(copy.Id, Patience, ct) is not { } code)
        {
            return $"has not ended within {Durations.Describe(Patience)}, and runs on as {copy.Name}";
        }

        var said = code == 0 ? "" : Secrets.MaskOutput(await tools.Containers.LogsAsync(copy.Id, 1, ct), copy.Config.Strings("Env"));
        await tools.Containers.RemoveAsync(copy.Id);
        return code == 0 ? null : $"exited with code {code}: {Printable.Line(said)}".TrimEnd(':', ' ');
    }
}
