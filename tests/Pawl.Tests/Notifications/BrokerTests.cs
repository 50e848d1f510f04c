using System.Collections.Concurrent;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Pawl.Notifications.Home;
using Pawl.Text;

namespace Pawl.Tests.Notifications;

/// <summary>MQTT and Home Assistant on Mosquitto, and Kafka on librdkafka's mock cluster.</summary>
public class BrokerTests : Desk
{
    private const string Web = "pawl/local/my-web";

    private readonly int port = Servers.NextPort();

    [Fact]
    public async Task The_program_publishes_over_tls_with_a_login()
    {
        var secure = Servers.NextPort();
        Servers.Certify(Folder);
        await (new Launch("mosquitto_passwd", "-b", "-c", "users", "me", "secret") { Folder = Folder }).OutputAsync();
        using var broker = await MosquittoAsync($"listener {secure} 127.0.0.1\ncertfile cert.pem\nkeyfile key.pem\npassword_file users");

        (await Servers.Trial($"mqtts://me:secret@localhost:{secure}/home/pawl?retained=yes&format=json&cacert={Folder}/ca.pem").RunAsync()).Expect(0);
        Assert.Equal("Test from Pawl on nas: example has an update", JsonNode.Parse((await RetainedAsync())["home/pawl"]).String("title"));

        var pawl = Start($"['mqtts://me:secret@localhost:{secure}/a', 'mqtts://me:wrong@localhost:{secure}/a?disabletlsverification=yes']");
        await RunAsync(pawl, Outdated("web"));
        Assert.Collection(pawl.Counts, count => Assert.Contains("certificate", count.Fault), count => Assert.Contains("NotAuthorized", count.Fault));
    }

    [Fact]
    public async Task RabbitMQ_gets_a_queue_and_its_messages_and_a_fault_keeps_them()
    {
        var (queue, mapper) = ($"amqp://guest:guest@127.0.0.1:{port}?queue=news", Servers.NextPort());
        await File.WriteAllTextAsync(Path.Combine(Folder, "rabbitmq.conf"), $"listeners.tcp.1 = 127.0.0.1:{port}");
        using var names = await Servers.StartAsync(new Launch("epmd", "-port", $"{mapper}", "-address", "127.0.0.1"), mapper);
        using var broker = await Servers.StartAsync(
            Dialects.Translated.Pairs($"NODENAME=test@localhost ; DIST_PORT={Servers.NextPort()} ; MNESIA_BASE={Folder}/data ; LOG_BASE={Folder} ; CONFIG_FILE={Folder}/rabbitmq.conf ; ENABLED_PLUGINS_FILE={Folder}/none ; PLUGINS_DIR=", "RABBITMQ_")
                .Aggregate(new Launch("/usr/lib/rabbitmq/bin/rabbitmq-server"), (launch, each) => launch.With(each.Key, each.Value))
                .With("HOME", Folder).With("ERL_EPMD_PORT", $"{mapper}").With("RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS", "+S 1:1 +sbwt none +sbwtdcpu none +sbwtdio none"),
            port);

        (await Servers.Trial(queue).RunAsync()).Expect(0);
        var pawl = Start($"['{queue}&durable=no', '{queue}&exchange=amq.direct', '{queue.Replace(":guest", ":wrong")}']");
        await RunAsync(pawl, Outdated("web"));

        Assert.Equal([0, 1, 1], pawl.Counts.Select(count => count.Waiting));
        await using var connection = await new RabbitMQ.Client.ConnectionFactory { HostName = "127.0.0.1", Port = port }.CreateConnectionAsync();
        await using var channel = await connection.CreateChannelAsync();
        async Task<string> NextAsync() => JsonNode.Parse((await channel.BasicGetAsync("news", autoAck: true))!.Body.Span).Objects("news").Single().String("name");
        Assert.Equal(("example", "web"), (await NextAsync(), await NextAsync()));
    }

    [Fact]
    public async Task Home_Assistant_gets_entities_and_only_a_live_press_installs()
    {
        using var broker = await MosquittoAsync();
        await PublishAsync($"{Web}/cmd", "install", "-r");
        await PublishAsync("pawl/local/gone/availability", "online", "-r");
        await PublishAsync("homeassistant/update/pawl_local_gone/config", "{}", "-r");
        var (pressed, finish) = (new ConcurrentQueue<string>(), new TaskCompletionSource());
        using var stop = new CancellationTokenSource();
        var home = new HomeAssistant(Settings($"notify: ['mqtt://127.0.0.1:{port}/pawl?commands=yes']"), name => { pressed.Enqueue(name); return finish.Task; }, Log, Time);
        home.Show([Outdated("my.web"), Outdated("last"), Current("db"), Failing("cache")], complete: true);
        var running = home.RunAsync(stop.Token);

        var topics = await UntilAsync(all => all.GetValueOrDefault("pawl/status") == "online" && !all.ContainsKey("homeassistant/update/pawl_local_gone/config"));
        var (config, state) = (JsonNode.Parse(topics["homeassistant/update/pawl_local_my-web/config"]), JsonNode.Parse(topics[Web]));
        Assert.Equal((Web, $"{Web}/cmd", "install"), (config.String("state_topic"), config.String("command_topic"), config.String("payload_install")));
        Assert.Equal(("1.0.0", "1.0.1"), (state.String("installed_version"), state.String("latest_version")));
        Assert.Equal(("offline", "4", "2", "true"), (topics["pawl/local/cache/availability"], topics["pawl/total_count"], topics["pawl/update_count"], topics["pawl/update_status"]));

        await PublishAsync($"{Web}/cmd", "install", "-r");
        await PublishAsync($"{Web}/cmd", "reboot");
        await PublishAsync("pawl/local/db/cmd", "install");
        await PublishAsync("pawl/local/unknown/cmd", "install");
        await PublishAsync("pawl/local/last/cmd", "install", "--repeat", "3");
        await UntilAsync(all => JsonNode.Parse(all["pawl/local/last"]).Flag("in_progress"));
        Assert.Equal(["last"], pressed);

        await PublishAsync($"{Web}/cmd", "install");
        await UntilAsync(all => JsonNode.Parse(all[Web]).Flag("in_progress"));
        home.Show([Current("my.web", "1.0.1")], complete: false);
        finish.SetResult();
        await UntilAsync(all => JsonNode.Parse(all[Web]) is var now && !now.Flag("in_progress") && now.String("installed_version") == "1.0.1" && all["pawl/update_count"] == "1");
        await stop.CancelAsync();
        await running;
        Assert.Equal(["last", "my.web"], pressed);
        Assert.Equal("offline", (await RetainedAsync())["pawl/status"]);
    }

