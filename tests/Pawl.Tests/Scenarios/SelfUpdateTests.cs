namespace Pawl.Tests.Scenarios;

/// <summary>Pawl in a container of its own image. A version is a page that the container serves.</summary>
public class SelfUpdateTests : DataScenario
{
    private const string Socket = "-v $RIG_DIR/docker.sock:/var/run/docker.sock";
    private const string Serves = "trap exit TERM; test -e /www/broken && exit 3; httpd -p 80 -h /www";

    /// <summary>The rig's registry, as a container on a bridge sees it.</summary>
    private const string Gateway = "172.17.0.1";

    private static readonly Lazy<Task> Built = new(() => new Launch(Path.Combine(Rig.ProjectRoot, "scripts/image"), "localhost/pawl-under-test", Rig.PawlProgram).OutputAsync());

    private static string Own => $"{Rig.Registry}/pawl:latest";

    public override async ValueTask InitializeAsync()
    {
        await Built.Value;
        await PublishPawlAsync("old");
        await ShellAsync($"docker pull -q {Own}");
    }

    [Fact]
    public async Task R44_Pawl_updates_itself_last_with_its_port_and_its_state_and_can_be_rolled_back()
    {
        await RunPawlAsync("sleep 9999 & wait");
        await RunWithDataAsync(Migrates);
        await PublishPawlAsync("new");

        var ran = await ExecAsync("update --all --yes --json --settle 1s");

        ran.Expect(0).ExpectOutcomes("app:updated pawl:handed-over");
        await ExpectAsync("new", "app:running pawl:running");
        Assert.Equal(["pawl update updated", "app update updated"], await HistoryAsync());
        Assert.Equal("", await ShellAsync("docker images -q localhost/pawl-helper"));

        (await ExecAsync("rollback pawl --yes --json --settle 1s")).Expect(0).ExpectOutcomes("pawl:handed-over");
        await ExpectAsync("old", "app:running pawl:running");
    }

    [Fact]
    public async Task The_server_updates_itself_and_the_image_s_health_check_vouches_for_the_new_one()
    {
        await PublishPawlAsync("new");
        await RunPawlAsync("exec pawl serve --approve auto --interval 5s", health: "--health-interval 2s");

        await Rig.EventuallyAsync("the new version answers", async () => (await Shell("sleep 1; curl -s http://127.0.0.1:8080/").RunAsync()).Out.Trim() == "new");
        await ExpectAsync("new", "pawl:running");
        Assert.StartsWith("healthy after", (string?)Assert.Single((await ExecAsync("history --json")).Json["history"]!.AsArray())!["reason"]);
    }

    [Fact]
    public async Task In_a_container_a_backup_needs_its_mount_and_stacks_at_another_path_keep_their_data()
    {
        var stacks = new StackRepository(Folder).Write("shop/data/orders", "precious");
        var shop = StackRepository.Service("web", await PublishAsync("web:1", "shop"), "container_name: web, volumes: ['./data:/data']");
        stacks.Write("shop/compose.yml", shop);
        await ShellAsync($"cd {stacks.Path}/shop; {Rig.NewestCompose} -f compose.yml up -d");
        Task<Ran> InsideAsync(string command, string more = "") => Shell($"""
            docker run --rm --network host --no-healthcheck {Socket} -e DOCKER_ROOT={Folder}/inner -v {stacks.Path}:{Folder}/inner {more} \
              -v {Rig.NewestCompose}:/usr/local/bin/docker-compose:ro -v /usr/bin:/usr/bin:ro -v /usr/lib:/usr/lib:ro -v /lib:/lib:ro localhost/pawl-under-test {command}
            """).RunAsync();
        var shelf = $"-v {Folder}/backups:/backup/docker";

        (await InsideAsync("backup run --data")).ExpectRefusal("/backup/docker is part of Pawl's own container");
        (await InsideAsync("backup run --data", shelf)).Expect(0);
        (await InsideAsync("stack restart shop")).ExpectRefusal("Mount DOCKER_ROOT at the same path");

        stacks.Write("shop/compose.yml", shop + "# edited\n").Write("shop/data/orders", "spoilt");
        Assert.Contains("its containers start as they were", (await InsideAsync("backup restore shop --data --yes", shelf)).Expect(0).Error);
        Assert.Equal("precious", await RigEngine.ExecAsync("web", "cat", "/data/orders"));
    }

