using System.Text;

namespace Pawl.Tests.Scenarios;

public class ComposeUpdateTests : Scenario
{
    private string Stack => Directory.CreateDirectory(Path.Combine(Folder, "shop")).FullName;

    private string ComposeFile => Path.Combine(Stack, "docker-compose.yml");

    [Fact]
    public async Task The_new_tag_is_written_so_that_compose_keeps_it_and_a_rollback_takes_it_out_again()
    {
        var before = await UpAsync($"# shop\r\nservices:\r\n  web: {{image: '{Image("web")}'}} # mine\r\n", "web:latest", "web:1.1");

        Assert.Contains(ComposeFile, (await UpdateAsync("web --to 1.1", "shop_web_1:updated")).ReasonFor("shop_web_1"));

        Assert.Equal(Encoding.UTF8.GetString(before).Replace("/web'", "/web:1.1'", StringComparison.Ordinal), await File.ReadAllTextAsync(ComposeFile));
        await ComposeAsync("up -d");
        Assert.Equal(("web:1.1", "shop_web_1:running"), (await ServedAsync("shop_web_1"), await ContainersAsync()));

        (await PawlAsync("rollback web -y --settle 0")).Expect(0);
        Assert.Equal(before, await File.ReadAllBytesAsync(ComposeFile));
        await ComposeAsync("up -d");
        Assert.Equal("web:latest", await ServedAsync("shop_web_1"));
    }

    [Fact]
    public async Task A_failed_update_leaves_the_file_alone_and_compose_does_not_bring_the_failed_image_in()
    {
        var before = await UpAsync($"services:\n  web:\n    image: {Image("web:1.0")}\n", "web:1.0");
        await PublishAsync("web:1.1", "broken", Crashes);
        await PublishAsync("web:1.0", "broken", Crashes);

        await UpdateAsync("web --strategy minor --settle 20s", "shop_web_1:rolled-back");
        await UpdateAsync("web --settle 20s", "shop_web_1:rolled-back");

        Assert.Equal(before, await File.ReadAllBytesAsync(ComposeFile));
        await ComposeAsync("up -d");
        Assert.Equal("web:1.0", await ServedAsync("shop_web_1"));
    }

    [Fact]
    public async Task A_shared_variable_moves_its_services_together_or_not_at_all()
    {
        await File.WriteAllTextAsync($"{Stack}/.env", "TAG=1.0 # both\n");
        await UpAsync($"services:\n  api: {{image: '{Image("api")}:${{TAG}}'}}\n  web: {{image: '{Image("web")}:${{TAG}}'}}\n", "api:1.0", "web:1.0", "api:1.1", "web:1.1");

        Assert.Contains("pawl update shop_api_1 shop_web_1", (await UpdateAsync("api --strategy minor", "shop_api_1:skipped")).ReasonFor("shop_api_1"));
        await UpdateAsync("--all --strategy minor", "shop_api_1:updated shop_web_1:updated");
        Assert.Equal("TAG=1.1 # both\n", await File.ReadAllTextAsync($"{Stack}/.env"));

        await PublishAsync("api:1.2", "fine", Healthy);
        await PublishAsync("web:1.2", "broken", Crashes);
        await UpdateAsync("--all --strategy minor --settle 20s", "shop_api_1:rolled-back shop_web_1:rolled-back");
        Assert.Equal(("TAG=1.1 # both\n", "api:1.1"), (await File.ReadAllTextAsync($"{Stack}/.env"), await ServedAsync("shop_api_1")));

        (await PawlAsync("rollback api -y --settle 0")).Expect(0);
        Assert.Equal(("TAG=1.0 # both\n", "web:1.0"), (await File.ReadAllTextAsync($"{Stack}/.env"), await ServedAsync("shop_web_1")));
    }

    [Fact]
    public async Task A_file_out_of_reach_skips_the_update_until_a_path_mapping_mends_that()
    {
        await UpAsync($"services:\n  web:\n    image: {Image("web")}:${{TAG:-1.0}}\n    scale: 2\n", "web:1.0", "web:1.1");
        var (stack, moved) = (Stack, Path.Combine(Folder, "mounted"));
        Directory.Move(stack, moved);
        const string Both = "shop_web_1:skipped shop_web_2:skipped";

        Assert.Contains("--path-map", (await UpdateAsync("web --to 1.1", Both)).ReasonFor("shop_web_1"));
        await ShellAsync($"mount --bind -o ro {moved} {moved}");
        await UpdateAsync($"web --to 1.1 --path-map {stack}={moved}", Both);
        await ShellAsync($"umount {moved}");
        Assert.Contains("undoes this", (await UpdateAsync("web --to 1.1 --no-write-back --dry-run", Both)).ReasonFor("shop_web_1"));

        (await Update("web --to 1.1").With("PAWL_PATH_MAP", $"{stack}={moved}").RunAsync()).ExpectOutcomes("shop_web_1:updated shop_web_2:updated");
        Assert.Contains("${TAG:-1.1}", await File.ReadAllTextAsync($"{moved}/docker-compose.yml"));
    }

    [Theory]
    [InlineData("/start$")]
    [InlineData("^DELETE /containers")]
    public async Task A_recovery_with_no_state_still_writes_the_tag(string moment)
    {
        await UpAsync($"services:\n  web:\n    image: {Image("web:1.0")}\n", "web:1.0", "web:1.1");
        Assert.NotNull(await Killer.KillAtAsync(Update("web --to 1.1"), call => call.Is(moment)));
        Directory.Delete(StateFolder, recursive: true);

        (await PawlAsync("recover")).Expect(0);

        Assert.Contains("web:1.1", await File.ReadAllTextAsync(ComposeFile));
        Assert.Equal(("web:1.1", "shop_web_1:running"), (await ServedAsync("shop_web_1"), await ContainersAsync()));
    }

