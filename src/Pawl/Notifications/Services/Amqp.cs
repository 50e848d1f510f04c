using System.Net.Security;
using System.Text;
using Pawl.Notifications.Wording;
using RabbitMQ.Client;
using RabbitMQ.Client.Exceptions;

namespace Pawl.Notifications.Services;

/// <summary>AMQP 0-9-1, as RabbitMQ speaks it. A message counts as sent once the broker has put it into a queue.</summary>
internal sealed class Amqp(ServiceUrl url)
{
    private readonly string queue = url.Need(url.Text("queue"), "queue"), exchange = url.Text("exchange") ?? "";
    private readonly bool isDurable = url.Switch(true, "durable"), isText = url.Choice("format", "json", "text") == "text", verifies = !url.Switch(false, "disabletlsverification");
    private readonly string host = url.Host;

    public static Service Open(ServiceUrl url) => new Amqp(url).Parts;

    private IEnumerable<Part> Parts(Letter letter) => letter.Pages(Markup.Plain, int.MaxValue)
        .Select(page => Part.Of(page, "", (_, ct) => SendAsync(letter.Message.Id, isText ? page.Text : Post.Serialize(letter.Payload), ct)));

    private async Task SendAsync(string id, string body, CancellationToken ct)
    {
        using var deadline = Wire.Deadline(ct);
        await using var connection = await ConnectAsync(deadline.Token);
        await DeclareAsync(connection, deadline.Token);
        await using var channel = await connection.CreateChannelAsync(new CreateChannelOptions(publisherConfirmationsEnabled: true, publisherConfirmationTrackingEnabled: true), deadline.Token);
        var properties = new BasicProperties { ContentType = isText ? "text/plain" : "application/json", MessageId = id, Persistent = true };
        await channel.BasicPublishAsync(exchange, queue, mandatory: true, properties, Encoding.UTF8.GetBytes(body), deadline.Token);
    }

    private async Task<IConnection> ConnectAsync(CancellationToken ct)
    {
        var isSecure = url.Scheme == "amqps";
        var factory = new ConnectionFactory
        {
            HostName = host,
            Port = url.Port ?? (isSecure ? 5671 : 5672),
            UserName = url.User.Length > 0 ? url.User : ConnectionFactory.DefaultUser,
            Password = url.User.Length > 0 ? url.Password : ConnectionFactory.DefaultPass,
            VirtualHost = url.Path is [var name, ..] ? name : "/",
            AutomaticRecoveryEnabled = false,
            Ssl = new SslOption(host, enabled: isSecure) { AcceptablePolicyErrors = verifies ? SslPolicyErrors.None : ~SslPolicyErrors.None },
        };
        try
        {
            return await factory.CreateConnectionAsync("pawl", ct);
        }
        catch (BrokerUnreachableException cause)
        {
            throw new DeliveryException($"The broker took no connection: {cause.GetBaseException().Message}", cause);
        }
    }

    // To declare a queue that exists with other options is a fault, and any fault ends its channel.
    private async Task DeclareAsync(IConnection connection, CancellationToken ct)
    {
        try
        {
            await using var asking = await connection.CreateChannelAsync(cancellationToken: ct);
            await asking.QueueDeclarePassiveAsync(queue, ct);
        }
        catch (OperationInterruptedException cause) when (cause.ShutdownReason?.ReplyCode == Constants.NotFound)
        {
            await using var making = await connection.CreateChannelAsync(cancellationToken: ct);
            await making.QueueDeclareAsync(queue, isDurable, exclusive: false, autoDelete: false, cancellationToken: ct);
        }
    }
}
