using System.Text.Json.Nodes;
using Pawl.Images;
using Pawl.Notifications;
using Pawl.Notifications.Wording;
using Pawl.Settings;
using Pawl.Templates;
using Pawl.Text;

namespace Pawl.Dialects.Diun;

/// <summary>Diun's webhook body, its scripts' variables, and the fields of its templates.</summary>
internal sealed class DiunVoice(Given? title, Given? body) : Voice
{
    private readonly Template? heading = title is null ? null : Template.Parse(title.Text, title.Source);
    private readonly Template text = Template.Parse(body?.Text ?? "{{.Entry.Image}} {{if eq .Entry.Status \"new\"}}is available{{else}}has a new image{{end}}.", body?.Source ?? "template");

    public override Speech Say(Message message, Letterhead head, bool isSeparate)
    {
        var first = Entry(message.News[0], head);
        var words = (title ?? body) is null ? null : Bulletin.Of(heading?.Render(Facts(first, plain => plain)) ?? Phrases.Title(message, head), Tone.Info,
            escape => string.Join("\n\n", message.News.Select(news => text.Render(Facts(Entry(news, head), escape)))));
        string Variable(string key) => key switch { "diun_version" => "DIUN_VERSION", "hostname" => "DIUN_HOSTNAME", _ => "DIUN_ENTRY_" + key.Replace("_", "", StringComparison.Ordinal).ToUpperInvariant() };
        return new Speech(words, message.News.Count == 1 ? first : new JsonArray([.. message.News.Select(news => Entry(news, head))]),
        [
            .. first.Where(each => each.Value is JsonValue).Select(each => (Variable(each.Key), each.Value.String())),
            .. first.StringMap("metadata").Select(each => (Branch.VariableFor("DIUN_ENTRY_METADATA_" + each.Key), each.Value)),
        ]);
    }

    private static JsonObject Entry(News news, Letterhead head)
    {
        var about = news.About!;
        _ = ImageReference.TryParse(about.Image, out var image, out _);
        var metadata = Json.TryParse(about.Metadata) as JsonObject ?? [];
        var extras = Json.TryParse(about.Extras ?? "{}");
        string? Extra(string key) => extras.String(key) is [_, ..] text ? text : null;
        if (about.Id.Length > 0)
        {
            (metadata["ctn_id"], metadata["ctn_names"], metadata["ctn_state"]) = (about.Id, about.Name, about.State);
        }

        return new JsonObject
        {
            ["diun_version"] = About.Version,
            ["hostname"] = head.Instance,
            ["status"] = Extra("status") ?? (about.NewTag == image?.FollowedTag && about.RunningDigest is not null ? "update" : "new"),
            ["provider"] = Extra("provider") ?? "docker",
            ["image"] = $"{image?.Repository}:{about.NewTag}",
            ["hub_link"] = ReleaseNotes.NotesLink.Web(Extra("hub_link") ?? "")?.AbsoluteUri ?? HubLink(image?.Repository) ?? news.Link ?? "",
            ["mime_type"] = Extra("mime_type") ?? "",
            ["digest"] = about.NewDigest ?? "",
            ["created"] = Extra("created") ?? "0001-01-01T00:00:00Z",
            ["platform"] = Extra("platform") ?? about.Platform,
            ["metadata"] = metadata,
        };
    }

    private static string? HubLink(Repository? repository) => (repository?.Registry, repository?.Path.Split('/', 2)) switch
    {
        (Repository.DockerHub, ["library", var name]) => $"https://hub.docker.com/_/{name}",
        (Repository.DockerHub, _) => $"https://hub.docker.com/r/{repository!.Path}",
        ("ghcr.io", [var owner, var name]) => $"https://github.com/users/{owner}/packages/container/package/{Uri.EscapeDataString(name)}",
        ("quay.io", _) => $"https://quay.io/repository/{repository!.Path}",
        _ => null,
    };

    private static JsonObject Facts(JsonObject entry, Func<string, string> escape)
    {
        string Safe(string key) => escape(Printable.Line(entry.String(key), 2000));
        _ = ImageReference.TryParse(entry.String("image"), out var image, out _);
        return new JsonObject
        {
            ["Meta"] = new JsonObject { ["ID"] = "pawl", ["Name"] = "Pawl", ["Desc"] = "", ["URL"] = "", ["Logo"] = "", ["Author"] = "", ["Version"] = Safe("diun_version"), ["Hostname"] = Safe("hostname") },
            ["Entry"] = new JsonObject
            {
                ["Status"] = Safe("status"),
                ["Provider"] = Safe("provider"),
                ["Image"] = new JsonObject
                {
                    ["String"] = Safe("image"),
                    ["Domain"] = escape(image?.Repository.Registry ?? ""),
                    ["Path"] = escape(image?.Repository.Path ?? ""),
                    ["Tag"] = escape(image?.Tag ?? ""),
                    ["Digest"] = "",
                    ["HubLink"] = entry.String("hub_link"),
                },
                ["Manifest"] = new JsonObject { ["Name"] = escape($"{image?.Repository}"), ["Tag"] = escape(image?.Tag ?? ""), ["MIMEType"] = Safe("mime_type"), ["Digest"] = Safe("digest"), ["Created"] = entry.String("created"), ["Platform"] = Safe("platform") },
                ["Metadata"] = entry.StringMap("metadata").Select(each => KeyValuePair.Create(each.Key, escape(each.Value))).ToJsonObject(),
            },
        };
    }
}
