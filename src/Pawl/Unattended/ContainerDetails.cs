using Pawl.Checks;
using Pawl.Engine;
using Pawl.Text;

namespace Pawl.Unattended;

/// <param name="Value">Masked, unless it is empty.</param>
/// <param name="Sensitive">Its name suggests a secret.</param>
internal sealed record Variable(string Key, string Value, bool Sensitive);

/// <summary>What a container is set up with, fit for anyone who may look.</summary>
/// <param name="Ports">Such as <c>8080->80/tcp</c>, <c>127.0.0.1:53->53/udp</c> or <c>443/tcp</c>.</param>
/// <param name="Mounts">Such as <c>data:/data</c> or <c>/etc/app:/config:ro</c>.</param>
internal sealed record ContainerDetails(IReadOnlyList<string> Ports, IReadOnlyList<string> Mounts, IReadOnlyList<string> Networks, IReadOnlyList<Variable> Environment, IReadOnlyDictionary<string, string> Labels)
{
    public static ContainerDetails Of(Container container)
    {
        var veil = new Veil(container);
        return new ContainerDetails(
            [.. PortsOf(container).Distinct()],
            [.. container.Mounts.OrderBy(mount => mount.Destination, StringComparer.Ordinal)
                .Select(mount => $"{(mount.Name.Length > 0 ? mount.Name : mount.Source.Length > 0 ? mount.Source : mount.Type)}:{mount.Destination}{(mount.Writable ? "" : ":ro")}")],
            [.. container.Networks.Select(network => network.Key)],
            [.. VariablesOf(container).Select(variable => new Variable(variable.Key, variable.Value.Length == 0 ? "" : Secrets.Masked, Secrets.IsSecretName(variable.Key)))],
            container.Labels.Where(label => !IsBookkeeping(label.Key)).OrderBy(label => label.Key, StringComparer.Ordinal).ToDictionary(label => label.Key, label => veil.Label(label.Key, label.Value)));
    }

    /// <summary>Not masked.</summary>
    public static IEnumerable<KeyValuePair<string, string>> VariablesOf(Container container) =>
        container.Config.Strings("Env").Select(entry => entry.Split('=', 2)).Select(parts => KeyValuePair.Create(parts[0], parts is [_, var value] ? value : ""));

    /// <summary>A swap's own labels, which can quote settings.</summary>
    public static bool IsBookkeeping(string label) => label.StartsWith("pawl.swap.", StringComparison.Ordinal);

    // One that is stopped has only the bindings that it asks for.
    private static IEnumerable<string> PortsOf(Container container) => container.Raw.Members("NetworkSettings", "Ports").UnionBy(container.HostConfig.Members("PortBindings"), port => port.Key)
        .SelectMany(port => port.Value.Objects()
            .Select(binding => $"{(binding.String("HostIp") is not ("" or "0.0.0.0" or "::") and var address ? address + ":" : "")}{binding.String("HostPort")}->{port.Key}")
            .DefaultIfEmpty(port.Key));
}