    [Fact]
    public async Task An_image_with_a_repository_deploys_itself_keeps_its_stacks_updated_and_redeploys_when_it_changes()
    {
        var (repository, image, configs) = (new StackRepository(Folder), Image("hosts:main"), Path.Combine(Folder, "on-host"));
        repository.Write("hosts.yml", "hosts: {attic: {stacks: [web], configs: [site]}}").Write("configs/site/page", "one").Write("../hostname", "attic\n")
            .Write("stacks/web.yml", StackRepository.Service("web", await PublishAsync("web:latest", "old"), "container_name: web, volumes: ['${CONFIGS_DIR}/site:/site'], environment: {SUM: '${CONFIGS_SHA}'}"))
            .Write("Dockerfile", "FROM localhost/pawl-under-test\nCOPY . /app");
        var build = $"DOCKER_BUILDKIT=1 docker build -q -t {image} {repository.Path}; docker push -q {image}";
        await RunAsync("other", await PublishAsync("other:latest", "old"), "--network host");
        await PublishAsync("other:latest", "new");

        // The machine's Compose, with the Python that 1.29 needs.
        await ShellAsync($"""
            {build}
            docker run -d --name pawl --restart always --network host --no-healthcheck {Socket} -v {configs}:/configs -v {Folder}/hostname:/app/hostname:ro -e PAWL_POLICY_SETTLE=0s -e PAWL_INTERVAL=3s \
              -v {Rig.NewestCompose}:/usr/local/bin/docker-compose:ro -v /usr/bin:/usr/bin:ro -v /usr/lib:/usr/lib:ro -v /lib:/lib:ro {image}
            """);
        await Rig.EventuallyAsync("the stack is deployed", async () => (await Shell("docker logs pawl").RunAsync()).Error.Contains("is deployed: create web", StringComparison.Ordinal));
        Assert.Equal("one", await RigEngine.ExecAsync("web", "cat", "/site/page"));

        await PublishAsync("web:latest", "new");
        await Rig.EventuallyAsync("its image is updated", async () => await ContainersAsync() == "other:running pawl:running web:running" && (await Shell("docker exec web cat /www/index.html").RunAsync()).Out == "new\n");

        repository.Write("configs/site/page", "two");
        await ShellAsync(build);
        await Rig.EventuallyAsync("the new image has deployed itself", async () => (await Shell("docker logs pawl").RunAsync()).Error.Contains("is deployed: change web", StringComparison.Ordinal));
        await Rig.EventuallyAsync("the updater has gone", async () => await ContainersAsync() == "other:running pawl:running web:running");
        Assert.Equal(("two", "new", "old"), (await RigEngine.ExecAsync("web", "cat", "/site/page"), await ServedAsync("web"), await ServedAsync("other")));

        var dangling = await ShellAsync("tar -cT /dev/null | docker import -");
        (await ExecAsync("job run stack-app-images")).Expect(0);
        (await Shell($"docker image inspect {dangling}").RunAsync()).Expect(1);
    }

    [Fact]
    public async Task A_controller_updates_its_agent_and_hears_of_it_from_the_new_one()
    {
        await using var inbox = await Inbox.StartAsync();
        var (file, port) = (Path.Combine(Folder, "pawl.yml"), Access.Door.FreePort());
        await File.WriteAllTextAsync(file, $"hosts: {{boxed: {{agent: true}}}}\nnotify: ['{inbox.Url}']");
        await PublishPawlAsync("new");
        var token = await Pawl("agent", "invite", "boxed").OutputAsync();
        using var controller = Pawl("serve", "--config", file, "--approve", "auto", "--listen", $"0.0.0.0:{port}").Start();
        await RunPawlAsync("exec pawl agent --controller-insecure", $"-e PAWL_JOIN_TOKEN={token} -e PAWL_CONTROLLER=http://{Gateway}:{port}", "--health-interval 2s --health-retries 30");

        await inbox.HearsAsync("updated boxed/pawl latest");
        await ExpectAsync("new", "pawl:running");
        Assert.StartsWith("healthy after", (string?)Assert.Single((await ExecAsync("history --json")).Json["history"]!.AsArray())!["reason"]);
    }

    [Fact]
    public async Task A_broken_version_is_rolled_back_and_not_tried_again()
    {
        await PublishPawlAsync("broken");
        await RunPawlAsync("while :; do pawl update --all --yes & wait $!; sleep 1; done");

        await LoggedAsync("handed-over");
        await Rig.EventuallyAsync("the updater has gone", async () => await ContainersAsync() == "pawl:running");
        await LoggedAsync("but was rolled back");

        await ExpectAsync("old", "pawl:running");
        Assert.Equal(["pawl update rolled-back"], await HistoryAsync());
    }

    [Fact]
    public async Task Neither_a_kill_of_Pawl_in_the_hand_over_nor_one_of_the_updater_loses_it()
    {
        await RunPawlAsync("sleep 9999 & wait");
        await PublishPawlAsync("new");

        using var asking = Shell("docker exec pawl pawl update pawl --yes --settle 4s").Start();
        await KillAsync("pawl", "pawl.pawl-updater:running");
        await KillAsync("pawl.pawl-updater", "pawl:running", "pawl.pawl-old.always:exited");

        await ExpectAsync("new", "pawl:running");
        Assert.Equal(["pawl recover updated"], await HistoryAsync());
    }

