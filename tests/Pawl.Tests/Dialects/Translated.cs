using System.Text;
using Pawl.Dialects;
using Pawl.Policies;
using Pawl.Text;

namespace Pawl.Tests.Dialects;

/// <summary>Set-ups written on one line, as <c>NAME=value ; NAME=value</c>.</summary>
internal static class Translated
{
    public static Dictionary<string, string> Pairs(string line, string prefix = "") =>
        line.Split(" ; ", StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries).Select(pair => pair.Split('=', 2)).ToDictionary(pair => prefix + pair[0], pair => pair[1]);

    public static Translation Of(string dialect, Dictionary<string, string> variables, Dictionary<string, string>? files = null) => Translation.Of(Catalog.Named(dialect)!, new Setup([], variables)
    {
        Read = path => files?.GetValueOrDefault(path) is { } text ? TextFile.Decode(path, Encoding.UTF8.GetBytes(text)) : null,
    });

    /// <summary>All that it gives, as text.</summary>
    public static string Told(this Translation translation) => string.Join('\n',
    [
        .. translation.Document.Lines().Select(line => line.Text.Replace("\"", "", StringComparison.Ordinal)), .. translation.Notes, .. translation.Variables.Select(each => $"{each.Key}={each.Value}"),
        .. translation.Secrets.Select(secret => Uri.UnescapeDataString(secret.Value)), $"data {translation.DataFolder}", $"log {translation.LogLevel}", $"once {translation.RunsOnce}",
    ]);

    /// <summary>A row is <c>settings | what they give | …</c>. A <c>!</c> stands for a key that is named as not honoured; no other may be.</summary>
    public static void Check(string row, Func<string, Translation> translate)
    {
        var cells = row.Split(" | ");
        var translation = translate(cells[0]);
        var ignored = cells.Where(cell => cell[0] == '!').SelectMany(cell => cell[1..].Split(' ')).ToList();
        Assert.All(cells.Skip(1).Where(cell => cell[0] != '!'), cell => Assert.Contains(cell, translation.Told()));
        Assert.All(ignored, key => Assert.Contains($"{key} is not honoured: ", translation.Told()));
        Assert.Equal(ignored.Count, translation.Notes.Count(note => note.Contains(" is not honoured: ", StringComparison.Ordinal)));
    }

    public static Policy PolicyOf(this Translation translation, string labels, string image = "registry.test/app:1.0.0", string? service = null)
    {
        var (resolver, subject) = (new PolicyResolver(new Dictionary<PolicyKey, string>(), translation.Read(_ => null).Rules), new Subject("app", image, Labels.OfUser(Pairs(labels)), service is null ? null : "shop", service));
        return resolver.For(subject with { Labels = resolver.LabelsOf(subject) });
    }
}
