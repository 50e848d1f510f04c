using System.Text.Json.Nodes;
using Pawl.Text;
using static Pawl.Engine.EngineRequest;

namespace Pawl.Engine;

internal static class ExecApi
{
    /// <summary>Runs a command in a running container and gives its exit code. Cancelling ends only the wait: the engine cannot kill it.</summary>
    public static async Task<long> ExecAsync(this EngineConnection connection, string id, IEnumerable<string> command, IEnumerable<string> environment, OutputTail output, CancellationToken ct, string? user = null)
    {
        const string Purpose = "run a command in the container";
        var settings = new JsonObject { ["AttachStdout"] = true, ["AttachStderr"] = true, ["Cmd"] = command.ToJsonArray(), ["Env"] = environment.ToJsonArray(), ["User"] = user ?? "" };
        var exec = (await connection.JsonAsync(Post($"containers/{id}/exec", Purpose, settings), ct)).String("Id");
        await connection.StreamAsync(Post($"exec/{exec}/start", Purpose, new JsonObject { ["Detach"] = false }) with { Timeout = Timeout.InfiniteTimeSpan }, output.ReadAsync, ct);
        while (true)
        {
            // The output can close a moment before the exit code is known.
            var state = await connection.JsonAsync(Get($"exec/{exec}/json", Purpose), ct);
            if (!state.Flag("Running") && state.Number("ExitCode") is { } code)
            {
                return code;
            }

            await Task.Delay(50, ct);
        }
    }
}