    [Fact]
    public async Task Pawl_is_not_stopped_as_a_dependent_nor_updated_as_a_single_run()
    {
        await RunOutdatedAsync("app");
        await RunPawlAsync("sleep 9999 & wait", "--label pawl.depends-on=app");
        var started = await InspectAsync("pawl", "{{.State.StartedAt}}");

        (await ExecAsync("update app --yes --json --settle 0")).Expect(0).ExpectOutcomes("app:updated");
        Assert.Equal(started, await InspectAsync("pawl", "{{.State.StartedAt}}"));

        await ShellAsync("docker rm -f pawl");
        await PublishPawlAsync("new");
        (await Shell($"docker run --rm --network host {Socket} {Own} update --all --yes --json").RunAsync()).Expect(0).ExpectOutcomes("");
    }

    [Fact]
    public async Task In_Watchtower_s_place_it_clears_an_older_twin_away_answers_exec_and_updates_itself()
    {
        var options = $"--network host --no-healthcheck {Socket} -e PAWL_POLICY_SETTLE=1s";
        await RunAsync("real", await PublishAsync("real:latest", "old"), "--network host --label com.centurylinklabs.watchtower=true");
        await ShellAsync($"docker run -d --name older {options} -e WATCHTOWER_CLEANUP=true {Own} auto");
        await ShellAsync($"docker run -d --name pawl {options} {Own} --http-api-update --http-api-token ci --http-api-host 127.0.0.1:18080");
        await Rig.EventuallyAsync("it listens", async () => (await Shell("docker logs pawl").RunAsync()).Error.Contains("listens on"));

        Assert.Equal("pawl:running real:running", await ContainersAsync());
        Assert.Contains("real is another updater", (await Shell("docker logs pawl").RunAsync()).Error);
        Assert.Contains("\"ok\"", await ShellAsync("docker exec pawl /watchtower --health-check; docker exec pawl pawl healthcheck"));
        Assert.Contains("interval: never  # --http-api-update", await Pawl("migrate", "pawl", "--print").OutputAsync());

        await PublishPawlAsync("new");
        Assert.Contains("\"updated\":1", await ShellAsync("curl -s -H 'Authorization: Bearer ci' http://127.0.0.1:18080/v1/update"));
        await Rig.EventuallyAsync("the updater has gone", async () => await ContainersAsync() == "pawl:running real:running");
        Assert.Equal(("new", "pawl update updated"), (await ServedAsync("pawl"), Assert.Single(await HistoryAsync())));
    }

    [Fact]
    public async Task The_Watchtower_variant_starts_with_nothing_set_and_reads_config_json_and_Diun_s_state_is_in_data()
    {
        await new Launch(Path.Combine(Rig.ProjectRoot, "scripts/image"), "localhost/variant", Rig.PawlProgram).With("TARGET", "watchtower").OutputAsync();
        await File.WriteAllTextAsync(Path.Combine(Folder, "config.json"), $$"""{"auths": {"{{Rig.Registry}}": {"auth": "bWU6c2VjcmV0"} } }""");
        await ShellAsync($"docker run -d --name pawl --network host --no-healthcheck {Socket} -v {Folder}/config.json:/config.json localhost/variant");
        await Rig.EventuallyAsync("it has started", async () => (await Shell("docker logs pawl").RunAsync()).Error.Contains("stands in for Watchtower"));

        await RunAsync("app", await PublishAsync("app:latest", "old"), "--network host");
        Assert.Contains("/config.json", (await ExecAsync("doctor")).Out);
        await ShellAsync("docker exec pawl test -e /usr/local/lib/pawl/kafka/librdkafka.so");
        await ShellAsync($"docker run --rm --network host {Socket} -v {Folder}/data:/data -e DIUN_PROVIDERS_DOCKER=true {Own} serve; test -s {Folder}/data/pawl/pawl.db");
    }

