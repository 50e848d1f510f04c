using System.Text.Json.Nodes;
using Pawl.Checks;
using Pawl.Engine;
using Pawl.Policies;
using Pawl.Stacks;
using Pawl.Store;
using Pawl.Text;
using Pawl.Updates.Swaps;

namespace Pawl.Care.Audits;

/// <summary>Gathers an audit. It changes nothing, and asks no registry.</summary>
/// <param name="state">Null where there is none yet.</param>
/// <param name="policies">For the labels that the file gives a host's containers.</param>
internal sealed class Auditor(StackFolders folders, State? state, Func<Ward, PolicyResolver> policies, Log log, TimeProvider time)
{
    public const string TaskLabel = "com.docker.swarm.task.id";

    private const string FolderLabel = "com.docker.compose.project.working_dir";

    public async Task<Audit> RunAsync(IReadOnlyList<Ward> wards, CancellationToken ct)
    {
        List<string> faults = [];
        var hosts = await Task.WhenAll(wards.Select(ward => ward.VisitAsync(engine => AuditAsync(ward, engine, faults, ct), log, ct)));
        return new Audit(time.GetUtcNow(), [.. hosts.Select(host => host.Result).OfType<HostAudit>()], [.. hosts.Select(host => host.Fault).OfType<string>(), .. faults.Distinct()]);
    }

    private static IEnumerable<Finding> FindingsOf(AuditedStack stack)
    {
        if (stack.Faults.Count > 0)
        {
            yield return new Finding(Gravity.High, Risks.InvalidStack, stack.Name, Printable.Line(string.Join(' ', stack.Faults), 1000));
        }

        var env = Path.Combine(stack.Path, ".env");
        if (File.Exists(env) && new[] { (env, UnixFileMode.OtherRead), (stack.Path, UnixFileMode.OtherExecute) }.All(each => File.GetUnixFileMode(each.Item1).HasFlag(each.Item2)))
        {
            yield return new Finding(Gravity.Medium, Risks.OpenEnv, stack.Name, $"Every user of the host can read {Printable.Line(env)}. 'chmod o-r' closes it.");
        }
    }

    private async Task<HostAudit> AuditAsync(Ward ward, EngineClient engine, List<string> faults, CancellationToken ct)
    {
        var listed = await engine.Containers.ListAsync(includeStopped: true, ct);
        var containers = (await engine.Containers.InspectAllAsync(listed.Where(each => !each.Name.Contains(".pawl-", StringComparison.Ordinal) && (each.IsRunning || !each.Labels.ContainsKey(TaskLabel))).Select(each => each.Id), ct))
            .OrderBy(container => container.Name, StringComparer.Ordinal).ToList();
        var images = (await engine.Connection.StreamAsync(EngineRequest.Get("images/json", "list the images"), async (body, token) => await JsonNode.ParseAsync(body, cancellationToken: token), ct))
            .Objects().Select(raw => new LocalImage(raw)).DistinctBy(image => image.Id).ToDictionary(image => image.Id);

        // An image must not excuse itself, nor claim a stack.
        var labels = containers.ToDictionary(each => each.Name, each => policies(ward).LabelsOf(ContainerWorkload.SubjectOf(each, new Labels(each.Labels, images.GetValueOrDefault(each.ImageId)?.Raw.StringMap("Labels")))));
        var stacks = Path.Exists(folders.Root) && await Ward.IsHereAsync(engine, ct) ? await StacksAsync(engine.Info.Address, faults, ct) : null;
        List<OpenPort> ports = [.. containers.SelectMany(Risks.PortsOf).Concat(await SwarmPortsAsync(engine, ct)).OrderBy(port => port.Port ?? int.MaxValue)];
        List<Stray> strays = [.. containers.Select(each => WhyStray(each, labels[each.Name], stacks) is { } why ? new Stray(each.Name, each.Image, each.State, why) : null).OfType<Stray>()];
        var findings = containers.SelectMany(Risks.Of).Concat(Risks.Conflicts(ports)).Concat(strays.Select(stray => new Finding(Gravity.Low, Risks.Unmanaged, stray.Container, stray.Reason)))
            .Select(finding => finding with { IsAccepted = Accepted(finding.Subject, labels[finding.Subject]).Contains(finding.Rule) }).Concat((stacks ?? []).SelectMany(FindingsOf));

        var (users, points) = (listed.ToLookup(each => each.ImageId, each => each.Name), (state?.For(engine.Info.Key).RestorePoints.Of(null) ?? []).Select(point => point.ImageId).ToHashSet());
        var held = images.Values.Select(image => new HeldImage(
            image.Id, [.. image.Tags.Where(tag => tag != "<none>:<none>" && !IsKeeper(tag)).Order(StringComparer.Ordinal)], image.Raw.Number("Size") ?? 0,
            [.. users[image.Id].Order(StringComparer.Ordinal)], points.Contains(image.Id) || image.Tags.Any(IsKeeper)));
        return new HostAudit(
            ward.Name, ports, [.. held.OrderBy(image => image.Tags.Count == 0).ThenBy(image => image.Tags.Count == 0 ? image.Id : image.Tags[0], StringComparer.Ordinal)], stacks ?? [], strays,
            [.. findings.OrderByDescending(finding => finding.Gravity).ThenBy(finding => finding.Subject, StringComparer.Ordinal)]);
    }

