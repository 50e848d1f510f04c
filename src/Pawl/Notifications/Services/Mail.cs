using System.Net;
using MailKit.Net.Smtp;
using MailKit.Security;
using MimeKit;
using Pawl.Notifications.Wording;

namespace Pawl.Notifications.Services;

/// <summary>A mail for each recipient, through a server or the <c>sendmail</c> program.</summary>
internal sealed class Mail(ServiceUrl url)
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly MailboxAddress from = Mailbox(url, "from", url.Need(url.Text("from", "fromaddress"), "from"));
    private readonly List<MailboxAddress> recipients = url.Need(url.List("to", "toaddresses"), "to").ConvertAll(to => Mailbox(url, "to", to));
    private readonly string? sender = url.Text("fromname"), subject = url.Text("subject");
    private readonly bool? isHtml = url.Text("usehtml") is null ? null : url.Switch(false, "usehtml");

    public static Service Sendmail(ServiceUrl url)
    {
        var (mail, named) = (new Mail(url), Uri.UnescapeDataString(url.RawPath) is { Length: > 1 } path ? path : null);
        return mail.Through((message, to, ct) =>
        {
            using var bytes = new MemoryStream();
            message.Prepare(EncodingConstraint.SevenBit);
            message.WriteTo(bytes, ct);
            var program = named ?? (File.Exists("/usr/sbin/sendmail") ? "/usr/sbin/sendmail" : "sendmail");
            return Programs.RunAsync(program, ["-i", "-f", mail.from.Address, "--", to.Address], bytes.ToArray(), [], Patience, ct);
        });
    }

    public static Service Smtp(ServiceUrl url)
    {
        var (host, port) = (url.Host, url.Port ?? (url.Scheme == "smtps" ? 465 : 25));
        var (startsTls, needsTls, verifies) = (url.Switch(true, "usestarttls", "starttls"), url.Switch(false, "requirestarttls"), !url.Switch(false, "skiptlsverify"));
        var security = (url.Choice("encryption", "Auto", "None", "ExplicitTLS", "ImplicitTLS") ?? "Auto") switch
        {
            "ImplicitTLS" => SecureSocketOptions.SslOnConnect,
            "Auto" when port == 465 || url.Scheme == "smtps" => SecureSocketOptions.SslOnConnect,
            var chosen when needsTls || chosen == "ExplicitTLS" => SecureSocketOptions.StartTls,
            _ => startsTls ? SecureSocketOptions.StartTlsWhenAvailable : SecureSocketOptions.None,
        };
        var (login, client, patience) = (url.Choice("auth", "None", "Plain", "Login", "CRAMMD5", "OAuth2", "Unknown"), url.Text("clienthost") ?? "localhost", url.Duration("timeout") ?? Patience);

        return new Mail(url).Through(async (message, _, ct) =>
        {
            using var deadline = Wire.Deadline(ct, patience);
            using var smtp = new SmtpClient { LocalDomain = client == "auto" ? Environment.MachineName : client, CheckCertificateRevocation = false };
            smtp.ServerCertificateValidationCallback = verifies ? null : Wire.AnyCertificate;
            await smtp.ConnectAsync(host, port, security, deadline.Token);
            if (login != "None" && url.User.Length > 0)
            {
                // Someone on the way can strip STARTTLS from the greeting. A password goes in clear text only where the URL asks for that.
                if (!smtp.IsSecure && security != SecureSocketOptions.None && url.Text("encryption")?.ToLowerInvariant() != "none" && login != "CRAMMD5" && !IsLoopback(host))
                {
                    throw new DeliveryException("The server offers no TLS, so the password was not sent. Add encryption=None to send it in clear text");
                }

                var credentials = new NetworkCredential(url.User, url.Password);
                await (login switch
                {
                    "OAuth2" => smtp.AuthenticateAsync(new SaslMechanismOAuth2(credentials), deadline.Token),
                    "CRAMMD5" => smtp.AuthenticateAsync(new SaslMechanismCramMd5(credentials), deadline.Token),
                    _ => smtp.AuthenticateAsync(credentials, deadline.Token),
                });
            }

            try
            {
                await smtp.SendAsync(message, deadline.Token);
            }
            catch (SmtpCommandException cause)
            {
                throw new DeliveryException($"The server answered {(int)cause.StatusCode}: {cause.Message}") { IsRefusal = (int)cause.StatusCode >= 550 && cause.ErrorCode != SmtpErrorCode.SenderNotAccepted };
            }

            // The mail is accepted, however the farewell goes.
            await smtp.DisconnectAsync(quit: true, deadline.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        });
    }

    private static bool IsLoopback(string host) => host == "localhost" || (IPAddress.TryParse(host, out var address) && IPAddress.IsLoopback(address));

    // In a query, a plus reads as a space.
    private static MailboxAddress Mailbox(ServiceUrl url, string key, string text) =>
        MailboxAddress.TryParse(text.Contains('<') ? text : text.Replace(' ', '+'), out var address) && address.Address is [not '-', ..] ? address : throw url.Bad(key, "a mail address");

    private Service Through(Func<MimeMessage, MailboxAddress, CancellationToken, Task> send) => letter =>
    {
        letter.FixedTitle ??= subject;
        return
            from page in letter.Pages(Markup.Plain, int.MaxValue)
            from to in recipients
            select Part.Of(page, to.Address, async (_, ct) =>
            {
                using var message = Write(letter, page, to);
                await send(message, to, ct);
            });
    };

    /// <summary>A template's text is the whole mail: as HTML too where <c>usehtml</c> is on.</summary>
    private MimeMessage Write(Letter letter, Page page, MailboxAddress to)
    {
        var html = letter is { IsTemplated: true, TemplateFault: null } ? isHtml == true ? letter.Text(Markup.Html) : null : isHtml == false ? null : MailHtml.Of(letter);
        return new MimeMessage
        {
            From = { new MailboxAddress(sender ?? (string.IsNullOrEmpty(from.Name) ? "Pawl" : from.Name), from.Address) },
            To = { to },
            Subject = page.Title,
            Date = TimeZoneInfo.ConvertTime(letter.Message.At, letter.Head.Zone),
            MessageId = $"{letter.Message.Id}.{recipients.IndexOf(to)}@{(from.Domain.Length > 0 ? from.Domain : "localhost")}",
            Headers = { { "Auto-Submitted", "auto-generated" } },
            Body = new BodyBuilder { TextBody = page.Text + "\n", HtmlBody = html }.ToMessageBody(),
        };
    }
}
