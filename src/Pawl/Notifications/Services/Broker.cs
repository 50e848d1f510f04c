using System.Net.Security;
using System.Security.Cryptography.X509Certificates;
using MQTTnet;
using MQTTnet.Formatter;
using MQTTnet.Protocol;
using Pawl.Notifications.Wording;

namespace Pawl.Notifications.Services;

/// <summary>An MQTT broker and the topic that is Pawl's.</summary>
internal sealed class Broker(ServiceUrl url)
{
    private readonly bool isSecure = url.Scheme == "mqtts" & !url.Switch(false, "disabletls"), verifies = !url.Switch(false, "disabletlsverification");
    private readonly string host = url.Host;
    private readonly string? client = url.Text("clientid"), authority = url.Text("cacert"), certificate = url.Text("cert"), key = url.Text("key");

    public string Topic { get; } = Topical(url, "topic", url.Need(string.Join('/', url.Path), "topic"));

    /// <summary>Whether Home Assistant's install button may update containers.</summary>
    public bool TakesCommands { get; } = url.Switch(false, "commands");

    /// <summary>Where Home Assistant looks for entities, or null to announce none.</summary>
    public string? DiscoveryPrefix { get; } = (url.Text("prefix") ?? "homeassistant") is var prefix && url.Switch(url.Switch(false, "commands"), "homeassistant") ? Topical(url, "prefix", prefix) : null;

    /// <summary>False keeps the containers' topics, and announces no entity.</summary>
    public bool Announces { get; } = url.Switch(true, "discovery");

    /// <summary>What the topics call this host, which then has totals of its own.</summary>
    public string? Node { get; } = url.Text("node") is { } node ? Topical(url, "node", node) : null;

    /// <summary>Differs where the URL does. It holds secrets.</summary>
    public string Identity => $"{url.Scheme} {url.Basic} {url.Authority}{url.RawPath}?{url.RawQuery}";

    public static Service Open(ServiceUrl url)
    {
        var (broker, quality, retains, isJson) = (new Broker(url), url.Number("qos", 0, 2) ?? 1, url.Switch(false, "retained"), url.Choice("format", "text", "json") == "json");

        // A connection that only publishes has no session to keep.
        url.All("cleansession");
        return letter => letter.Pages(Markup.Plain, int.MaxValue).Select(page => Part.Of(page, "", async (_, ct) =>
        {
            using var mqtt = new MqttClientFactory().CreateMqttClient();
            await broker.ConnectAsync(mqtt, "", options => options.WithProtocolVersion(MqttProtocolVersion.V311), ct);
            await PublishAsync(mqtt, broker.Topic, isJson ? Post.Serialize(letter.Payload) : page.Text, retains, ct, quality);
            await LeaveAsync(mqtt);
        }));
    }

    public static async Task PublishAsync(IMqttClient mqtt, string topic, string payload, bool retain, CancellationToken ct, int quality = 1)
    {
        using var deadline = Wire.Deadline(ct);
        if (await mqtt.PublishStringAsync(topic, payload, (MqttQualityOfServiceLevel)quality, retain, deadline.Token) is { IsSuccess: false } result)
        {
            throw new DeliveryException($"The broker refused a message: {result.ReasonCode}");
        }
    }

    public static async Task LeaveAsync(IMqttClient mqtt)
    {
        using var deadline = new CancellationTokenSource(TimeSpan.FromSeconds(2));
        await mqtt.DisconnectAsync(new MqttClientDisconnectOptions(), deadline.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    /// <param name="suffix">A broker drops the older of two connections that share an id.</param>
    public async Task ConnectAsync(IMqttClient mqtt, string suffix, Action<MqttClientOptionsBuilder> more, CancellationToken ct)
    {
        var options = new MqttClientOptionsBuilder().WithTcpServer(host, url.Port ?? (isSecure ? 8883 : 1883)).WithCleanSession().WithKeepAlivePeriod(TimeSpan.FromMinutes(1))
            .WithClientId(client is null ? $"pawl{Guid.NewGuid():N}"[..20] : client + suffix);
        if (url.User.Length > 0)
        {
            options.WithCredentials(url.User, url.Password);
        }

        if (isSecure)
        {
            options.WithTlsOptions(Secure);
        }

        more(options);
        using var deadline = Wire.Deadline(ct);
        if ((await mqtt.ConnectAsync(options.Build(), deadline.Token)).ResultCode is not MqttClientConnectResultCode.Success and var code)
        {
            throw new DeliveryException($"The broker refused the connection: {code}");
        }
    }

    private static string Topical(ServiceUrl url, string what, string topic) => topic.Any(letter => letter is '+' or '#' or < ' ') ? throw url.Bad(what, "a topic with no + or #") : topic;

    private void Secure(MqttClientTlsOptionsBuilder tls)
    {
        tls.UseTls().WithTargetHost(host).WithRevocationMode(X509RevocationMode.NoCheck).WithCertificateValidationHandler(check => !verifies || check.SslPolicyErrors == SslPolicyErrors.None);
        if (authority is not null)
        {
            var chain = new X509Certificate2Collection();
            chain.ImportFromPemFile(authority);
            tls.WithTrustChain(chain);
        }

        if (certificate is not null)
        {
            tls.WithClientCertificates([X509Certificate2.CreateFromPemFile(certificate, key)]);
        }
    }
}
