using System.CommandLine;
using System.Text.RegularExpressions;
using Pawl.Cli;
using Pawl.Dialects;

namespace Pawl.Tests.Hardening;

/// <summary>What the help and the manual tell people to type exists.</summary>
public partial class HelpTests
{
    private static readonly RootCommand Root = CommandLine.Build();

    private static IEnumerable<Command> Own => Root.Subcommands.Where(command => !command.Hidden && Catalog.Named(command.Name) is null);

    private static IEnumerable<string> Pages => [.. Directory.GetFiles(Rig.ProjectRoot, "*.md"), .. Directory.GetFiles($"{Rig.ProjectRoot}/docs", "*.md")];

    [Fact]
    public async Task Each_command_has_an_example_that_parses()
    {
        Assert.All(Own, command => Assert.Contains(Examples.All, example => example.Line.Split(' ')[0] == command.Name));
        Assert.All(Examples.All, example =>
        {
            var parsed = Root.Parse(example.Line.Split(' '));
            Assert.Empty(parsed.Errors);
            UsageErrors.RefuseStrayFlags(parsed);
        });
        Assert.Matches(@"(?s)Usage:.*Examples:\n  pawl rollback web --with-data  # The data goes back too$", await Rig.Pawl("rollback", "--help").OutputAsync());
        Assert.Matches(@"(?s)Commands:.*Examples:\n  pawl check ", await Rig.Pawl().OutputAsync());
    }

    [Fact]
    public void The_manual_names_only_commands_and_flags_that_exist()
    {
        var lines = Pages.SelectMany(page => Typed().Matches(File.ReadAllText(page)).Select(match => (Page: Path.GetFileName(page), Words: match.Groups["words"].Value.Split(' ', StringSplitOptions.RemoveEmptyEntries)))).ToList();
        Assert.True(lines.Count > 100);
        Assert.All(lines.Where(line => Catalog.Named(line.Words[0]) is null), line =>
        {
            var command = Root.Subcommands.SingleOrDefault(each => each.Name == line.Words[0]);
            Assert.NotNull(command);
            command = command.Subcommands.SingleOrDefault(each => each.Name == line.Words.ElementAtOrDefault(1)) ?? command;
            var known = command.Options.Concat(command.Parents.OfType<Command>().Append(Root).SelectMany(outer => outer.Options)).SelectMany(option => option.Aliases.Append(option.Name)).ToList();
            Assert.All(line.Words.Select(word => Flag().Match(word).Groups[1].Value).Where(flag => flag.Length > 0), flag => Assert.Contains(flag, known));
        });
    }

    [Fact]
    public void The_manual_has_every_command_and_no_dead_link()
    {
        var manual = string.Concat(Pages.Select(File.ReadAllText));
        Assert.All(Own, command => Assert.Contains($"pawl {command.Name}", manual));
        Assert.All(Pages.SelectMany(page => Link().Matches(File.ReadAllText(page)).Select(match => (Page: page, File: match.Groups[1].Value, Anchor: match.Groups[2].Value))), link =>
        {
            var target = link.File.Length == 0 ? link.Page : Path.Combine(Path.GetDirectoryName(link.Page)!, link.File);
            Assert.True(Path.Exists(target));
            Assert.True(link.Anchor.Length == 0 || File.ReadLines(target).Any(line => line.StartsWith('#') && "#" + NotInAnchor().Replace(line.TrimStart('#', ' ').ToLowerInvariant(), "").Replace(' ', '-') == link.Anchor));
        });
    }

    [GeneratedRegex(@"(^|`|^\$ )pawl (?<words>[a-z][^`#|&>\n]*)", RegexOptions.Multiline)]
    private static partial Regex Typed();

    [GeneratedRegex(@"^\[?(--[a-z][a-z-]*)")]
    private static partial Regex Flag();

    [GeneratedRegex(@"\]\((?!\w+://)([\w./-]*)(#[\w-]+)?\)")]
    private static partial Regex Link();

    [GeneratedRegex(@"[^\w -]")]
    private static partial Regex NotInAnchor();
}