    [Fact]
    public async Task In_WUD_s_place_it_edits_a_file_that_is_mounted_alone_and_keeps_its_state_in_the_store()
    {
        await Task.WhenAll(PublishAsync("web:1.0.0", "old"), PublishAsync("web:1.1.0", "new"), PublishAsync("db:1.0.0", "db"));
        var hook = "wud.hook.1.phase=pre, wud.hook.1.target=shop_db_1, 'wud.hook.1.command=echo $$WUD_IMAGE_NEW_TAG > /tmp/dump'";
        var file = Path.Combine(Directory.CreateDirectory(Path.Combine(Folder, "shop")).FullName, "docker-compose.yml");
        await File.WriteAllTextAsync(file, $"services:\n  web: {{image: '{Image("web:1.0.0")}', network_mode: host, labels: [{hook}]}}\n  db: {{image: '{Image("db:1.0.0")}', network_mode: host}}\n");
        await ShellAsync($"cd {Folder}/shop; docker-compose up -d; mkdir ../store; echo theirs > ../store/wud.json");

        // Its Compose file is out of reach, so it is the docker trigger's.
        var elsewhere = string.Concat("project=blog service=blog config-hash=1 project.working_dir=/gone project.config_files=c.yml".Split(' ').Select(label => " -l com.docker.compose." + label));
        await RunAsync("blog", Image("web:1.0.0"), "--network host" + elsewhere);
        await ShellAsync($"""
            docker run -d --name pawl --network host --no-healthcheck {Socket} -v {Folder}/store:/store -v {file}:/compose/stack.yml -e PAWL_POLICY_SETTLE=300ms \
              -e WUD_AUTH_BASIC_A_USER=me -e WUD_AUTH_BASIC_A_HASH=aaqPiZY5xR5l. -e WUD_SERVER_ENABLED=false -e WUD_TRIGGER_DOCKER_LOCAL_AUTO=true -e WUD_TRIGGER_DOCKERCOMPOSE_STACK_FILE=/compose/stack.yml {Own} auto
            """);
        await Rig.EventuallyAsync("its check has ended", async () => (await Shell("docker logs pawl").RunAsync()).Error.Contains("Checked in"));

        Assert.Equal(["blog update updated", "shop_db_1 hook passed", "shop_web_1 update updated"], (await HistoryAsync()).Order(StringComparer.Ordinal));
        Assert.Equal("1.1.0", await RigEngine.ExecAsync("shop_db_1", "cat", "/tmp/dump"));
        Assert.Contains(Image("web:1.1.0"), await File.ReadAllTextAsync(file));
        Assert.Equal("theirs", await ShellAsync($"cd {Folder}/store; test -s pawl/pawl.db; cat wud.json"));
    }

    private static Task<string> PublishPawlAsync(string version) => ShellAsync($"""
        tagged=$(docker images -q {Own})
        docker run --name maker --network host --entrypoint sh localhost/pawl-under-test -c 'mkdir /www; echo {version} > /www/index.html; touch /www/{version}'
        made=$(docker commit -c 'ENTRYPOINT ["pawl"]' maker {Own}); docker rm -v maker; docker push -q {Own}; docker rmi -f $made
        [[ -z $tagged ]] || docker tag $tagged {Own}
        """);

    // Inside the container, localhost:5000 has to lead to the rig's registry too.
    private static async Task RunPawlAsync(string command, string options = "", string health = "--no-healthcheck")
    {
        await ShellAsync($"""
            sysctl -qw net.ipv4.conf.docker0.route_localnet=1
            iptables -t nat -I PREROUTING -i docker0 -p tcp -d {Gateway} --dport 5000 -j DNAT --to 127.0.0.1:5000
            docker run -d --name pawl --restart always -p 8080:80 {Socket} {options} {health} --entrypoint sh {Own} \
              -c '{Serves}; nc -ll -p 5000 -e nc {Gateway} 5000 & {command}'
            """);
    }

    private static Task LoggedAsync(string phrase) => Rig.EventuallyAsync($"Pawl says '{phrase}'", async () => (await Shell("docker logs pawl").RunAsync()).Out.Contains(phrase, StringComparison.Ordinal));

    private static Task<Ran> ExecAsync(string arguments) => Shell($"docker exec pawl pawl {arguments}").RunAsync();

    private static async Task<IEnumerable<string>> HistoryAsync() =>
        (await ExecAsync("history --json")).Expect(0).Json["history"]!.AsArray().Select(entry => $"{entry!["name"]} {entry["action"]} {entry["outcome"]}");

    // As the kernel would when memory runs out. 'docker kill' would also turn the restart policy off.
    private static async Task KillAsync(string name, params string[] once)
    {
        await Rig.EventuallyAsync(string.Join(" and ", once), async () => once.All((await ContainersAsync()).Split(' ').Contains), passing: true);
        await ShellAsync($"kill -KILL {await InspectAsync(name, "{{.State.Pid}}")}");
    }

    private static async Task ExpectAsync(string version, string containers)
    {
        await Rig.EventuallyAsync($"only {containers} remain", async () => await ContainersAsync() == containers);
        Assert.Equal((version, "always"), (await ShellAsync("curl -s --retry 9 --retry-all-errors http://127.0.0.1:8080/"), await InspectAsync("pawl", "{{.HostConfig.RestartPolicy.Name}}")));
    }
}