    [Fact]
    public async Task Compose_run_after_a_crash_does_not_confuse_the_recovery()
    {
        await UpAsync($"services:\n  web:\n    image: {Image("web:1.0")}\n    restart: always\n", "web:1.0", "web:1.1");
        await Killer.KillAtAsync(Update("web --to 1.1"), call => call.Is("/start$"));
        await ComposeAsync("up -d --no-recreate");
        Directory.Delete(StateFolder, recursive: true);

        (await PawlAsync("recover")).Expect(0);

        Assert.Equal(("shop_web_1:running", "always"), (await ContainersAsync(), await InspectAsync("shop_web_1", "{{.HostConfig.RestartPolicy.Name}}")));
        Assert.Contains(await ServedAsync("shop_web_1"), await File.ReadAllTextAsync(ComposeFile));
    }

    [Fact]
    public async Task The_order_of_depends_on_is_read_from_the_file_where_the_labels_lack_it()
    {
        await UpAsync($"services:\n  app:\n    image: {Image("app:1")}\n    depends_on: [db]\n  db:\n    image: {Image("db:1")}\n", "app:1", "db:1");
        await PublishAsync("app:1", "new");
        await PublishAsync("db:1", "new");

        var order = await DependencyTests.StopsAndStartsAsync(() => UpdateAsync("--all", "shop_app_1:updated shop_db_1:updated"));

        Assert.Equal("die:shop_db_1 start:shop_db_1 die:shop_app_1 start:shop_app_1", order);
    }

    [Fact]
    public async Task A_stack_is_updated_by_its_folder_with_a_commit_for_each_service()
    {
        await UpAsync($"services:\n  api: {{image: '{Image("api:1.0")}'}}\n  web: {{image: '{Image("web:1.0")}'}}\n", "api:1.0", "web:1.0", "api:1.1", "web:1.1");
        await ShellAsync($"cd {Stack}; git init -q; git config user.name Test; git config user.email test@example.com; git add -A; git commit -qm First");

        await UpdateAsync($"-f {Stack} --strategy minor --commit", "shop_api_1:updated shop_web_1:updated");

        Assert.Equal("First\nUpdate api to 1.1\nUpdate web to 1.1", await ShellAsync($"cd {Stack}; git log --format=%s | sort; git status --porcelain"));
    }

    [Fact]
    public async Task The_doctor_names_what_is_wrong_with_its_fix_and_changes_nothing()
    {
        var before = await UpAsync($"services:\n  web:\n    image: {Image("web:1.0")}\n", "web:1.0");
        async Task<string> FindingsAsync(Launch doctor, int exit) => string.Join('\n', (await doctor.RunAsync()).Expect(exit).Json["findings"]!.AsArray()
            .Select(finding => $"{finding!["severity"]} {finding["area"]} {finding["subject"]} {finding["message"]} {finding["fix"]}"));
        var doctor = Pawl("doctor", "--json");
        Assert.Matches("^ok engine .*\nok state .*\nok registry .*no login.*\nok compose shop .*\nwarning container shop_web_1 No health check.*pawl.probe.*$", await FindingsAsync(doctor, 0));
        Assert.Equal(before, await File.ReadAllBytesAsync(ComposeFile));

        await RunAsync("odd", Image("web:1.0"), "-l pawl.settle=soon");
        await ShellAsync($"mount --bind -o ro {Stack} {Stack}");
        await using var readOnly = await EngineProxy.StartAsync(call => call.Is("^GET") ? call.PassAsync() : call.RefuseAsync(403, ""));
        var findings = await FindingsAsync(doctor.With("DOCKER_HOST", readOnly.Address), 1);

        Assert.Matches("warning engine .*Updates are refused.*Allow POST", findings);
        Assert.Matches("warning compose shop .*docker-compose.yml", findings);
        Assert.Matches("error container odd .*pawl.settle", findings);
        Assert.Matches("^error engine .*Start Docker", await FindingsAsync(doctor.With("DOCKER_HOST", $"unix://{Folder}/none"), 1));
    }

    [Fact]
    public async Task An_images_own_labels_name_no_file_to_edit()
    {
        var yaml = $"services:\n  web:\n    image: {Image("web:1.0")}\n";
        await File.WriteAllTextAsync(ComposeFile, yaml);
        const string Compose = "com.docker.compose";
        await RunAsync("web", await PublishAsync("web:1.0", "old",
            $"LABEL {Compose}.project=shop {Compose}.service=web {Compose}.config-hash=1 {Compose}.project.working_dir={Stack} {Compose}.project.config_files={ComposeFile}"));
        await PublishAsync("web:1.1", "new");

        await UpdateAsync("web --to 1.1", "web:updated");

        Assert.Equal(yaml, await File.ReadAllTextAsync(ComposeFile));
    }

    private Task<string> ComposeAsync(string arguments) => ShellAsync($"cd {Stack}; docker-compose {arguments}");

    private async Task<byte[]> UpAsync(string yaml, params string[] images)
    {
        foreach (var image in images)
        {
            await PublishAsync(image, image);
        }

        await File.WriteAllTextAsync(ComposeFile, yaml);
        await ComposeAsync("up -d");
        return await File.ReadAllBytesAsync(ComposeFile);
    }
}
