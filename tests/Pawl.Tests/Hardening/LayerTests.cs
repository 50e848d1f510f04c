using System.Text.RegularExpressions;

namespace Pawl.Tests.Hardening;

public sealed partial class LayerTests
{
    /// <summary>The table of docs/architecture.md is the rule.</summary>
    [Fact]
    public void A_folder_uses_only_those_that_the_architecture_names_before_it()
    {
        var table = File.ReadAllText($"{Rig.ProjectRoot}/docs/architecture.md").Split("| Row | Folder |")[1].Split("\n\n")[0];
        var order = table.Split('\n').Skip(2).SelectMany(row => row.Split('|')[2].Split(',')).Select(cell => cell.Trim(' ', '`')).ToList();
        var files = Directory.GetDirectories($"{Rig.ProjectRoot}/src/Pawl").SelectMany(
            folder => Directory.GetFiles(folder, "*.cs", SearchOption.AllDirectories), (folder, path) => (Folder: Path.GetFileName(folder), Path: path, Code: Comment().Replace(File.ReadAllText(path), ""))).ToList();
        Assert.Equal(files.Select(file => file.Folder).Distinct().Order(), order.Order());

        // Inside the namespace Pawl, a folder's name needs no using.
        var names = typeof(About).Assembly.GetTypes().Where(type => !type.IsNested).Select(type => string.Join('.', type.FullName!.Split('.', '`').Skip(1).Take(2))).ToHashSet();
        var breaches =
            from file in files
            from use in Use().Matches(file.Code)
            where (use.Groups["root"].Success || names.Contains(use.Value)) && order.IndexOf(use.Groups["folder"].Value) > order.IndexOf(file.Folder)
            select $"{Path.GetRelativePath(Rig.ProjectRoot, file.Path)} uses {use.Value}";
        Assert.Equal("", string.Join('\n', breaches.Distinct()));
    }

    [GeneratedRegex(@"^\s*//.*", RegexOptions.Multiline)]
    private static partial Regex Comment();

    [GeneratedRegex(@"(?<![\w.""])((?<root>Pawl)\.(?<folder>[A-Z]\w+)|(?<folder>[A-Z]\w+)\.\w+)")]
    private static partial Regex Use();
}
