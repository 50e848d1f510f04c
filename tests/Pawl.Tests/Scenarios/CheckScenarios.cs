using System.Net.Sockets;
using System.Text.Json;
using Pawl.Images;
using Pawl.Tests.Checks;

namespace Pawl.Tests.Scenarios;

public class CheckScenarios : Scenario
{
    internal override bool SharesNetwork => true;

    [Fact]
    public async Task The_three_kinds_of_update_are_told_apart_and_nothing_is_pulled()
    {
        await RunOutdatedAsync("pull");
        await RunOutdatedAsync("restart");
        await ShellAsync($"docker pull {Image("restart")}");
        await RunAsync("tag", await PublishAsync("tag:1.0.0", "old"));
        await PublishAsync("tag:1.1.0", "new");
        await RunAsync("well", await PublishAsync("well:latest", "old", "ENV WELL_VERSION=3.2.1"));
        var before = await ShellAsync("docker images -aq --no-trunc | sort; docker ps -q | sort");

        var ran = (await PawlAsync("check --json")).Expect(2);
        Assert.Equal(
            ["pull - outdated false true -", "restart - outdated true false -", "tag 1.0.0 outdated false false 1.1.0", "well 3.2.1 current false false -"],
            ran.Fields("name version status restart pull minor"));
        Assert.Equal("""{"total":4,"current":1,"outdated":3,"skipped":0,"failed":0}""", ran.Json["summary"]!.ToJsonString());
        Assert.Equal(before, await ShellAsync("docker images -aq --no-trunc | sort; docker ps -q | sort"));
        Assert.DoesNotContain('\u001b', (await PawlAsync("check")).Expect(2).Out);
        (await PawlAsync("check well")).Expect(0);

        var elsewhere = Pawl("check", "--json", "--inventory", "-") with { Input = await Pawl("inventory").OutputAsync() };
        Assert.Equal(ran.Fields("name version status reason"), (await elsewhere.RunAsync()).Fields("name version status reason"));
    }

    [Fact]
    public async Task What_follows_no_registry_tag_is_skipped_with_its_reason()
    {
        var image = await PublishAsync("app:latest", "old");
        await RunAsync("ignored", image, "--label pawl.ignore=true");
        await RunAsync("task", image, "--label com.docker.swarm.task.id=1");
        await RunAsync("once", image, "--label com.docker.compose.oneoff=True");
        await RunAsync("digest", await InspectAsync(image, "{{index .RepoDigests 0}}"));
        await RunAsync("id", (await InspectAsync(image, "{{.Id}}"))[7..19]);
        await ShellAsync($"docker commit id {Image("built")}; docker tag {image} {Image("renamed")}");
        await RunAsync("built", Image("built"));
        await RunAsync("renamed", Image("renamed"));

        var rows = (await PawlAsync("check --json")).Expect(0).Fields("name status reason");
        Assert.Equal(7, rows.Length);
        Assert.All(
            rows.Zip(["built or loaded", "pinned to a digest", "image id", "pawl.ignore", "one-off", "built or loaded", "Swarm task"]),
            row => Assert.Matches($"^\\w+ skipped .*{row.Second}", row.First));
    }

    [Fact]
    public async Task Containers_are_found_by_name_id_or_service_and_a_parked_one_is_pointed_out()
    {
        var image = await PublishAsync("app:latest", "old");
        var id = await RunAsync("shop-web-1", image, "-l com.docker.compose.project=shop -l com.docker.compose.service=web");
        await ShellAsync($"docker create --name stopped {image}; docker create --name db.pawl-old.always {image}; docker run -d --name db.pawl-new {image}");

        var ran = (await PawlAsync("check --json")).Expect(0);
        Assert.Equal(["shop-web-1 shop web"], ran.Fields("name project service"));
        Assert.Matches("An update of db is under way or was interrupted.*pawl recover", ran.Error);
        Assert.Equal(["shop-web-1", "stopped"], (await PawlAsync("check --json --include-stopped")).Fields("name"));
        Assert.Equal(["shop-web-1", "stopped"], (await PawlAsync($"check --json web {id[..12]} stopped")).Fields("name"));
        (await PawlAsync("check stoped db")).ExpectRefusal("No container is named 'stoped'", "Did you mean 'stopped'?", "pawl recover");
    }

