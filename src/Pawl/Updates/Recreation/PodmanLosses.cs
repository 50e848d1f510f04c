using Pawl.Engine;
using Pawl.Text;

namespace Pawl.Updates.Recreation;

/// <summary>The settings of a Podman container that the Docker API cannot express.</summary>
internal static class PodmanLosses
{
    /// <summary>A loss that would break it or its data, or null.</summary>
    public static string? Obstacle(Original original)
    {
        var own = original.Container.Raw.At(PodmanApi.View);
        var options = new PodmanOptions(original);
        var needed = own switch
        {
            _ when own.String("Pod").Length > 0 => "its place in a pod",
            _ when !own.At("Config", "Secrets").IsEmpty() || options.Has("--secret") => "its secrets",
            _ when options.Has("--uidmap") || options.Has("--gidmap") => "its mapping of users",
            _ => null,
        };
        return needed is null ? null : $"Podman's Docker API cannot give a replacement {needed}; recreate it with Podman, or let a systemd unit and 'podman auto-update' own it";
    }

    /// <summary>The losses that it can live with.</summary>
    public static IEnumerable<string> Warnings(Original original)
    {
        var config = original.Container.Raw.At(PodmanApi.View, "Config");
        var lost = new[]
        {
            config.String("Timezone") is { Length: > 0 } zone ? $"--tz {Printable.Line(zone)}" : null,
            config.String("Umask") is not ("" or "0022") and var mask ? $"--umask {Printable.Line(mask)}" : null,
            config.Number("Timeout") is > 0 and var seconds ? $"--timeout {seconds}" : null,
            config.String("HealthcheckOnFailureAction") is not ("" or "none") and var action ? $"--health-on-failure {Printable.Line(action)}" : null,
            config.At("StartupHealthCheck") is null ? null : "--health-startup-cmd",
            new PodmanOptions(original).Has("--requires") ? "--requires" : null,
        }.OfType<string>().ToList();
        return lost.Count == 0 ? [] : [$"loses {string.Join(", ", lost)}, which Podman's Docker API cannot express"];
    }

    /// <summary>For the result. Podman shows a fixed address like any other, so where no command line told of one, a change is worth a word.</summary>
    public static IEnumerable<string> Found(Original? original, Container now) => original?.Container.Raw.At(PodmanApi.View) is null || original.Container.Id == now.Id ? [] : Warnings(original).Concat(
        from network in now.Networks
        let before = original.Container.Raw.String("NetworkSettings", "Networks", network.Key, "IPAddress")
        where network.Key != "podman" && before.Length > 0 && before != network.Value.String("IPAddress")
        select $"its address on {network.Key} is now {network.Value.String("IPAddress")}, not {before}");
}
