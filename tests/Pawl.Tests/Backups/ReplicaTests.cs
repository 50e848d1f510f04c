using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;
using Pawl.Notifications;
using Pawl.Notifications.Services;
using Pawl.Tests.Notifications;

namespace Pawl.Tests.Backups;

/// <summary>With a real sshd, rsync and Pushgateway. Graylog's input is a socket.</summary>
public class ReplicaTests
{
    [Fact]
    public async Task The_check_says_which_of_key_host_login_and_folders_is_wrong()
    {
        using var replica = await ReplicaHost.StartAsync();
        var home = new Homestead();
        (await home.BackupAsync("check")).ExpectRefusal("No replica is set");
        replica.Serve(home);
        async Task RefusesAsync(string step, string phrase, string variable = "UNUSED", string value = "")
        {
            var ran = (await home.Launch("backup check --json").With(variable, value).RunAsync()).ExpectRefusal(phrase);
            Assert.Equal([step], ran.Json["steps"]!.AsArray().Where(each => !(bool)each!["ok"]!).Select(each => (string)each!["step"]!));
        }

        await RefusesAsync("key", "does not exist", "PAWL_BACKUP_REPLICA_IDENTITY_FILE", $"{replica.Folder}/none");
        await RefusesAsync("reachability", "Connection refused", "PAWL_BACKUP_REPLICA", $"ssh://docker-backup@127.0.0.1:{Servers.NextPort()}");
        await RefusesAsync("login", "The host key of 127.0.0.1 is not in", "PAWL_BACKUP_REPLICA_KNOWN_HOSTS_FILE", "/dev/null");
        await RefusesAsync("login", "refused the SSH key", "PAWL_BACKUP_REPLICA_IDENTITY_FILE", $"{replica.Folder}/other");
        await RefusesAsync("folders", "cannot be read", "PAWL_BACKUP_REPLICA", $"ssh://docker-backup@127.0.0.1:{replica.Port}/~/pool");
        await RefusesAsync("folders", "has no folder configs, data or logs");
        (await home.BackupAsync("check --create")).Expect(0);
        Assert.Equal("configs data logs", await home.ShellAsync($"cd {replica.Home}; find * | xargs; chown 0 data; chmod 755 data"));
        await RefusesAsync("folders", "cannot be written");
    }

    [Fact]
    public async Task The_replica_shares_files_finishes_what_was_cut_off_and_never_loses_a_whole_backup()
    {
        using var replica = await ReplicaHost.StartAsync();
        var home = await Homestead.SettledAsync();
        replica.Serve(home);
        await replica.MakeFoldersAsync();
        await home.ShellAsync("mkdir log; echo {} | tee log/{docker-audit.json,other.txt}");
        var first = (await home.MakeAsync())[^1];
        await home.ShellAsync($"install -D -o 4321 /dev/null {replica.Home}/data/{first}/app/half; chown -R 4321 {replica.Home}/data; echo more >>docker/app/data/one");

        var second = (await home.MakeAsync("--data --replicate"))[^1];

        Assert.Equal("app/sub/two db/table", await home.ShellAsync($"""
            cd {replica.Home}/configs; sha256sum --quiet -c *.sha256; cd ../data; test ! -e {first}/app/half
            for each in *; do (cd $each; sha256sum --quiet -c MANIFEST.sha256); done; cd {second}; find * -type f -links 2 | sort | xargs
            """));
        Assert.Matches(@"^docker-audit.json pawl/backup-\S+\.log", await home.ShellAsync($"cd {replica.Home}/logs; grep -q 'ok replicate' pawl/*; find * -type f | xargs"));

        // A host that has lost its backups gives the day's name again.
        var there = await home.ShellAsync($"rm -r backups; echo wiped >docker/app/data/one; cat {replica.Home}/data/{first}/MANIFEST.sha256");
        await home.MakeAsync("--data --replicate");
        Assert.Equal(there, await home.ShellAsync($"cat {replica.Home}/data/{first}/MANIFEST.sha256"));
        Assert.Equal("one one more wiped", await home.ShellAsync($"cat {replica.Home}/data/*/app/one | xargs"));

        await home.ShellAsync($"rm -r backups; echo rot >{replica.Home}/data/{second}/app/one");
        (await home.BackupAsync($"fetch {second}")).ExpectRefusal("app/one does not match", "It was not kept");
        Assert.Empty(home.Names());
    }