    [Fact]
    public async Task Entities_come_with_an_edit_return_after_an_outage_and_have_no_button_unasked()
    {
        using var stop = new CancellationTokenSource();
        var home = new HomeAssistant(Settings(""), _ => throw new InvalidOperationException("pressed"), Log, Time);
        var running = home.RunAsync(stop.Token);
        home.Settings = Settings($"notify: [{{url: 'mqtt://127.0.0.1:{port}/pawl?homeassistant=yes&prefix=ha', containers: '!db'}}]");
        home.Show([Outdated("my.web"), Outdated("my-web"), Outdated("db")], complete: true);
        for (var life = 0; life < 2; life++)
        {
            using var broker = await MosquittoAsync();
            var topics = await UntilAsync(all =>
            {
                Time.Advance(TimeSpan.FromMinutes(1));
                return all.GetValueOrDefault("pawl/status") == "online";
            });
            Assert.Equal(2, topics.Keys.Count(topic => topic.StartsWith("ha/update/", StringComparison.Ordinal)));
            Assert.DoesNotContain("command_topic", string.Concat(topics.Values));
            await PublishAsync($"{Web}/cmd", "install");
        }

        await stop.CancelAsync();
        await running;
        Assert.DoesNotContain("pressed", string.Concat(Logged));
    }

    [Fact]
    public async Task The_program_sends_a_record_to_Kafka()
    {
        var log = Path.Combine(Folder, "mock.log");
        using var cluster = new Launch("sh", "-c", $"exec kcat -C -b none -t idle -X test.mock.num.brokers=1 2>{log}").Start();
        var address = "";
        await Rig.EventuallyAsync("the cluster is up", async () => File.Exists(log) && (address = Regex.Match(await File.ReadAllTextAsync(log), @"127\.0\.0\.1:\d+(?=\s)").Value).Length > 0);

        (await Servers.Trial($"kafka://{address}/updates").RunAsync()).Expect(0);

        var record = (await new Launch("kcat", "-C", "-b", address, "-t", "updates", "-c", "1", "-K", " ").OutputAsync()).Split(' ', 2);
        Assert.Equal(("nas", "1.4.1"), (record[0], Assert.Single(JsonNode.Parse(record[1]).Objects("news")).String("to")));
    }

    [Fact]
    public async Task Kafka_says_when_its_broker_or_its_library_is_missing()
    {
        var trial = Servers.Trial($"kafka://me:TopSecret@127.0.0.1:{port}/updates?timeout=1s logger://");
        Assert.DoesNotContain("TopSecret", (await trial.RunAsync()).ExpectRefusal("Connection refused").ToString());
        (await trial.With("PAWL_KAFKA_LIBRARY", Path.Combine(Folder, "none.so")).RunAsync()).ExpectRefusal("Kafka needs librdkafka", "sent logger");
    }

    private Task<Running> MosquittoAsync(string more = "")
    {
        File.WriteAllText(Path.Combine(Folder, "broker.conf"), $"user root\nper_listener_settings true\nset_tcp_nodelay true\n{more}\nlistener {port} 127.0.0.1\nallow_anonymous true\n");
        return Servers.StartAsync(new Launch("mosquitto", "-c", "broker.conf") { Folder = Folder }, port);
    }

    private Task<string> PublishAsync(string topic, string payload, params string[] more) =>
        new Launch("mosquitto_pub", ["-h", "127.0.0.1", "-p", $"{port}", "-q", "1", "-t", topic, "-m", payload, .. more]).OutputAsync();

    private async Task<Dictionary<string, string>> RetainedAsync() =>
        (await new Launch("mosquitto_sub", "-h", "127.0.0.1", "-p", $"{port}", "-t", "#", "-v", "--retained-only", "-W", "1").RunAsync()).Out
            .Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.Split(' ', 2)).ToDictionary(line => line[0], line => line[1]);

    private async Task<Dictionary<string, string>> UntilAsync(Func<Dictionary<string, string>, bool> holds)
    {
        Dictionary<string, string> topics = [];
        await Rig.EventuallyAsync("the broker has it", async () => (topics = await RetainedAsync()) is var all && Xunit.Record.Exception(() => Assert.True(holds(all))) is null);
        return topics;
    }
}
