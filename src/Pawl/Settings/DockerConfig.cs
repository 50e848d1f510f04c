using System.Text.Json;
using System.Text.Json.Nodes;
using Pawl.Text;

namespace Pawl.Settings;

/// <summary>The Docker CLI's own files.</summary>
internal static class DockerConfig
{
    public static string Folder => Variables.Get("DOCKER_CONFIG") ?? Path.Combine(Variables.Home, ".docker");

    /// <summary>A JSON file under <see cref="Folder"/>, or null where it is missing or blank.</summary>
    public static JsonNode? Read(string relativePath)
    {
        var path = Path.Combine(Folder, relativePath);
        if (!File.Exists(path) || TextFile.Read(path).Content is var text && string.IsNullOrWhiteSpace(text))
        {
            return null;
        }

        try
        {
            return JsonNode.Parse(text, documentOptions: new JsonDocumentOptions { AllowDuplicateProperties = false });
        }
        catch (JsonException cause)
        {
            // The parser's own message quotes the file, which holds passwords.
            var place = cause.LineNumber is { } line ? $"{path}:{line + 1}:{cause.BytePositionInLine + 1}" : path;
            throw new ProblemException($"{place} is not valid JSON, or holds a key twice.", "Correct the file, or move it away and run 'docker login' again.");
        }
    }
}