    [Fact]
    public async Task Results_reach_the_Pushgateway_Graylog_and_the_targets_and_one_that_does_not_fails_the_run()
    {
        var (home, port) = (await Homestead.SettledAsync(), Servers.NextPort());
        using var gateway = await Servers.StartAsync(new Launch("prometheus-pushgateway", $"--web.listen-address=127.0.0.1:{port}", "--persistence.file=", "--log.level=error"), port);
        await using var inbox = await Inbox.StartAsync();
        using var graylog = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
        using var web = new HttpClient();
        (home.Variables["PAWL_PUSHGATEWAY_URL"], home.Variables["PAWL_GRAYLOG_URL"]) = ($"http://127.0.0.1:{port}", $"udp://{graylog.Client.LocalEndPoint}");
        (home.Variables["PAWL_NOTIFY_URL"], home.Variables["PAWL_INSTANCE"]) = (inbox.Url, "rack/nas");
        async Task<JsonNode> LoggedAsync() => JsonNode.Parse((await graylog.ReceiveAsync().WaitAsync(TimeSpan.FromMinutes(1))).Buffer)!;

        await home.MakeAsync();
        var good = await LoggedAsync();
        (await home.Launch("backup run").With("DOCKER_ROOT", "/nowhere").RunAsync()).ExpectRefusal("does not exist");
        var bad = await LoggedAsync();

        var metrics = await web.GetStringAsync($"http://127.0.0.1:{port}/metrics");
        Assert.Contains("""pawl_backup_success{instance="rack/nas",job="pawl_backup"} 0""", metrics);
        Assert.Contains("""pawl_backup_success{instance="rack/nas",job="pawl_backup_data"} 1""", metrics);
        Assert.Contains("""pawl_backup_size_bytes{instance="rack/nas",job="pawl_backup_data",kind="data"} 13""", metrics);
        Assert.Contains("""pawl_backup_last_success_timestamp_seconds{instance="rack/nas",job="pawl_backup"} 1""", metrics);
        Assert.Equal(("1.1", "rack/nas", 6, 1, 3), ((string?)good["version"], (string?)good["host"], (int)good["level"]!, (int)good["_success"]!, (int)bad["level"]!));
        Assert.Contains("/nowhere", (string?)bad["short_message"]);
        Assert.Equal(["backed-up backup", "backup-failed backup"], inbox.News);

        home.Variables["PAWL_PUSHGATEWAY_URL"] = $"http://me:hunter2@127.0.0.1:{Servers.NextPort()}";
        Assert.DoesNotContain("hunter2", (await home.BackupAsync("run")).ExpectRefusal("did not take the metrics").ToString());
        Assert.Equal("backup-failed backup", inbox.News[^1]);
    }

    [Fact]
    public async Task The_TrueNAS_variables_name_a_replica_with_its_usual_key()
    {
        using var replica = await ReplicaHost.StartAsync();
        var home = await Homestead.SettledAsync();
        await replica.MakeFoldersAsync();
        await home.ShellAsync($"install -D -m 600 \"{replica.Folder}/my key's\" .ssh/truenas_backup");
        (home.Variables["HOME"], home.Variables["TRUENAS_HOST"], home.Variables["PAWL_BACKUP_REPLICA_KNOWN_HOSTS_FILE"]) = (home.Folder, $"127.0.0.1:{replica.Port}", $"{replica.Folder}/known");

        var made = await home.MakeAsync("--replicate");

        Assert.True(File.Exists($"{replica.Home}/configs/{made.Single()}"));
        (await home.Launch("backup check").With("TRUENAS_USER", "nobody-here").RunAsync()).ExpectRefusal("refused the SSH key");
    }

    [Fact]
    public async Task A_log_goes_over_HTTP_with_the_login_of_its_address()
    {
        var heard = "";
        await using var input = await WebStandIn.StartAsync(async context =>
        {
            var message = (await JsonNode.ParseAsync(context.Request.Body))!;
            (heard, context.Response.StatusCode) = ($"{context.Request.Method} {context.Request.Path} {context.Request.Headers.Authorization} {message["version"]} {message["level"]}", 202);
        });
        var home = await Homestead.SettledAsync();
        home.Variables["GRAYLOG_URL"] = $"http://a:b@{input.Host}";

        await home.MakeAsync("--send-log");

        Assert.Equal("POST /gelf Basic YTpi 1.1 6", heard);
    }

    [Fact]
    public async Task A_long_log_goes_in_chunks_over_UDP_and_ends_in_a_zero_over_TCP()
    {
        var text = new string('é', 3000);
        Task SendAsync(string url) => new Graylog(new ServiceUrl(url), "nas").SendAsync("short", text, ok: true, [], Pawl.Diagnostics.Log.Silent, TimeProvider.System, CancellationToken.None);
        using var udp = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
        using var tcp = new TcpListener(IPAddress.Loopback, 0);
        tcp.Start();

        await Task.WhenAll(SendAsync($"udp://{udp.Client.LocalEndPoint}"), SendAsync($"tcp://{tcp.LocalEndpoint}"));

        List<byte[]> chunks = [];
        while (chunks.Count == 0 || chunks.Count < chunks[0][11])
        {
            chunks.Add((await udp.ReceiveAsync()).Buffer);
        }

        Assert.All(chunks.Index(), chunk => Assert.Equal([0x1E, 0x0F, .. chunks[0][2..10], (byte)chunk.Index], chunk.Item[..11]));
        Assert.Equal(text, (string?)JsonNode.Parse([.. chunks.SelectMany(chunk => chunk[12..])])!["full_message"]);
        using var reader = new StreamReader((await tcp.AcceptTcpClientAsync()).GetStream(), Encoding.UTF8);
        Assert.Equal([text, null], (await reader.ReadToEndAsync()).Split('\0').Select(frame => frame.Length == 0 ? null : (string?)JsonNode.Parse(frame)!["full_message"]));
    }
}
