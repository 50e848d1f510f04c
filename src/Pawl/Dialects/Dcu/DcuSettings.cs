using System.Globalization;
using Pawl.Settings;
using Pawl.Text;

namespace Pawl.Dialects.Dcu;

/// <summary>The INI file, and the variables that go before it. A setting is named as in the file: <c>section.key</c>.</summary>
internal sealed class DcuSettings
{
    public const string Home = "/usr/local/etc/container_update";

    private const string NoPages = "Pawl reads whole tag lists from the registry itself";

    private readonly Translation into;
    private readonly Dictionary<string, Given> written = new(StringComparer.OrdinalIgnoreCase);

    public DcuSettings(Translation into, Given? named)
    {
        this.into = into;
        var path = into.Setup.File ?? named?.Text ?? Home + "/container_update.ini";
        if (into.Setup.Read(path) is { } file)
        {
            into.WatchedFile = path;
            Parse(file);
        }
        else if (named is not null)
        {
            into.Note($"{named.Source} names {Printable.Line(path)}, which does not exist, so only the variables count.");
        }
    }

    /// <summary>Each with the reason why it is not honoured, if it is not.</summary>
    public static IReadOnlyDictionary<string, string?> Keys { get; } = new (string Section, string Keys, string? Why)[]
    {
        ("general", "test_mode update_rules prune_images prune_container_backups container_backups_retention container_backups_keep_last container_update_validation_time pre_scripts_folder post_scripts_folder", null),
        ("general", "docker_hub_image_minimum_age github_container_repository_image_minimum_age docker_hub_api_url github_container_repository_api_url", null),
        ("general", "docker_hub_api_image_tags_page_size_limit docker_hub_api_image_tags_page_crawl_limit", NoPages),
        ("general", "github_container_repository_api_image_tags_page_size_limit github_container_repository_api_image_tags_page_crawl_limit", NoPages),
        ("paths", "tput gawk cut docker grep jq sed wget curl sort tee", "Pawl calls no such program"),
        ("paths", "sendmail", null),
        ("log", "level filepath retention", null),
        ("mail", "notifications_enabled mode from recipients subject relayhost", null),
        ("telegram", "notifications_enabled bot_token chat_id", null),
        ("telegram", "retry_limit retry_interval", "Pawl tries until the message is delivered"),
        ("report", "real_hostname real_ip real_docker_version", null),
    }.SelectMany(row => row.Keys.Split(' '), (row, key) => (Key: $"{row.Section}.{key}", row.Why)).ToDictionary(each => each.Key, each => each.Why, StringComparer.OrdinalIgnoreCase);

    public static string VariableOf(string key) =>
        "DCU_" + (key == "mail.mode" ? "mail.notification_mode" : key.Replace("general.", "", StringComparison.Ordinal)).Replace('.', '_').ToUpperInvariant();

    public Given? Find(string key) => into.Setup.Variable(VariableOf(key)) is { } text ? new Given(Unquoted(text), VariableOf(key)) : written.GetValueOrDefault(key);

    public bool Switch(string key, bool usual) => Parsed(key, Switches.Examples, Switches.Parse) ?? usual;

    public int Number(string key, int usual, int most) =>
        Parsed<int>(key, $"a whole number from 0 to {most}", text => int.TryParse(text, CultureInfo.InvariantCulture, out var number) && number >= 0 && number <= most ? number : null) ?? usual;

    /// <summary>A file has all of these as it was first written, so those with one reason share a line.</summary>
    public void NoteTheRest()
    {
        foreach (var same in Keys.Where(key => key.Value is not null && Find(key.Key) is not null).GroupBy(key => key.Value, key => Find(key.Key)!.Source.Split(' ')[0]))
        {
            into.Note($"{string.Join(", ", same)} {(same.Count() == 1 ? "is" : "are")} not honoured: {same.Key}.");
        }

        foreach (var (key, given) in written.Where(each => !Keys.ContainsKey(each.Key)))
        {
            // With its rules mistyped, the default one would update what they hold back.
            var nearest = Spelling.Nearest(key, Keys.Keys);
            if (nearest == "general.update_rules" || key.EndsWith(".update_rules", StringComparison.OrdinalIgnoreCase))
            {
                into.Fault($"DCU has no key {given.Source}.", "Write update_rules under [general].");
            }
            else
            {
                into.Ignore(given.Source, $"DCU has no such key{(nearest is null ? "" : $", but {nearest}")}");
            }
        }
    }

    private static string Unquoted(string text) => text is ['"', .., '"'] or ['\'', .., '\''] ? text[1..^1].Trim() : text;

    private T? Parsed<T>(string key, string expected, Func<string, T?> parse) where T : struct
    {
        if (Find(key) is { } given && parse(given.Text) is null)
        {
            into.Refuse(given, expected);
        }

        return Find(key) is { } found ? parse(found.Text) : null;
    }

    private void Parse(TextFile file)
    {
        var section = "general";
        foreach (var (index, line) in file.Content.ReplaceLineEndings("\n").Split('\n', StringSplitOptions.TrimEntries).Index().Where(each => each.Item is [not ('#' or ';'), ..]))
        {
            var place = $"{Printable.Line(file.Path)}:{index + 1}";
            if (line is ['[', .. var name, ']'])
            {
                section = name.Trim();
            }
            else if (line.Split('=', 2, StringSplitOptions.TrimEntries) is not [[_, ..] key, var value])
            {
                into.Fault($"{place} is neither a section nor a setting.", "Write key=value, or begin a comment with #.");
            }
            else if (Unquoted(key.Equals("subject", StringComparison.OrdinalIgnoreCase) ? value : value.Replace('\t', ' ').Split([" #", " ;"], StringSplitOptions.TrimEntries)[0]) is [_, ..] text)
            {
                written[$"{section}.{key}"] = new Given(into.Try(() => file.Exact(text, place)) ?? text, $"{Printable.Line($"{section}.{key}", 100)} ({place})");
            }
        }
    }
}
