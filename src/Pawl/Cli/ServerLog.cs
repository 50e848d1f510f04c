using System.Globalization;
using System.Text.Json.Nodes;
using Pawl.Text;

namespace Pawl.Cli;

/// <summary>A server's remarks, each with its time and on one line, so that no quoted text can pass for another.</summary>
internal sealed class ServerLog(Func<bool> isJson, TimeProvider time)
{
    /// <param name="level"><c>debug</c>, <c>info</c>, <c>warning</c> or <c>error</c>.</param>
    public string Line(string level, string message) => isJson()
        ? new JsonObject { ["time"] = time.GetUtcNow().ToString("yyyy-MM-ddTHH:mm:ss.fffZ", CultureInfo.InvariantCulture), ["level"] = level, ["message"] = message }.ToJsonString()
        : $"{time.GetLocalNow().ToString("yyyy-MM-dd HH:mm:ss", CultureInfo.InvariantCulture)} {level,-7} {Printable.Line(message.ReplaceLineEndings(" | "), 8000)}";
}
