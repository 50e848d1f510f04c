using MimeKit;
using Pawl.Policies;
using Pawl.Text;

namespace Pawl.Tests.Notifications;

/// <summary>Mail through aiosmtpd, and the targets that are programs.</summary>
public class MailTests : Desk
{
    private const string Server = """
        import ssl, sys, threading, time
        from aiosmtpd.controller import Controller
        from aiosmtpd.smtp import AuthResult
        port, mode = int(sys.argv[1]), sys.argv[2]
        tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        tls.load_cert_chain("cert.pem", "key.pem")

        class Inbox:
            async def handle_RCPT(self, server, session, envelope, address, options):
                if address.startswith("nobody"):
                    return "550 no such user"
                envelope.rcpt_tos.append(address)
                return "250 OK"

            async def handle_DATA(self, server, session, envelope):
                with open(f"{time.time_ns()} {' '.join(envelope.rcpt_tos)}.eml", "wb") as mail:
                    mail.write(envelope.content)
                return "250 OK"

        login = lambda server, session, envelope, mechanism, data: AuthResult(success=(data.login, data.password) == (b"me", b"p@ss/word"), handled=False)
        options = {"plain": {}, "implicit": dict(ssl_context=tls, authenticator=login, auth_require_tls=False),
                   "starttls": dict(tls_context=tls, require_starttls=True, authenticator=login, auth_required=True)}[mode]
        Controller(Inbox(), hostname="127.0.0.1", port=port, ready_timeout=60, **options).start()
        threading.Event().wait()
        """;

    private readonly int port = Servers.NextPort();

    private List<string> Mails => [.. Directory.GetFiles(Folder, "*.eml").Order(StringComparer.Ordinal)];

    [Fact]
    public async Task A_mail_waits_for_its_server_and_reaches_each_recipient_once_as_text_and_html()
    {
        var pawl = Start($"['smtp://127.0.0.1:{port}/?from=pawl@a.test&to=nobody@a.test,me+ops@a.test']\npublic_url: https://pawl.test");
        pawl.Tell([Outdated(ServiceTests.Hostile, wait: Wait.Approval, reason: ServiceTests.Hostile)], true);
        await pawl.DeliverAsync(default);
        Assert.Contains("refused", pawl.Counts[0].Fault);

        using var server = await ServeAsync("plain");
        for (var pass = 0; pass < 2; pass++)
        {
            pawl.Hasten();
            await pawl.DeliverAsync(default);
        }

        Assert.Contains("550", pawl.Counts[0].Fault);
        Assert.EndsWith(" me+ops@a.test.eml", Assert.Single(Mails));
        var mail = await MimeMessage.LoadAsync(Mails[0]);
        Assert.StartsWith("Pawl on nas: @everyone", mail.Subject);
        Assert.Empty(mail.Bcc);
        Assert.Contains("1.0.0 → 1.0.1", mail.TextBody);
        Assert.Contains("&lt;b&gt;bold&lt;/b&gt;", mail.HtmlBody);
        Assert.Contains("href=\"https://pawl.test/containers/%40everyone", mail.HtmlBody);
        Assert.DoesNotMatch("<b>|<https|<at |src=", mail.HtmlBody);
    }

    [Theory]
    [InlineData("starttls", "")]
    [InlineData("implicit", "&encryption=ImplicitTLS")]
    public async Task The_program_logs_in_over_tls_to_a_server_that_it_trusts(string mode, string options)
    {
        using var server = await ServeAsync(mode);
        var url = $"smtp://me:p%40ss%2Fword@localhost:{port}/?from=pawl@a.test&to=me@a.test&subject=Grüße{options}";
        (await Servers.Trial(url).With("SSL_CERT_FILE", Path.Combine(Folder, "ca.pem")).RunAsync()).Expect(0);
        Assert.Equal("Grüße", (await MimeMessage.LoadAsync(Assert.Single(Mails))).Subject);

        var pawl = Start($"['{url}', '{url.Replace("word", "wrong")}&skiptlsverify=yes']");
        await RunAsync(pawl, Outdated("web"));
        Assert.Collection(pawl.Counts, count => Assert.Contains("certificate", count.Fault), count => Assert.Contains("535", count.Fault));
        Assert.Single(Mails);
    }

    [Fact]
    public async Task Sendmail_gets_the_mail_and_its_recipient()
    {
        var pawl = Start($"['sendmail://{Script("""echo "$@" >args; cat >1.eml""")}?from=pawl@a.test&to=me@a.test&usehtml=no']");
        await RunAsync(pawl, Outdated("web"));

        Assert.Equal("-i -f pawl@a.test -- me@a.test\n", File.ReadAllText(Path.Combine(Folder, "args")));
        var mail = await MimeMessage.LoadAsync(Assert.Single(Mails));
        Assert.Equal(("Pawl on nas: web has an update", null), (mail.Subject, mail.HtmlBody));
    }

    [Fact]
    public async Task A_command_gets_the_news_as_data_and_none_of_the_settings()
    {
        var program = Script("""printf '%s\n' "$@" >args; cat >news.json; env >variables""");
        await RunAsync(Start($"['command://{program}?arg=-x&arg=two%20words']"), Outdated("$(touch hit)", reason: ServiceTests.Hostile));

        string Read(string name) => File.ReadAllText(Path.Combine(Folder, name));
        Assert.Equal("-x\ntwo words\n", Read("args"));
        Assert.Equal("$(touch hit)", Assert.Single(Json.TryParse(Read("news.json")).Objects("news")).String("name"));
        Assert.Contains("PAWL_TITLE=Pawl on nas: $(touch hit) has an update", Read("variables"));
        Assert.DoesNotContain("PAWL_STATE_DIR", Read("variables"));
        Assert.False(File.Exists(Path.Combine(Folder, "hit")));
    }

    [Theory]
    [InlineData("echo no route >&2; exit 3", "", "exited with code 3: no route.")]
    [InlineData("sleep 600", "?timeout=200ms", "did not end within 200 ms")]
    [InlineData("true", "-missing", "cannot be started: No such file")]
    public async Task A_command_that_fails_is_tried_again(string script, string rest, string fault)
    {
        var pawl = Start($"['command://{Script(script)}{rest}']");
        await RunAsync(pawl, [.. Enumerable.Range(0, 500).Select(number => Outdated($"app{number}"))]);
        Assert.Contains(fault, pawl.Counts[0].Fault);
        Assert.Equal(1, pawl.Counts[0].Waiting);
    }

    // Written by another process: one that forks while this one has the file open could not run it.
    private string Script(string body)
    {
        var path = Path.Combine(Folder, "program");
        (new Launch("install", "-m", "755", "/dev/stdin", path) { Input = $"#!/bin/sh\ncd {Folder}\n{body}\n" }).OutputAsync().GetAwaiter().GetResult();
        return path;
    }

    private Task<Running> ServeAsync(string mode)
    {
        Servers.Certify(Folder);
        return Servers.StartAsync(new Launch("/usr/bin/python3", "-W", "ignore", "-c", Server, $"{port}", mode) { Folder = Folder }, port);
    }
}
