using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Pawl.Text;

namespace Pawl.Tests.Support;

/// <summary>An image's config, from the Dockerfile instructions that set it.</summary>
internal static partial class ImageSettings
{
    public static JsonObject From(IEnumerable<string> instructions)
    {
        var (config, environment) = (new JsonObject(), new Dictionary<string, string>());
        JsonNode Section(string name) => config[name] ??= new JsonObject();
        foreach (var (word, rest) in instructions.Select(line => line.Split(' ', 2)).Select(parts => (parts[0], parts[1])))
        {
            var pairs = Pair().Matches(rest).Select(pair => (Name: pair.Groups["name"].Value, pair.Groups["value"].Value)).ToList();
            Action apply = word switch
            {
                "ENV" => () => pairs.ForEach(pair => environment[pair.Name] = pair.Value),
                "LABEL" => () => pairs.ForEach(pair => Section("Labels")[pair.Name] = pair.Value),
                "VOLUME" => () => Array.ForEach(rest.Split(' '), path => Section("Volumes")[path] = new JsonObject()),
                "EXPOSE" => () => Array.ForEach(rest.Split(' '), port => Section("ExposedPorts")[port + "/tcp"] = new JsonObject()),
                "CMD" => () => config["Cmd"] = JsonNode.Parse(rest),
                "ENTRYPOINT" => () => config["Entrypoint"] = JsonNode.Parse(rest),
                "USER" => () => config["User"] = rest,
                "WORKDIR" => () => config["WorkingDir"] = rest,
                "STOPSIGNAL" => () => config["StopSignal"] = rest,
                "HEALTHCHECK" => () => config["Healthcheck"] = HealthCheck(rest.Split("CMD ", 2)),
                _ => throw new ArgumentException($"Test images know no {word}."),
            };
            apply();
        }

        config["Env"] = environment.Select(pair => $"{pair.Key}={pair.Value}").ToJsonArray();
        return config;
    }

    private static JsonObject HealthCheck(string[] flagsAndCommand)
    {
        var command = flagsAndCommand[1];
        var check = new JsonObject { ["Test"] = command.StartsWith('[') ? JsonNode.Parse(command).Strings().Prepend("CMD").ToJsonArray() : new JsonArray("CMD-SHELL", command) };
        foreach (var (name, value) in Pair().Matches(flagsAndCommand[0]).Select(flag => (flag.Groups["name"].Value, flag.Groups["value"].Value)))
        {
            Assert.True(Durations.TryParse(value, out var duration));
            check[CultureInfo.InvariantCulture.TextInfo.ToTitleCase(name).Replace("-", "")] = name == "--retries" ? (long)duration.TotalSeconds : duration.Ticks * 100;
        }

        return check;
    }

    [GeneratedRegex("""(?<name>[^\s=]+)=(?:"(?<value>[^"]*)"|(?<value>\S*))""")]
    private static partial Regex Pair();
}
