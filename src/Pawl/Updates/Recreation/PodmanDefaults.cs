using System.Text.Json.Nodes;
using Pawl.Text;

namespace Pawl.Updates.Recreation;

/// <summary>Podman writes its own defaults into a container's config, where they would pass for the user's and hide the new image's.</summary>
internal static class PodmanDefaults
{
    private static readonly string[] Signals = ["HUP", "INT", "QUIT", "ILL", "TRAP", "ABRT", "BUS", "FPE", "KILL", "USR1", "SEGV", "USR2", "PIPE", "ALRM", "TERM"];

    public static void Subtract(Original original, JsonObject body)
    {
        var (config, image) = (original.Container.Config, original.Image?.Config);
        string[] added =
        [
            "container=podman", "TERM=xterm", "HOME=", $"HOSTNAME={config.String("Hostname")}",
            .. config.String("User") is "" or "0" or "root" ? ["HOME=/root"] : Array.Empty<string>(),
            .. image.Strings("Env").Any(entry => entry.StartsWith("PATH=", StringComparison.Ordinal)) ? [] : new[] { "PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin" },
        ];
        body["Env"] = body.Strings("Env").Except(added).ToJsonArray();
        if (body.String("WorkingDir") == "/" && image.String("WorkingDir") == "")
        {
            body.Remove("WorkingDir");
        }

        if (Number(body.String("StopSignal")) == Number(image.String("StopSignal")))
        {
            body.Remove("StopSignal");
        }

        // Podman takes a health check whole, from the user or from the image.
        var (check, brought) = (config.At("Healthcheck"), image.At("Healthcheck"));
        var isImages = check.Members().All(setting => JsonNode.DeepEquals(setting.Value, brought.At(setting.Key)) || (setting.Key != "Test" && brought.At(setting.Key).IsEmpty()));
        body["Healthcheck"] = isImages ? null : check!.DeepClone();
    }

    // Before version 5, inspect gives the signal as a number.
    private static string Number(string signal) => signal.ToUpperInvariant().Replace("SIG", "", StringComparison.Ordinal) switch
    {
        "" => "15",
        "WINCH" => "28",
        "RTMIN+3" => "37",
        var name => Array.IndexOf(Signals, name) is >= 0 and var index ? $"{index + 1}" : name,
    };
}
