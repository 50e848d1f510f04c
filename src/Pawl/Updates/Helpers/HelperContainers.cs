using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Pawl.Engine;
using Pawl.Text;

namespace Pawl.Updates.Helpers;

/// <summary>One job for one helper.</summary>
/// <param name="Subject">Begins the helper's name, and is what <see cref="HelperContainers.EndAllAsync"/> goes by.</param>
/// <param name="Host">Its mounts or its network, as in <c>HostConfig</c>.</param>
internal sealed record Errand(string Subject, Job Job, JsonObject Host)
{
    /// <summary>The container whose user namespace it needs.</summary>
    public Container? Beside { get; init; }

    public Stream? Input { get; init; }

    public Action<ReadOnlySpan<byte>>? Output { get; init; }
}

/// <summary>Short-lived containers that run Pawl's own program where the data or the network is.</summary>
/// <param name="ownContainer">The id of the container that Pawl runs in, if any.</param>
/// <param name="owner">Goes into <see cref="OwnerLabel"/>, so that a helper which is left behind can be told from one at work.</param>
internal sealed class HelperContainers(EngineClient engine, string? ownContainer, Func<string> owner, Log log)
{
    public const string OwnerLabel = "pawl.swap.helper";

    /// <summary>Ends the name of the container that updates Pawl's own.</summary>
    public const string UpdaterSuffix = ".pawl-updater";

    private const string Infix = ".pawl-helper-";

    private static readonly string[] ToRead = ["DAC_OVERRIDE"], ToWrite = ["DAC_OVERRIDE", "CHOWN", "FOWNER", "FSETID", "SETFCAP"];

    private readonly HelperImage image = new(engine, ownContainer, log);

    public EngineClient Engine => engine;

    public string? OwnContainer => ownContainer;

    public static bool IsHelper(string name, IReadOnlyDictionary<string, string> labels) => name.Contains(Infix, StringComparison.Ordinal) && labels.ContainsKey(OwnerLabel);

    public static bool IsUpdater(string name, IReadOnlyDictionary<string, string> labels) => name.EndsWith(UpdaterSuffix, StringComparison.Ordinal) && labels.ContainsKey(OwnerLabel);

    public async Task<Report> RunAsync(Errand errand, CancellationToken ct)
    {
        var program = await image.EnsureAsync(ct);
        var id = await engine.Containers.CreateAsync(errand.Subject + Infix + RandomNumberGenerator.GetHexString(6, lowercase: true), Settings(errand, program));
        try
        {
            var attach = EngineRequest.Post($"containers/{id}/attach?stream=1&stdin=1&stdout=1&stderr=1&detachKeys=", "talk to its helper container");
            return await engine.Connection.UpgradeAsync(attach, async wire =>
            {
                if (!wire.CanWrite)
                {
                    throw new ProblemException($"A proxy at {engine.Connection.Address} does not pass input on to containers.", "Let it upgrade the connections of POST /containers/*/attach.");
                }

                await engine.Containers.StartAsync(id);
                return await new Conversation(wire, engine.Connection.Address, attach).RunAsync(errand, ct);
            }, ct);
        }
        finally
        {
            await RemoveAsync(id);
        }
    }

    /// <summary>Ends the helpers whose subject begins so. Once it returns, none of them writes any more.</summary>
    public async Task EndAllAsync(string subject)
    {
        foreach (var helper in await engine.Containers.ListAsync(includeStopped: true, CancellationToken.None))
        {
            if (IsHelper(helper.Name, helper.Labels) && helper.Name.StartsWith(subject + ".", StringComparison.Ordinal))
            {
                await engine.Containers.RemoveAsync(helper.Id);

                // A removal that someone else began may still be on its way.
                for (var tries = 0; tries < 300 && await engine.Containers.InspectAsync(helper.Id, CancellationToken.None) is { IsRunning: true }; tries++)
                {
                    await Task.Delay(100);
                }
            }
        }
    }

    // Never with its volumes, and never by AutoRemove: Podman would count the user's anonymous ones among them.
    private async Task RemoveAsync(string id)
    {
        try
        {
            await engine.Containers.RemoveAsync(id);
        }
        catch (EngineException cause)
        {
            log.Debug($"A helper is left for the next recovery: {cause.Message}");
        }
    }

    private JsonObject Settings(Errand errand, HelperProgram program)
    {
        var host = errand.Host.DeepClone().AsObject();
        host["NetworkMode"] ??= "none";
        host["LogConfig"] = new JsonObject { ["Type"] = "none" };
        host["ReadonlyRootfs"] = true;
        host["CapDrop"] = new JsonArray("ALL");
        host["CapAdd"] = (errand.Job.Kind == JobKind.Unpack ? ToWrite : ToRead).ToJsonArray();

        // Under SELinux the data is labelled for its own container, and :z or :Z would change that for good.
        host["SecurityOpt"] = new JsonArray("label=disable", "no-new-privileges");
        host["UsernsMode"] = errand.Beside?.HostConfig.String("UsernsMode") == "host" ? "host" : "";
        host["Tmpfs"] = program.Image.Config.Members("Volumes").Select(volume => KeyValuePair.Create(volume.Key, "")).ToJsonObject();
        return new JsonObject
        {
            ["Image"] = program.Image.Id,
            ["Entrypoint"] = new JsonArray(program.Path),
            ["Cmd"] = new JsonArray("helper"),
            ["Env"] = program.Environment.ToJsonArray(),
            ["User"] = "0:0",

            // For "none" alone, Docker still sets a network up, which takes longer than all the rest of the start.
            ["NetworkDisabled"] = host.String("NetworkMode") == "none",
            ["OpenStdin"] = true,
            ["StdinOnce"] = true,
            ["AttachStdin"] = true,
            ["Healthcheck"] = new JsonObject { ["Test"] = new JsonArray("NONE") },
            ["Labels"] = new JsonObject { [OwnerLabel] = owner() },
            ["HostConfig"] = host,
        };
    }
}