    [Fact]
    public async Task A_container_whose_image_was_removed_is_still_checked()
    {
        var image = await PublishAsync("app:latest", "old");
        await ShellAsync($"docker create --name web {image}; docker rmi -f $(docker images -q {image})");
        (await PawlAsync("check web")).Expect(0);
        await PublishAsync("app:latest", "new");
        Assert.Equal(["outdated true"], (await PawlAsync("check web --json")).Fields("status pull"));
    }

    [Fact]
    public async Task In_a_real_OCI_index_only_the_container_s_own_platform_counts()
    {
        await PublishIndexAsync("one", "one");
        await RunAsync("web", Image("app:latest"));
        (await PawlAsync("check")).Expect(0);
        await PublishIndexAsync("one", "two");
        (await PawlAsync("check")).Expect(0);
        await PublishIndexAsync("two", "two");
        (await PawlAsync("check")).Expect(2);
    }

    [Fact]
    public async Task A_registry_with_TLS_and_a_password_is_asked_with_Docker_s_login()
    {
        const string Private = "localhost:5443/app:latest";
        var issued = new Authority().Issue(["localhost"]);
        File.WriteAllText($"{Folder}/server.pem", issued.ExportCertificatePem() + "\n" + Authority.KeyOf(issued));
        File.WriteAllText($"{Folder}/registry.yml", $$$"""
            version: 0.1
            http: {addr: "127.0.0.1:5443", tls: {certificate: {{{Folder}}}/server.pem, key: {{{Folder}}}/server.pem}}
            storage: {filesystem: {rootdirectory: {{{Folder}}}/storage}}
            auth: {htpasswd: {realm: test, path: {{{Folder}}}/users}}
            """);
        await ShellAsync($"htpasswd -Bbc {Folder}/users me hunter2");
        using var registry = new Launch("docker-registry", "serve", $"{Folder}/registry.yml").Start();
        await Rig.EventuallyAsync("the login works", async () => (await Shell($"docker --config {Folder} login -u me -p hunter2 localhost:5443").RunAsync()).ExitCode == 0);
        await ShellAsync($"export DOCKER_CONFIG={Folder}; make-image {Private} old; docker run -d --name web {Private}; make-image {Private} new");

        (await Pawl("check").With("DOCKER_CONFIG", Folder).RunAsync()).Expect(2);
        (await PawlAsync("check")).ExpectRefusal("docker login localhost:5443");
        await ShellAsync($"htpasswd -Bbc {Folder}/users me other; touch -d '1 minute' {Folder}/users");
        Assert.DoesNotContain("hunter2", (await Pawl("check", "--verbose").With("DOCKER_CONFIG", Folder).RunAsync()).ExpectRefusal("refused the login").ToString());
    }

    [Fact]
    public async Task Podman_s_images_are_compared_as_Docker_s_are()
    {
        // Podman keeps a cache in /var/lib wherever its root is.
        var podman = """env -u DOCKER_CONFIG unshare --mount sh -c 'mount -t tmpfs none /var/lib && exec podman "$@"' -"""
            + $" --root {Folder}/root --runroot {Folder}/run --tmpdir {Folder}/tmp --storage-driver vfs --runtime runc --cgroup-manager cgroupfs --events-backend none";
        var image = await PublishAsync("app:latest", "old");
        await ShellAsync($"{podman} pull --tls-verify=false {image}; {podman} tag {image} mine; {podman} create --name web {image}; {podman} create --name mine localhost/mine");
        using var service = Shell($"exec {podman} system service --time 0 unix://{Folder}/podman.sock").Start();
        await Rig.EventuallyAsync("Podman listens", () => Task.FromResult(File.Exists($"{Folder}/podman.sock")));

        var check = $"check --json --include-stopped --host unix://{Folder}/podman.sock";
        Assert.Equal(["skipped - -", "current false false"], (await PawlAsync(check)).Fields("status restart pull"));
        await PublishAsync("app:latest", "new");
        Assert.Equal("outdated false true", (await PawlAsync(check)).Fields("status restart pull")[1]);
        await ShellAsync($"{podman} pull --tls-verify=false {image}");
        Assert.Equal("a newer image for latest is already on the host", (await PawlAsync(check)).Fields("reason")[1]);
    }

