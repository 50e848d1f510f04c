namespace Pawl.Tests.Backups;

public class RestoreTests
{
    [Theory]
    [InlineData("utf-8")]
    [InlineData("utf-16")]
    public async Task Key_files_work_with_a_byte_order_mark_and_a_wrong_key_is_told_from_damage(string encoding)
    {
        var home = await Homestead.SettledAsync();
        var (key, marked) = (await home.EncryptAsync(), System.Text.Encoding.GetEncoding(encoding));
        await File.WriteAllTextAsync($"{home.Folder}/public", $"# Ours\r\n{home.Variables["PAWL_BACKUP_AGE_RECIPIENTS"]}\r\n", marked);
        await File.WriteAllTextAsync(key, (await File.ReadAllTextAsync(key)).ReplaceLineEndings("\r\n"), marked);
        (home.Variables["PAWL_BACKUP_AGE_RECIPIENTS"], home.Variables["PAWL_BACKUP_AGE_RECIPIENTS_FILE"]) = ("", $"{home.Folder}/public");
        await home.MakeAsync("--secrets");
        await home.ShellAsync("rm docker/app/.env; age-keygen -o wrong.key 2>&1");

        (await home.BackupAsync("verify --identity wrong.key")).ExpectRefusal("matches its checksum, but was not opened", "Name the key");
        (await home.BackupAsync("restore app --dry-run --identity wrong.key")).ExpectRefusal("Name the key");
        (await home.BackupAsync($"restore app --dry-run --identity {key}")).Expect(0);
        (await home.BackupAsync($"restore app --yes --identity {key}")).Expect(0);

        Assert.Equal("PASSWORD=hunter2-hunter2", await home.ShellAsync("cat docker/app/.env"));
    }

    [Fact]
    public async Task A_restore_is_exact_keeps_what_it_replaces_and_follows_no_link_out_of_the_stack()
    {
        var home = await Homestead.SettledAsync();
        var key = await home.EncryptAsync();
        await home.AddAwkwardDataAsync("app");
        var before = await home.DescribeAsync("docker/app");
        await home.MakeAsync();
        await home.ShellAsync("""
            mkdir -p outside/{conf,data}; echo precious | tee outside/{conf/app.ini,data/one,env} >/dev/null; cd docker/app
            rm -r conf data .env; ln -s ../../outside/conf conf; ln -s ../../outside/data data; ln -s ../../outside/env .env; ln -s ../../outside .pawl-restoring; echo broken >compose.yml
            """);
        var (outside, other, damaged) = (await home.DescribeAsync("outside"), await home.DescribeAsync("docker/db"), await home.DescribeAsync("docker/app"));

        (await home.BackupAsync("restore app --data")).ExpectRefusal("--yes", "its .env files are not restored", "in the place of the link");
        (await home.BackupAsync("restore ap --yes")).ExpectRefusal("It has: app, db");
        Assert.Equal(damaged, await home.DescribeAsync("docker/app"));
        (await home.BackupAsync($"restore app --data --yes --identity {key}")).Expect(0);

        Assert.Equal(".env compose.yml conf data broken", await home.ShellAsync("touch -r docker/app time; mv docker/app/.pawl-replaced-* kept; touch -r time docker/app; echo $(ls -A kept; cat kept/compose.yml)"));
        Assert.Equal(before, await home.DescribeAsync("docker/app"));
        Assert.Equal((outside, other), (await home.DescribeAsync("outside"), await home.DescribeAsync("docker/db")));
    }

