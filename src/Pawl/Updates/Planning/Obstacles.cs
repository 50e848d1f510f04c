using Pawl.Text;
using Pawl.Updates.Helpers;
using Pawl.Updates.Recreation;
using Pawl.Updates.Swaps;

namespace Pawl.Updates.Planning;

/// <summary>The containers that Pawl must not stop, or could not start again.</summary>
internal sealed class Obstacles(Owner self, Lifeline lifeline)
{
    /// <summary>Why it cannot be replaced now, or null.</summary>
    public string? Of(Original original, Neighbours neighbours)
    {
        var container = original.Container;
        var missing = References.NamespaceOwners(container).Concat(References.WiredLinks(container)).FirstOrDefault(other => neighbours.Find(other) is not { IsRunning: true });
        return container switch
        {
            { IsPaused: true } => "it is paused; unpause it first",
            { IsBeingRemoved: true } => "it is being removed",
            _ when container.Labels.ContainsKey("com.docker.swarm.task.id") => "it is a Swarm task, which only an update of its service can replace",
            _ when original.Labels.Own("PODMAN_SYSTEMD_UNIT") is { } unit => $"the systemd unit {unit} owns it; 'podman auto-update' or a restart of that unit updates it",
            _ when PodmanLosses.Obstacle(original) is { } loss => loss,
            _ when lifeline.Obstacle(container) is { } cut => cut,
            _ when Ties.IsOneOff(original) => "it is a one-off container of 'docker compose run'",
            _ when container.Id == self.Container && !HelperImage.HoldsThisProgram(original.Image, container) => "Pawl runs in it, and not from Pawl's own image",
            { IsRunning: true } when missing is not null =>
                $"it could not be started again: {(neighbours.Find(missing) is { } other ? $"it is tied to {other.Name}, which is not running" : "the container that it is tied to has gone")}",
            { RemovesItself: true } when original.Image is null => "it removes itself when it stops and its image has gone, so there would be no way back",
            _ => null,
        };
    }

    /// <summary>The same for one that would only come along with another.</summary>
    public string? OfCompanion(Original original, Neighbours neighbours) => original.Container.Id == self.Container ? "it is the container that Pawl runs in" : Of(original, neighbours);

    /// <summary>It is Pawl's own container, and ends with this command. The next run is made from the tag anew.</summary>
    public bool IsThisRun(Original original) => original.Container is var container && container.Id == self.Container
        && (Ties.IsOneOff(original) || (!Engine.OwnContainer.Stays ?? container.Raw.Strings("Args").Prepend(container.Raw.String("Path")).SkipWhile(word => Path.GetFileName(word) != "pawl").ToList() is [_, .. var words]
            && !words.Exists(word => word is "serve" or "agent" or "auto")));
}
