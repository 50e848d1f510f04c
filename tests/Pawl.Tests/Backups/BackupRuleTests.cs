using CsCheck;
using Pawl.Backups;
using Pawl.Backups.Files;
using Pawl.Backups.Offsite;
using Pawl.Diagnostics;

namespace Pawl.Tests.Backups;

public class BackupRuleTests
{
    [Fact]
    public async Task Ignore_rules_leave_the_same_files_as_Git()
    {
        string[] names = ["a", "b", "ab", "a.b", "1", "b "];
        var step = Seeded.AnyOf("a", "b", "ab", "*", "**", "a*", "*b", "?", "*.b", "[ab]", "[!a]", "[a-c]b", "[[:digit:]]", "\\a", "b\\ ", "[a", "1 ", "#a");
        var line = Gen.Select(Seeded.AnyOf("", "", "!", "/", "!/"), step.Array[1, 3], Seeded.AnyOf("", "", "/"), (lead, steps, end) => lead + string.Join('/', steps) + end);
        string[] files = [.. names, .. names[..2].SelectMany(_ => names, (one, two) => $"{one}/{two}"), .. names.Select(name => $"a/b/{name}")];
        files = [.. files.Where(file => !files.Any(other => other.StartsWith(file + "/", StringComparison.Ordinal)))];
        var (folder, expected) = (Rig.NewFolder(), new List<string>());
        foreach (var (index, lines) in line.Array[1, 4].Draw(300).Index())
        {
            Directory.CreateDirectory($"{folder}/{index}/a/b");
            Directory.CreateDirectory($"{folder}/{index}/b");
            await File.WriteAllLinesAsync($"{folder}/{index}/.gitignore", lines);
            Array.ForEach(files, file => File.Create($"{folder}/{index}/{file}").Dispose());
            var rules = new IgnoreRules(lines);
            bool IsIgnored(string path, bool isFolder) => rules.Ignores(path, isFolder) == true || (path.Contains('/') && IsIgnored(path[..path.LastIndexOf('/')], true));
            expected.AddRange(files.Where(file => !IsIgnored(file, false)).Select(file => $"{index}/{file}"));
        }

        var kept = (await Scenario.Shell($"cd {folder}; git init -q; git ls-files -z --others --exclude-per-directory=.gitignore").RunAsync()).Expect(0).Out.Split('\0').Where(path => path != "" && !path.EndsWith(".gitignore", StringComparison.Ordinal)).ToList();

        Assert.InRange(kept.Count, 1000, (300 * files.Length) - 500);
        Assert.Empty(kept.Except(expected).Concat(expected.Except(kept)).Select(path => $"{path}: {File.ReadAllText($"{folder}/{path.Split('/')[0]}/.gitignore")}"));
    }

    [Fact]
    public void A_manifest_line_gives_any_name_back() => Gen.Char["ab /\\\n\rn*\u00e9\t"].Array[1, 12].Select(letters => new string(letters)).ForAll(name =>
    {
        var line = Manifest.Line(new string('a', 64), name);
        Assert.Equal(line.Length - 1, line.IndexOfAny(['\n', '\r']));
        Assert.Equal((new string('a', 64), name), Manifest.Parse(line[..^1]));
    });

    [Fact]
    public void Retention_leaves_a_good_backup_of_each_thing_that_had_one_and_removes_nothing_young()
    {
        var folder = Rig.NewFolder();
        File.Create($"{folder}/{Manifest.FileName}").Dispose();
        var (now, stacks) = (DateTimeOffset.UnixEpoch.AddYears(50), new[] { "app", "db" });
        Gen.Select(Gen.Int[0, 20], Gen.Bool, Seeded.AnyOf<string[]>(["app"], ["db"], ["app", "db"], ["gone"])).Array[0, 8].ForAll(drawn =>
        {
            var all = BackupShelf.NewestFirst(drawn.Select((each, index) => new Backup(BackupKind.Data, $"{index}", folder, now.AddDays(-each.Item1)) { Stacks = each.Item3 }));
            bool IsGood(Backup backup) => drawn[backup.Name[0] - '0'].Item2;

            var expired = Retention.Expired(all, now.AddDays(-7), stacks, IsGood);

            Assert.All(expired, backup => Assert.True(backup.TakenAt < now.AddDays(-7)));
            Assert.DoesNotContain(all.Find(IsGood), expired);
            Assert.All(stacks, stack => Assert.DoesNotContain(all.Find(backup => IsGood(backup) && backup.Stacks.Contains(stack)), expired));
            var complete = all.FindIndex(backup => IsGood(backup) && backup.Stacks.Count == 2);
            Assert.Empty(complete < 0 ? [] : all.Skip(complete + 1).Where(backup => backup.TakenAt < now.AddDays(-7)).Except(expired));
        });
    }

    [Theory]
    [InlineData("nas", "nas:", null)]
    [InlineData("me@nas:", "me@nas:", null)]
    [InlineData("me@nas:~/pool", "me@nas:pool/", null)]
    [InlineData(" me@nas:/mnt/pool/ ", "me@nas:/mnt/pool/", null)]
    [InlineData("me@[fd00::1]:pool", "me@[fd00::1]:pool/", null)]
    [InlineData("ssh://me@nas:2222/mnt/pool", "me@nas:/mnt/pool/", 2222)]
    [InlineData("SSH://nas/~/pool", "nas:pool/", null)]
    [InlineData("-oProxyCommand=x:pool", null, null)]
    [InlineData("nas:pool;reboot", null, null)]
    [InlineData("nas:--delete", null, null)]
    [InlineData("nas::module", null, null)]
    [InlineData("rsync://nas/pool", null, null)]
    [InlineData("/mnt/pool", null, null)]
    [InlineData("ssh://me:password@nas", null, null)]
    public void A_replica_is_an_address_for_SSH_and_nothing_else(string text, string? shown, int? port)
    {
        if (shown is null)
        {
            Assert.Throws<ProblemException>(() => ReplicaSettings.Parse(text, "replica"));
        }
        else
        {
            Assert.Equal((shown, port), ReplicaSettings.Parse(text, "replica") is var replica ? ($"{replica}", replica.Route.Port) : default);
        }
    }
}
