using System.Text.Json.Nodes;
using Pawl.Text;

namespace Pawl.Care.Audits;

internal enum Gravity
{
    Low,
    Medium,
    High,
}

/// <param name="Rule">One of <see cref="Risks.Rules"/>.</param>
/// <param name="Subject">A container or a stack.</param>
internal sealed record Finding(Gravity Gravity, string Rule, string Subject, string Message)
{
    /// <summary>The container's label says that it is meant so.</summary>
    public bool IsAccepted { get; init; }
}

/// <param name="Address">Where the host listens. <c>0.0.0.0</c> stands for all.</param>
/// <param name="Port">Null where the engine chooses one at each start.</param>
internal sealed record OpenPort(string Container, string Address, int? Port, int Inside, string Protocol, bool IsRunning)
{
    public bool IsPublic => Address is "0.0.0.0" or "::";
}

/// <param name="Containers">Those that were made from it, stopped ones too.</param>
internal sealed record HeldImage(string Id, IReadOnlyList<string> Tags, long Bytes, IReadOnlyList<string> Containers, bool IsRestorePoint)
{
    public bool IsUnused => Containers.Count == 0 && !IsRestorePoint;
}

/// <param name="Project">Compose's name for it. Null where its files cannot be read.</param>
internal sealed record AuditedStack(string Name, string Path, string? Project, IReadOnlyList<string> Services, IReadOnlyList<string> Faults);

internal sealed record Stray(string Container, string Image, string State, string Reason);

/// <summary>What one host exposes and holds, and what is wrong there.</summary>
internal sealed record HostAudit(string Host, IReadOnlyList<OpenPort> Ports, IReadOnlyList<HeldImage> Images, IReadOnlyList<AuditedStack> Stacks, IReadOnlyList<Stray> Unmanaged, IReadOnlyList<Finding> Findings);

/// <param name="Faults">What could not be looked at.</param>
internal sealed record Audit(DateTimeOffset Time, IReadOnlyList<HostAudit> Hosts, IReadOnlyList<string> Faults)
{
    public static IReadOnlyList<string> Gravities { get; } = ["low", "medium", "high"];

    public string Summary
    {
        get
        {
            var (invalid, findings) = (Hosts.Sum(host => host.Stacks.Count(stack => stack.Faults.Count > 0)), Enum.GetValues<Gravity>().Reverse().Select(gravity => $"{Count(gravity)} {Word(gravity)}"));
            return $"Findings: {string.Join(", ", findings)}. Ports: {Hosts.Sum(host => host.Ports.Count)}. Images: {Hosts.Sum(host => host.Images.Count)}, of which {Hosts.Sum(host => host.Images.Count(image => image.IsUnused))} unused. "
                + $"Stacks: {Hosts.Sum(host => host.Stacks.Count)}, of which {invalid} invalid. Unmanaged containers: {Hosts.Sum(host => host.Unmanaged.Count)}.";
        }
    }

    public static string Word(Gravity gravity) => Gravities[(int)gravity];

    public static Gravity? Parse(string? word) => Enum.GetValues<Gravity>().Where(gravity => Word(gravity).Equals(word?.Trim(), StringComparison.OrdinalIgnoreCase)).Select(gravity => (Gravity?)gravity).FirstOrDefault();

    /// <summary>Those of this gravity or worse that nobody has accepted.</summary>
    public IEnumerable<(string Host, Finding Finding)> From(Gravity? least) =>
        Hosts.SelectMany(host => host.Findings.Where(finding => !finding.IsAccepted && finding.Gravity >= least).Select(finding => (host.Host, finding)));

    public JsonObject ToJson() => new()
    {
        ["time"] = $"{Time.UtcDateTime:s}Z",
        ["findings"] = Rows(host => host.Findings, each => new() { ["severity"] = Word(each.Gravity), ["rule"] = each.Rule, ["name"] = each.Subject, ["message"] = each.Message, ["accepted"] = each.IsAccepted }),
        ["ports"] = Rows(host => host.Ports, each => new()
        {
            ["container"] = each.Container,
            ["address"] = each.Address,
            ["port"] = each.Port,
            ["container_port"] = each.Inside,
            ["protocol"] = each.Protocol,
            ["public"] = each.IsPublic,
            ["running"] = each.IsRunning,
        }),
        ["images"] = Rows(host => host.Images, each => new() { ["id"] = each.Id, ["tags"] = each.Tags.ToJsonArray(), ["bytes"] = each.Bytes, ["containers"] = each.Containers.ToJsonArray(), ["restore_point"] = each.IsRestorePoint }),
        ["stacks"] = Rows(host => host.Stacks, each => new() { ["name"] = each.Name, ["path"] = each.Path, ["project"] = each.Project, ["services"] = each.Services.ToJsonArray(), ["valid"] = each.Faults.Count == 0, ["errors"] = each.Faults.ToJsonArray() }),
        ["unmanaged"] = Rows(host => host.Unmanaged, each => new() { ["container"] = each.Container, ["image"] = each.Image, ["state"] = each.State, ["reason"] = each.Reason }),
        ["summary"] = new JsonObject { ["high"] = Count(Gravity.High), ["medium"] = Count(Gravity.Medium), ["low"] = Count(Gravity.Low), ["accepted"] = Hosts.Sum(host => host.Findings.Count(finding => finding.IsAccepted)) },
        ["errors"] = Faults.ToJsonArray(),
    };

    private int Count(Gravity gravity) => From(gravity).Count(each => each.Finding.Gravity == gravity);

    private JsonArray Rows<T>(Func<HostAudit, IEnumerable<T>> part, Func<T, JsonObject> describe) => new([.. Hosts.SelectMany(part, (host, each) =>
    {
        var row = describe(each);
        row.Insert(0, "host", host.Host);
        return row;
    })]);
}