    [Fact]
    public async Task Damage_and_a_wrong_key_stop_a_restore_before_it_changes_anything_and_an_older_backup_serves()
    {
        var home = await Homestead.SettledAsync();
        await home.EncryptAsync();
        var older = (await home.MakeAsync())[^1];
        await home.ShellAsync("echo newer | tee docker/app/{data/one,conf/app.ini}; age-keygen -o wrong.key 2>&1");
        var newer = (await home.MakeAsync())[^1];
        await home.ShellAsync($"echo rot >backups/{newer}/app/one; echo mine >docker/app/added");
        Task<string> StateAsync() => home.ShellAsync("cd docker/app; echo $(cat data/one conf/app.ini added; ls -A | cut -c1-14)");

        (await home.BackupAsync("restore app --data --yes")).ExpectRefusal($"{newer}/app/one does not match", "Nothing was changed", $"--from {older}");
        (await home.BackupAsync("restore app --yes --identity wrong.key")).ExpectRefusal("age could not decrypt", "Nothing was changed");
        (await home.BackupAsync($"restore app --yes --from {older}")).ExpectRefusal("Add --data");
        Assert.Equal("newer newer mine .env added compose.yml conf data", await StateAsync());

        (await home.BackupAsync("restore db --data --yes")).Expect(0);
        (await home.BackupAsync($"restore app --data --yes --from {older}")).Expect(0);
        Assert.Equal("one setting mine .env .pawl-replaced added compose.yml conf data", await StateAsync());
    }

    [Fact]
    public async Task A_data_folder_that_is_a_mount_is_filled_in_place_and_a_full_one_stays_as_it_was()
    {
        var home = await Homestead.SettledAsync();
        await home.ShellAsync("head -c 600K /dev/urandom >docker/db/data/large; chown 5:6 docker/db/data");
        var before = await home.DescribeAsync("docker/db/data");
        await home.MakeAsync();
        await home.ShellAsync("mount -t tmpfs -o size=1M small docker/db/data; head -c 600K /dev/urandom >docker/db/data/other");

        (await home.BackupAsync("restore db --data --yes")).ExpectRefusal("No space left", "Nothing was changed");
        Assert.Equal("other", await home.ShellAsync("ls -A docker/db/data; echo small >docker/db/data/other"));
        (await home.BackupAsync("restore db --data --no-configs --yes")).Expect(0);

        Assert.Equal("small", await home.ShellAsync("cd docker/db; touch -r data ../../time; cat data/.pawl-replaced-*/other; rm -r data/.pawl-replaced-*; touch -r ../../time data"));
        Assert.Equal(before, await home.DescribeAsync("docker/db/data"));
        await home.ShellAsync("umount docker/db/data");
    }

    [Fact]
    public async Task A_move_that_fails_puts_back_all_that_was_moved()
    {
        var home = await Homestead.SettledAsync();
        await home.MakeAsync();
        await home.ShellAsync("cd docker/app; echo now | tee data/one compose.yml; mount -t tmpfs other conf");

        (await home.BackupAsync("restore app --data --yes")).ExpectRefusal("cannot move conf/app.ini", "All is back as it was");

        Assert.Equal("now now .env compose.yml conf data", await home.ShellAsync("cd docker/app; umount conf; echo $(cat data/one compose.yml; ls -A)"));
    }

    [Fact]
    public async Task What_tar_and_rsync_have_made_in_this_layout_is_restored_unless_a_name_leads_out()
    {
        var home = await Homestead.SettledAsync();
        await home.ShellAsync("""
            chown 5:6 docker/app/data/one; mkdir -p backups/data-2025-01-05; cp -a docker/app was; rm was/.env
            tar -czf backups/configs-20250105_030000.tar.gz --exclude '*/data/*' --exclude .env -C docker .; rsync -a docker/app/data/ backups/data-2025-01-05/app/
            cd backups; sha256sum $PWD/configs-*.gz >configs-20250105_030000.tar.gz.sha256
            cd data-*; { sha256sum -b ./app/one; sha256sum $PWD/app/sub/two; } >../list; sed 's/$/\r/' ../list | iconv -t UTF-16 >MANIFEST.sha256; rm -r ../../docker
            """);

        (await home.BackupAsync("restore app --data --yes --from data-2025-01-05")).Expect(0);
        Assert.Equal("5:6", await home.ShellAsync("diff -r --no-dereference was docker/app; stat -c %u:%g docker/app/data/one"));

        await home.ShellAsync("""
            cd backups; tar -czPf configs-20250106_030000.tar.gz --transform 's,^was,app/../../escaped,' -C .. was/compose.yml
            sha256sum configs-20250106_030000.tar.gz >configs-20250106_030000.tar.gz.sha256
            """);
        (await home.BackupAsync("restore app --yes")).ExpectRefusal("leads out of its folder", "Nothing was changed");
        Assert.False(Path.Exists($"{home.Folder}/escaped"));
    }
}
