using System.CommandLine;
using System.Text.Json.Nodes;
using Pawl.Images;
using Pawl.Registries;
using Pawl.Text;
using Pawl.Versions;
using Spectre.Console;

namespace Pawl.Cli;

internal sealed class TagsCommand
{
    private const int ShownOfEach = 12;

    private readonly Argument<string> image = new("IMAGE") { Description = "A repository. With a tag, its flavour comes first, and its newer tags are named" };
    private readonly Option<bool> all = new("--all") { Description = $"On a terminal too, show more than {ShownOfEach} tags of each flavour" };
    private readonly Option<string> include = new("--include") { HelpName = "PATTERN", Description = "Only tags that match, as with the label pawl.tag.include" };
    private readonly Option<string> exclude = new("--exclude") { HelpName = "PATTERN", Description = "No tags that match, as with pawl.tag.exclude" };
    private readonly Option<string> transform = new("--transform") { HelpName = "RULE", Description = "Read tags through 'PATTERN => REPLACEMENT', as with pawl.tag.transform" };

    public Command Build()
    {
        var command = new Command("tags", "List an image's tags by flavour, highest version first") { image, all, include, exclude, transform, GlobalFlags.Json };
        RegistryFlags.AddTo(command);
        return command.Runs(RunAsync);
    }

    private async Task<int> RunAsync(Invocation invocation)
    {
        var parsed = invocation.Parsed;
        TagPattern? Pattern(Option<string> option, Func<string, string, TagPattern> parse) => parsed.GetValue(option) is { } text ? parse(option.Name, text) : null;

        var reference = ImageReference.Parse(parsed.GetRequiredValue(image).Trim());
        var rules = new TagRules { Include = Pattern(include, TagPattern.Filter), Exclude = Pattern(exclude, TagPattern.Filter), Transform = Pattern(transform, TagPattern.Rewriter) };
        using var registry = new RegistryClient(invocation.Config.Registries, invocation.Log, invocation.Time);
        var tags = await registry.TagsAsync(reference.Repository, invocation.Interrupted);

        var own = reference.Tag is null ? null : rules.Read(reference.Tag);
        var (flavours, newer) = (Flavours.Of(tags, rules, own), own is null ? NewerTags.None : NewerTags.Find(own, tags, rules));
        if (invocation.WantsJson)
        {
            Terminal.WriteJson(new JsonObject
            {
                ["image"] = reference.ToString(),
                ["patch"] = newer.Patch,
                ["minor"] = newer.Minor,
                ["newest"] = newer.Newest,
                ["flavours"] = new JsonArray([.. flavours.Select(flavour => new JsonObject { ["flavour"] = flavour.Name, ["tags"] = flavour.Tags.ToJsonArray() })]),
            });
            return ExitCode.Done;
        }

        var console = invocation.Terminal.Results;
        flavours.ForEach(flavour => Write(console, flavour, Console.IsOutputRedirected || parsed.GetValue(all) ? int.MaxValue : ShownOfEach));
        if (own is not null || flavours.Count == 0)
        {
            console.WriteLine(own is null ? "No tags." : $"Above {own.Tag}: patch {newer.Patch ?? "none"}, minor {newer.Minor ?? "none"}, newest {newer.Newest ?? "none"}");
        }

        return ExitCode.Done;
    }

    /// <summary>In columns on a terminal, and one tag a line in a pipe.</summary>
    private static void Write(IAnsiConsole console, Flavour flavour, int most)
    {
        var shown = flavour.Tags.Take(most).Select(tag => Printable.Line(tag)).ToList();
        var width = shown.Max(tag => tag.Length) + 2;
        var rows = shown.Chunk(Console.IsOutputRedirected ? 1 : Math.Max(1, console.Profile.Width / width)).Select(row => "  " + string.Concat(row.Select(tag => tag.PadRight(width))).TrimEnd());
        var count = shown.Count < flavour.Tags.Count ? $"{shown.Count} of {flavour.Tags.Count}; --all shows the rest" : $"{shown.Count}";
        console.Write(new Paragraph().Append(Printable.Line(flavour.Name ?? "No version"), new Style(decoration: Decoration.Bold)).Append($" ({count})\n", new Style(decoration: Decoration.Dim)));
        console.Profile.Out.Writer.WriteLine(string.Join('\n', rows) + "\n");
    }
}
