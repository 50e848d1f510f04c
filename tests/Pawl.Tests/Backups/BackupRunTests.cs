namespace Pawl.Tests.Backups;

/// <summary>What a run writes, judged by tar, sha256sum and age.</summary>
public class BackupRunTests
{
    [Fact]
    public async Task Plain_tools_open_and_check_a_backup_and_the_run_lists_what_it_left_out()
    {
        var home = await Homestead.SettledAsync();
        var key = await home.EncryptAsync();
        home.Variables["PAWL_BACKUP_SECRETS"] = "/app/keys/";
        home.Variables["PAWL_BACKUP_EXCLUDE"] = "/db/data/tmp";
        await home.AddAwkwardDataAsync("app");
        await home.ShellAsync("""
            cd docker; mkdir -p .git cache app/{logs,cache,keys,state,conf/data} db/data/tmp; echo 'services: {}' >cache/compose.yml
            printf '\xef\xbb\xbf.env\r\n*.bak\r\n!keep.bak\r\n/app/state/\r\n' >.gitignore; echo '*.tmp' >db/.gitignore
            touch .git/HEAD db/{x.tmp,db.env,data/tmp/x} app/{.env.example,x.tmp,old.bak,keep.bak,run.log,logs/a,cache/a,keys/tls.key,state/a,conf/data/a}
            """);

        var ran = (await home.BackupAsync("run --data --verify --json")).Expect(0);

        var names = home.Names();
        Assert.Matches(@"^configs-\d{8}_\d{6}\.tar\.gz configs-\S+\.gz\.sha256 data-\d{4}-\d\d-\d\d secrets-\S+\.tar\.gz\.age secrets-\S+\.age\.sha256$", string.Join(' ', names));
        await home.ShellAsync($"cd backups; sha256sum --strict -c *.sha256; cd {names[2]}; sha256sum --strict --quiet -c MANIFEST.sha256");
        Assert.Equal(
            ".gitignore app app/.env.example app/compose.yml app/conf app/conf/app.ini app/keep.bak app/x.tmp cache cache/compose.yml db db/.gitignore db/compose.yml",
            await home.ShellAsync($"tar -tzf backups/{names[0]} | sort | xargs"));
        Assert.Equal("app/.env app/keys app/keys/tls.key db/db.env", await home.ShellAsync($"age -d -i {key} backups/{names[3]} | tar -tz | sort | xargs"));
        Assert.Equal(await home.DescribeAsync("docker/app/data"), await home.DescribeAsync($"backups/{names[2]}/app"));
        Assert.Equal("600 700 600", await home.ShellAsync($"cd backups; stat -c %a {names[0]} {names[2]} {names[3]} | xargs"));
        Assert.Equal("", await home.ShellAsync("grep -rl hunter2 backups state || true"));
        Assert.Equal(
            ["app/cache", "app/conf/data", "app/logs", "app/old.bak", "app/state", "db/data/tmp", "db/x.tmp"],
            ran.Json["not_covered"]!.AsArray().Select(gap => (string)gap!["what"]!).Where(what => what.StartsWith('/')).Select(what => what[(home.Stacks.Length + 1)..]));

        home.Variables.Clear();
        var plain = (await home.BackupAsync("run --secrets")).ExpectRefusal("no key to encrypt", "Not covered:", "app/.env: it is secret", "app/data: data needs --data");
        Assert.Contains("ok      configs", plain.Out);
    }

    [Fact]
    public async Task A_second_run_shares_what_is_the_same_and_never_touches_the_first()
    {
        var home = await Homestead.SettledAsync();
        await home.ShellAsync("cd docker/app/data; for name in same forged rotten owned; do echo $name >$name; done");
        var first = (await home.MakeAsync())[^1];
        await home.ShellAsync($$"""
            alter() { touch -r $1 time; printf X | dd of=$1 conv=notrunc status=none; touch -r time $1; }
            alter docker/app/data/forged; alter backups/{{first}}/app/rotten; chown 7 docker/app/data/owned; echo more >>docker/app/data/one
            """);
        string[] Facts(string listing) => [.. listing.Split('\n').Where(line => !line.Contains(" f ", StringComparison.Ordinal))];
        var before = Facts(await home.DescribeAsync($"backups/{first}"));

        var second = (await home.MakeAsync())[^1];

        Assert.Matches(@"^data-\d{4}-\d\d-\d\d", second);
        Assert.True(second.Length > first.Length || second[..first.Length] != first, second);
        Assert.Equal("./app/same ./app/sub/two ./db/table", await home.ShellAsync($"cd backups/{second}; find . -type f -links 2 | sort | xargs"));
        Assert.Equal(before, Facts(await home.DescribeAsync($"backups/{first}")));
        Assert.Equal("0 7", await home.ShellAsync($"diff -r docker/app/data backups/{second}/app; stat -c %u backups/{first}/app/owned backups/{second}/app/owned | xargs"));
    }

    [Fact]
    public async Task Verify_names_each_damaged_or_missing_file()
    {
        var home = await Homestead.SettledAsync();
        (await home.BackupAsync("verify")).ExpectRefusal("holds no backup");
        var (made, gone) = (await home.MakeAsync(), (await home.MakeAsync(""))[0]);
        (await home.BackupAsync("verify")).Expect(0);
        await home.ShellAsync($"""
            cd backups; echo x >>{made[0]}; rm {gone}; cd {made[1]}
            echo rot >app/one; rm app/sub/two; ln -sfn elsewhere app/link; sed -i '/db.table/d; $a nonsense' MANIFEST.sha256
            """);

        var ran = (await home.BackupAsync("verify --json")).Expect(1);

        Assert.Equal(
            [
                $"{gone} is missing", $"{made[0]} does not match its checksum", $"{made[1]}/MANIFEST.sha256 has no checksum and name on line 6",
                $"{made[1]}/app/link is no longer the folder, link or file that it was", $"{made[1]}/app/one does not match its checksum", $"{made[1]}/app/sub/two is missing", $"{made[1]}/db/table is not in MANIFEST.sha256",
            ],
            ran.Json["backups"]!.AsArray().SelectMany(backup => backup!["damage"]!.AsArray()).Select(damage => $"{damage!["path"]} {damage["fault"]}"));
        (await home.BackupAsync($"verify {made[1]}")).ExpectRefusal("app/one does not match");
        (await home.BackupAsync("verify data-1999-01-01")).ExpectRefusal("has no backup 'data-1999-01-01'", made[1]);
    }

