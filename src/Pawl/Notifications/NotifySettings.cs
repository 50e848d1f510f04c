using System.Text.RegularExpressions;
using Pawl.Notifications.Services;
using Pawl.Notifications.Wording;
using Pawl.ReleaseNotes;
using Pawl.Settings;

namespace Pawl.Notifications;

/// <summary>The targets, and what all messages share.</summary>
internal sealed partial record NotifySettings(IReadOnlyList<Target> Targets, TimeZoneInfo Zone)
{
    /// <summary>What messages call this Pawl.</summary>
    public string Instance { get; init; } = Environment.MachineName;

    /// <summary>With no slash at its end.</summary>
    public string? PublicUrl { get; init; }

    public Ping? Ping { get; init; }

    public Letterhead Letterhead => new(Instance, Zone, PublicUrl);

    public static NotifySettings Read(Section root, TimeZoneInfo zone)
    {
        var defaults = TargetOptions.Read(root.Map("notify_defaults", "Options for every notification target that does not set its own", "PAWL_NOTIFY_"), new TargetOptions());
        List<(Given? Name, Address Address, TargetOptions Options)> found = [];
        void Add(Section section, Given? urls, Given? name, TargetOptions options)
        {
            var texts = Split(urls?.Text ?? "");
            foreach (var (index, text) in texts.Index())
            {
                if (section.Try(urls! with { Text = text, Source = texts.Count > 1 ? $"{urls.Source}, URL {index + 1}" : urls.Source }, Address.Parse) is { } address)
                {
                    address.Passage = options.Passage;
                    found.Add((index == 0 || name is null ? name : name with { Text = $"{name.Text}-{index + 1}" }, address, options));
                }
            }
        }

        foreach (var item in root.Items("notify", "Where notifications go: URLs, or maps with a url and its options", "url"))
        {
            var (urls, name) = (item.Secret("url", "The service, such as ntfy://ntfy.sh/topic"), item.Find("name", "What Pawl remembers it by (default: its service)"));
            Add(item, urls, name, TargetOptions.Read(item, defaults));
            if (item.IsGiven && string.IsNullOrEmpty(urls?.Text) && item.Text("url", "The service, such as ntfy://ntfy.sh/topic") is null or "" && item.Text("url_file", "A file that holds url") is null)
            {
                item.Fault("This notification target has no url.", "Add one, such as 'url: ntfy://ntfy.sh/topic'.");
            }
        }

        Add(root, root.Secret("notify_url", "More notification URLs, with spaces between them"), root.FindVariable("PAWL_NOTIFY_NAME"), defaults);
        var ping = root.Try(root.Secret("ping_url", "Called after each run that went well, for a dead man's switch"), Ping.ParseUrl);
        var failed = root.Try(root.Secret("ping_fail_url", "Called after each run in which something failed"), Ping.ParseUrl);
        return new NotifySettings(Named(root, found), zone)
        {
            Instance = root.Text("instance", "What notifications call this Pawl (default: the host name)") ?? Environment.MachineName,
            PublicUrl = root.Try(root.Find("public_url", "Where people reach Pawl's page, for links in notifications"), ParsePublic),
            Ping = (ping ?? failed) is null ? null : new Ping(ping, failed),
        };
    }

    public Target? Find(string name) => Targets.FirstOrDefault(target => target.Name.Equals(name, StringComparison.OrdinalIgnoreCase));

    private static string ParsePublic(string text) => NotesLink.Web(text) is { Query: "", Fragment: "" } url
        ? url.AbsoluteUri.TrimEnd('/')
        : throw new ProblemException("This is not a plain web address.", "Write it as https://pawl.example.com, with no login and no query.");

    /// <summary>A URL may hold commas and spaces itself, so only a line's end or another scheme begins the next.</summary>
    private static List<string> Split(string urls) =>
        [.. urls.Split(['\r', '\n'], StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries).Where(line => line[0] != '#').SelectMany(line => Between().Split(line)).Select(url => url.TrimEnd(',', ' ', '\t')).Where(url => url.Length > 0)];

    private static List<Target> Named(Section root, List<(Given? Name, Address Address, TargetOptions Options)> found)
    {
        var taken = new HashSet<string>(StringComparer.OrdinalIgnoreCase);
        foreach (var name in found.Select(each => each.Name).OfType<Given>())
        {
            if (!NameShape().IsMatch(name.Text))
            {
                root.Fault(name, $"{name.Source} cannot be a target's name.", "Use up to 64 letters, digits, dots, dashes and underscores.");
            }
            else if (!taken.Add(name.Text))
            {
                root.Fault(name, $"Two notification targets are named '{name.Text}'.", "Rename one.");
            }
        }

        string Free(string type) => Enumerable.Range(1, found.Count + 1).Select(number => number == 1 ? type : $"{type}-{number}").First(taken.Add);
        return [.. found.Select(each => new Target(each.Name?.Text ?? Free(each.Address.Type), each.Address) { Route = each.Options.Route, Title = each.Options.Title, Template = each.Options.Template, Voice = each.Options.Voice })];
    }

    [GeneratedRegex(@"[ \t,](?=[A-Za-z][A-Za-z0-9+]{0,20}://)")]
    private static partial Regex Between();

    [GeneratedRegex(@"^[\w.-]{1,64}\z")]
    private static partial Regex NameShape();
}
