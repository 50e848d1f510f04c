using System.Text.Json.Nodes;
using Pawl.Images;
using Pawl.Text;

namespace Pawl.Engine;

/// <summary>A Swarm service as a manager shows it. The JSON stays whole, since an update sends the whole spec back.</summary>
internal sealed class SwarmService(JsonObject raw)
{
    /// <summary>On the container of each task.</summary>
    public const string TaskLabel = "com.docker.swarm.task.id", IdLabel = "com.docker.swarm.service.id", NameLabel = "com.docker.swarm.service.name";

    private const string StackLabel = "com.docker.stack.namespace", StackImageLabel = "com.docker.stack.image";

    public JsonObject Raw => raw;

    public string Id => raw.String("ID");

    public string Name => Spec.String("Name");

    public JsonNode? Spec => raw.At("Spec");

    public JsonNode? ContainerSpec => Spec.At("TaskTemplate", "ContainerSpec");

    /// <summary>Mostly <c>name:tag@digest</c>.</summary>
    public string Image => ContainerSpec.String("Image");

    public string PreviousImage => raw.String("PreviousSpec", "TaskTemplate", "ContainerSpec", "Image");

    /// <summary>What the stack's file said.</summary>
    public string? StackImage => Spec.String("Labels", StackImageLabel) is [_, ..] image ? image : null;

    /// <summary>The image as its owner wrote it. The digest that Swarm adds is no pin, but one in a stack's file is.</summary>
    public string WrittenImage => !ImageReference.TryParse(Image, out var image, out _) || image.Tag is null ? Image
        : ImageReference.TryParse(StackImage ?? "", out var written, out _) && (written.Repository, written.FollowedTag) == (image.Repository, image.Tag)
            ? (written with { Digest = written.Digest is null ? null : image.Digest }).ToString()
            : (image with { Digest = null }).ToString();

    public string? Stack => Spec.String("Labels", StackLabel) is [_, ..] stack && Name.StartsWith(stack + "_", StringComparison.Ordinal) ? stack : null;

    /// <summary>As its stack's file calls it.</summary>
    public string? NameInStack => Stack is { } stack ? Name[(stack.Length + 1)..] : null;

    public bool IsGlobal => Spec.At("Mode", "Global") is not null;

    public bool IsJob => (Spec.At("Mode", "ReplicatedJob") ?? Spec.At("Mode", "GlobalJob")) is not null;

    public long? Replicas => Spec.Number("Mode", "Replicated", "Replicas");

    /// <summary>Of its latest update. Empty where that had no task to replace, or has not begun.</summary>
    public string UpdateState => raw.String("UpdateStatus", "State");

    public bool IsRolling => UpdateState is "updating" or "rollback_started";

    public bool IsPaused => UpdateState is "paused" or "rollback_paused";

    /// <summary>Why its tasks may not run what its spec says.</summary>
    public string? Unfinished => IsRolling ? "Swarm is still replacing its tasks"
        : IsPaused ? "Swarm has paused its last update, so some tasks may run another image; 'docker service ps' says why" : null;

    public bool RollsBackItself => Spec.String("UpdateConfig", "FailureAction") == "rollback";

    public bool AlwaysRestarts => Spec.String("TaskTemplate", "RestartPolicy", "Condition") is not ("none" or "on-failure");

    public bool StartsFirst => Spec.String("UpdateConfig", "Order") == "start-first";

    /// <summary>Only on the row that stands for services which could not be listed.</summary>
    public string? Fault => raw.String(nameof(Fault)) is [_, ..] fault ? fault : null;

    public TimeSpan Span(params ReadOnlySpan<string> path) => TimeSpan.FromTicks((Spec.Number(path) ?? 0) / 100);

    /// <summary>Its spec on another image. <c>docker stack deploy</c> compares the file with the label, so that moves too.</summary>
    public JsonNode SpecOn(string image, string? stackImage)
    {
        var spec = Spec!.DeepClone();
        spec.At("TaskTemplate", "ContainerSpec")![nameof(Image)] = image;
        if (StackImage is not null && stackImage is not null)
        {
            spec["Labels"]![StackImageLabel] = stackImage;
        }

        return spec;
    }
}

/// <summary>One run of one replica, past or present.</summary>
internal sealed class SwarmTask(JsonObject raw)
{
    public string Id => raw.String("ID");

    public string ServiceId => raw.String("ServiceID");

    public string NodeId => raw.String("NodeID");

    /// <summary>The replica that it is a run of: a number, or for a global service a node.</summary>
    public string Slot => raw.Number("Slot") is > 0 and var slot ? $"{slot}" : NodeId;

    public string Image => raw.String("Spec", "ContainerSpec", "Image");

    public DateTimeOffset CreatedAt => raw.Time("CreatedAt") ?? default;

    public string State => raw.String("Status", "State");

    public string Error => raw.String("Status", "Err");

    public long ExitCode => raw.Number("Status", "ContainerStatus", "ExitCode") ?? 0;

    /// <summary>Swarm means it to run. One on a node that is down still says that it runs, and is not wanted.</summary>
    public bool IsWanted => !HasEnded && raw.String("DesiredState") is "running" or "ready";

    /// <summary>With a health check, it gets there only once that has passed.</summary>
    public bool IsUp => IsWanted && State == "running";

    /// <summary>No node suits it.</summary>
    public bool HasNoPlace => IsWanted && State == "pending" && Error.Length > 0;

    /// <summary>By itself, not because Swarm stopped it.</summary>
    public bool HasEnded => State is "failed" or "rejected" or "complete";
}