    [Fact]
    public async Task A_full_disk_and_a_kill_leave_nothing_that_looks_like_a_backup()
    {
        var home = await Homestead.SettledAsync();
        await home.ShellAsync("mkdir backups; mount -t tmpfs -o size=1M small backups");
        var good = await home.MakeAsync();
        await home.ShellAsync("head -c 2M /dev/urandom >docker/db/data/large");

        (await home.BackupAsync("run --data")).ExpectRefusal("could not be made", "No space left", "Free some space", "db/data: its copy failed");
        Assert.Equal([good[1]], home.Names().Where(name => !name.StartsWith("configs-", StringComparison.Ordinal)));

        // Its holes take minutes to hash.
        await home.ShellAsync("rm docker/db/data/large; truncate -s 900G docker/db/data/endless");
        using (var run = home.Launch("backup run --data").Start())
        {
            await Rig.EventuallyAsync("it copies", async () => await home.ShellAsync("ls backups/.pawl-unfinished/*/db/endless 2>/dev/null || true") != "");
            (await home.BackupAsync("run")).ExpectRefusal("Another backup or restore is at work");
        }

        Assert.Equal([".pawl-unfinished", good[1]], home.Names().Where(name => !name.StartsWith("configs-", StringComparison.Ordinal)));
        await home.MakeAsync("");
        Assert.DoesNotContain(".pawl-unfinished", home.Names());
        (await home.BackupAsync("verify")).Expect(0);
        await home.ShellAsync("umount backups");
    }

    [Fact]
    public async Task Retention_goes_by_age_and_spares_the_last_good_backup_and_all_that_is_not_a_backup()
    {
        var home = await Homestead.SettledAsync();
        var made = await home.MakeAsync();
        await home.ShellAsync($"""
            cd backups; for day in 1 2 3; do cp -a {made[1]} data-2020-01-0$day; done; rm -r {made[1]}; echo rot >data-2020-01-03/db/table
            mv {made[0]} configs-20200101_020000.tar.gz; mv {made[0]}.sha256 configs-20200101_020000.tar.gz.sha256; mkdir data-mine; touch notes.txt
            """);

        home.Variables["BACKUP_RETENTION_DAYS"] = "36500";
        Assert.Empty((await home.BackupAsync("run --json")).Expect(0).Json["removed"]!.AsArray());
        home.Variables["BACKUP_RETENTION_DAYS"] = "7";
        var ran = (await home.BackupAsync("run --json")).Expect(0);

        Assert.Equal(["configs-20200101_020000.tar.gz", "data-2020-01-01"], ran.Json["removed"]!.AsArray().Select(name => (string)name!));
        Assert.Equal(["data-2020-01-02", "data-2020-01-03", "data-mine", "notes.txt"], home.Names().Where(name => !name.StartsWith("configs-", StringComparison.Ordinal)));
        Assert.Equal(8, home.Names().Length);
    }

    [Fact]
    public async Task A_stack_whose_dump_fails_is_left_out_and_the_others_are_kept()
    {
        var home = await Homestead.SettledAsync();
        await File.WriteAllTextAsync($"{home.Folder}/pawl.yml", """
            backup:
              stacks:
                app: {dump: 'echo "$PAWL_STACK" > data/dump.sql'}
                db: {dump: 'echo the database is away >&2; exit 3'}
                dbb: {stop: true}
            """);

        (await home.BackupAsync("run --data")).ExpectRefusal("db is not in the backup", "the database is away", "backup.stacks names 'dbb'");

        Assert.Equal("app", await home.ShellAsync("cat backups/data-*/app/dump.sql; test ! -e backups/data-*/db"));
        Assert.Contains("app; without db", (await home.BackupAsync("list")).Expect(0).Out);
    }

    [Theory]
    [InlineData("run", "DOCKER_ROOT", "/nowhere", "does not exist")]
    [InlineData("run", "DOCKER_ROOT", "docker/app/conf", "holds no stack")]
    [InlineData("run", "BACKUP_ROOT", "docker", "are both")]
    [InlineData("run", "BACKUP_RETENTION_DAYS", "a week", "BACKUP_RETENTION_DAYS is 'a week'")]
    [InlineData("run", "PAWL_BACKUP_AGE_RECIPIENTS", "AGE-SECRET-KEY-1HUNTER2", "no public key")]
    [InlineData("run --data ap", "", "", "Did you mean app? It has: app, db")]
    [InlineData("run --data --stop", "", "", "There is no engine")]
    public async Task Bad_input_is_named_and_makes_no_backup_of_data(string arguments, string variable, string value, string phrase)
    {
        var home = await Homestead.SettledAsync();
        home.Variables[variable.Length == 0 ? "UNUSED" : variable] = value;

        Assert.DoesNotContain("HUNTER2", (await home.BackupAsync(arguments)).ExpectRefusal(phrase).ToString());
        Assert.Equal("", await home.ShellAsync("find . -name 'data-*'"));
    }
}