    [Fact]
    public async Task The_engine_is_found_as_the_Docker_CLI_finds_it()
    {
        var (engine, nowhere) = ($"unix://{Rig.EngineSocket}", $"unix://{Folder}/none.sock");
        await ShellAsync($"docker --config {Folder} context create rig --docker host={engine}; docker --config {Folder} context create none --docker host={nowhere}; docker --config {Folder} context use rig");
        var check = Pawl("check").With("DOCKER_CONFIG", Folder).With("DOCKER_HOST", null);

        Assert.Equal("Nothing to check.", await check.OutputAsync());
        (await check.With("DOCKER_CONTEXT", "none").RunAsync()).ExpectRefusal("There is no engine at", "context 'none'");
        (await check.With("DOCKER_HOST", nowhere).RunAsync()).ExpectRefusal("There is no engine at", "DOCKER_HOST");
        (await Pawl("check", "--host", engine).With("DOCKER_HOST", nowhere).RunAsync()).Expect(0);
    }

    [Fact]
    public async Task A_socket_that_this_user_may_not_open_is_explained()
    {
        // Without its privileges, root obeys file modes as anyone does.
        using var socket = new Socket(AddressFamily.Unix, SocketType.Stream, default);
        socket.Bind(new UnixDomainSocketEndPoint($"{Folder}/closed.sock"));
        File.SetUnixFileMode($"{Folder}/closed.sock", UnixFileMode.None);
        (await new Launch("setpriv", "--bounding-set=-dac_override", Rig.PawlProgram, "check", "--host", $"{Folder}/closed.sock").RunAsync()).ExpectRefusal("Permission denied", "usermod");
    }

    [Fact]
    public async Task A_check_needs_no_state_that_it_can_use()
    {
        await RunOutdatedAsync("web");
        File.WriteAllText($"{Folder}/file", "");
        (await Pawl("check").With("PAWL_STATE_DIR", $"{Folder}/file/state").RunAsync()).Expect(2);
        Directory.CreateDirectory(StateFolder);
        File.WriteAllText(Path.Combine(StateFolder, Store.Database.FileName), new string('x', 4096));
        Assert.Contains("rolled back are not marked", (await PawlAsync("check")).Expect(2).Error);
    }

    /// <summary>Points <c>app:latest</c> at an index of two builds, each published at its first use.</summary>
    private async Task PublishIndexAsync(string ownBuild, string otherBuild)
    {
        async Task<object> ChildAsync(string architecture, string build)
        {
            var (image, skopeo) = (Image($"app:{architecture}{build}"), $"skopeo inspect --raw --tls-verify=false docker://{Image($"app:{architecture}{build}")}");
            if ((await Shell(skopeo).RunAsync()).ExitCode != 0)
            {
                await ShellAsync($"make-image {image} {build}; skopeo copy --format oci --src-tls-verify=false --dest-tls-verify=false docker://{image} docker://{image}");
            }

            var manifest = System.Text.Encoding.UTF8.GetBytes((await Shell(skopeo).RunAsync()).Expect(0).Out);
            return new { mediaType = "application/vnd.oci.image.manifest.v1+json", digest = Digest.Of(manifest).ToString(), size = manifest.Length, platform = new { os = "linux", architecture } };
        }

        var own = await ShellAsync("docker version -f '{{.Server.Arch}}'");
        var index = JsonSerializer.Serialize(new { schemaVersion = 2, mediaType = StandInImages.IndexType, manifests = new[] { await ChildAsync(own, ownBuild), await ChildAsync("s390x", otherBuild) } });
        using var http = new HttpClient();
        using var content = new StringContent(index, new System.Net.Http.Headers.MediaTypeHeaderValue(StandInImages.IndexType));
        (await http.PutAsync($"http://{Rig.Registry}/v2/{ImageReference.Parse(Image("app")).Repository.Path}/manifests/latest", content)).EnsureSuccessStatusCode();
    }
}