    private static bool IsKeeper(string tag) => tag.StartsWith(LocalTags.KeeperRepository + ":", StringComparison.Ordinal);

    private static async Task<IEnumerable<OpenPort>> SwarmPortsAsync(EngineClient engine, CancellationToken ct) => !engine.Info.Raw.Flag("Swarm", "ControlAvailable") ? []
        : from service in (await engine.Connection.JsonAsync(EngineRequest.Get("services", "list the services"), ct)).Objects()
          from port in service.Objects("Endpoint", "Ports")
          where port.String("PublishMode") == "ingress"
          select new OpenPort(service.String("Spec", "Name"), "0.0.0.0", (int?)port.Number("PublishedPort"), (int)(port.Number("TargetPort") ?? 0), port.String("Protocol"), IsRunning: true);

    private List<string> Accepted(string container, Labels labels)
    {
        List<string> rules = [.. (labels.Own(KnownLabels.AuditAccept) ?? "").ToLowerInvariant().Split([',', ' '], StringSplitOptions.RemoveEmptyEntries)];
        foreach (var unknown in rules.Except(Risks.Rules))
        {
            log.WarnOnce($"{container}: {KnownLabels.AuditAccept} names '{Printable.Line(unknown, 60)}', which is no rule. {(Spelling.Nearest(unknown, Risks.Rules) is { } nearest ? $"Did you mean {nearest}?" : $"Use {Spelling.Alternatives(Risks.Rules)}.")}");
        }

        return rules;
    }

    /// <param name="stacks">Null where the stacks' folder is out of sight.</param>
    private string? WhyStray(Container container, Labels labels, List<AuditedStack>? stacks)
    {
        var (folder, service) = (Path.TrimEndingDirectorySeparator(labels.Own(FolderLabel) ?? ""), labels.Own(ContainerWorkload.ServiceLabel) ?? labels.Any(ContainerWorkload.ServiceLabel));
        return container.Labels.ContainsKey(TaskLabel) || container.Labels.ContainsKey("PODMAN_SYSTEMD_UNIT") ? null
            : labels.Own("com.docker.compose.config-hash") is null && labels.Own(ContainerWorkload.ProjectLabel) is null ? "No Compose file describes it, so nothing would bring it back."
            : ContainerWorkload.IsOneOff(container.Labels) ? container.IsRunning ? null : "It is left over from a 'compose run'."
            : stacks is null || Path.GetDirectoryName(folder) != folders.Root ? null
            : stacks.Find(stack => stack.Path == folder) is not { } own ? Directory.Exists(folder) ? null : $"Its stack's folder {Printable.Line(folder)} has gone."
            : own.Faults.Count == 0 && !own.Services.Contains(service) && !labels.Any("com.docker.compose.project.config_files")?.Contains(',', StringComparison.Ordinal) == true
                ? $"The stack {Printable.Line(own.Name, 80)} no longer has the service {Printable.Line(service ?? "", 80)}." : null;
    }

    private async Task<List<AuditedStack>?> StacksAsync(EngineAddress engine, List<string> faults, CancellationToken ct)
    {
        IReadOnlyList<StackFolder> all;
        try
        {
            all = folders.List();
        }
        catch (ProblemException cause)
        {
            lock (faults)
            {
                faults.Add(cause.Message);
            }

            return null;
        }

        var (compose, stacks) = (all.Count == 0 ? null : await ComposeAsync(engine, ct), new AuditedStack[all.Count]);
        await Parallel.ForAsync(0, all.Count, new ParallelOptions { MaxDegreeOfParallelism = 2, CancellationToken = ct }, async (index, token) => stacks[index] = await JudgeAsync(all[index], compose, token));
        return [.. stacks];
    }

    private async Task<ComposeProgram?> ComposeAsync(EngineAddress engine, CancellationToken ct)
    {
        try
        {
            return await ComposeProgram.FindAsync(engine, log, time, ct);
        }
        catch (ProblemException cause)
        {
            log.WarnOnce($"Stacks are judged by Pawl's own reader alone, which passes over keys that it does not need. {cause.Problems[0].Cause}");
            return null;
        }
    }

    // Pawl's reader names the line, and the real Compose knows every key.
    private async Task<AuditedStack> JudgeAsync(StackFolder folder, ComposeProgram? compose, CancellationToken ct)
    {
        try
        {
            var project = folder.Load();
            List<string> faults = [.. project.Services.SelectMany(service => service.Problems).Select(problem => problem.ToString()).Distinct()];
            if (faults.Count == 0 && compose is not null && await (compose.In(folder.Path, "config", "--quiet") with { Hidden = ValuesOf(folder) }).RunAsync(time, ct) is { Succeeded: false } refusal)
            {
                faults.Add($"Compose refuses it: {refusal.Complaint}.");
            }

            return new AuditedStack(folder.Name, folder.Path, project.Name, [.. project.Services.Select(service => service.Name)], faults);
        }
        catch (ProblemException cause)
        {
            return new AuditedStack(folder.Name, folder.Path, null, [], [.. cause.Problems.Select(problem => problem.ToString())]);
        }
    }

    /// <summary>Compose quotes the value that it cannot use.</summary>
    private static string[] ValuesOf(StackFolder folder) => Path.Combine(folder.Path, ".env") is var env && File.Exists(env)
        ? Secrets.In(Compose.ServiceStart.ReadEnvFile(env).Select(variable => $"{variable.Key}={variable.Value}"))
        : [];
}
