using System.Buffers.Text;
using System.Security.Cryptography;
using System.Text.Json.Nodes;
using Pawl.Tests.Access;

namespace Pawl.Tests.Scenarios;

/// <summary>The ways to an engine in another network: a real sshd, and HAProxy with TLS and logins.</summary>
public class RemoteEngineTests : DataScenario
{
    private OtherHost nas = null!;

    public override async ValueTask InitializeAsync() => nas = await OtherHost.StartAsync("nas");

    public override async ValueTask DisposeAsync()
    {
        await Task.WhenAll(nas.ClearAsync(), base.DisposeAsync().AsTask());
        GC.SuppressFinalize(this);
    }

    [Fact]
    public async Task Over_SSH_both_keys_are_checked_and_a_failed_update_gets_its_data_back()
    {
        await ShellAsync($"cd {Folder}; for key in host other me; do ssh-keygen -q -t ed25519 -N '' -f $key; done; : >known; mkdir {Data}; echo original >{Data}/file");
        using var sshd = nas.Run(Shell($"""
            mkdir -p /run/sshd
            exec /usr/sbin/sshd -D -e -f /dev/null -h {Folder}/host -p 2222 -o StrictModes=no -o AuthorizedKeysFile={Folder}/me.pub -o PasswordAuthentication=no \
              -o KexAlgorithms=curve25519-sha256 -o 'SetEnv=PATH=/usr/bin:/bin DOCKER_CONFIG={Folder}'
            """)).Start();
        await ListensAsync(2222);
        await nas.RunAsync("app", await PublishAsync("app:latest", "old"), $"-v {Data}:/data");
        await PublishAsync("app:latest", "new", MigratesAndFails);
        var address = $"ssh://root@{nas.Address}:2222";
        Task<Ran> CheckAsync(string key = "me", string socket = "") => With($"address: '{address}{socket}', identity_file: {Folder}/{key}, known_hosts_file: {Folder}/known", "check").RunAsync();
        Task TrustAsync(string key) => ShellAsync($"echo \"[{nas.Address}]:2222 $(cat {Folder}/{key}.pub)\" >{Folder}/known");

        (await CheckAsync()).ExpectRefusal("has never answered", $"The host key of {address} (from the host nas) is not in {Folder}/known", $"ssh-keyscan -p 2222 {nas.Address}");
        Assert.Equal("", await File.ReadAllTextAsync($"{Folder}/known"));
        await TrustAsync("other");
        (await CheckAsync()).ExpectRefusal("is not the one in", await ShellAsync($"ssh-keygen -lf {Folder}/host.pub | cut -d' ' -f2"));
        await TrustAsync("host");
        (await CheckAsync("other")).ExpectRefusal($"refused the SSH key {Folder}/other", "authorized_keys");
        (await CheckAsync(socket: "/run/none.sock")).ExpectRefusal("SSH reaches", "but not its engine", "none.sock");
        (await With($"address: '{address}'", "check").With("PATH", "/nowhere").RunAsync()).ExpectRefusal("Pawl needs ssh");

        var undone = await With($"address: '{address}', identity_file: {Folder}/me, known_hosts_file: {Folder}/known", "update", "nas/app", "--yes", "--json", "--snapshot").RunAsync();
        Assert.Equal("nas", (string?)undone.ExpectOutcomes("app:rolled-back").Json["updates"]![0]!["host"]);
        Assert.Equal(("old", "file original"), (await nas.ServedAsync("app"), await DataAsync()));

        // A context names only the address, and the user's own settings for ssh give the rest. They cannot turn the check off.
        await ShellAsync($"""
            docker --config {Folder} context create far --docker host={address}
            printf 'IdentityFile {Folder}/me\nUserKnownHostsFile {Folder}/known\nStrictHostKeyChecking no\n' >{Folder}/config
            printf '#!/bin/sh\nexec /usr/bin/ssh -F {Folder}/config "$@"\n' | install -D /dev/stdin {Folder}/bin/ssh
            """);
        var byContext = With("context: far", "logs", "nas/app").With("DOCKER_CONFIG", Folder).With("PATH", $"{Folder}/bin:/usr/bin:/bin");
        (await byContext.RunAsync()).Expect(0);
        await File.WriteAllTextAsync($"{Folder}/known", "");
        (await byContext.RunAsync()).ExpectRefusal("is unreachable, and was last seen", "The host key of");
        await Rig.EventuallyAsync("no ssh is left", async () => await ShellAsync("ps -C ssh -o stat= | grep -cv Z || true") == "0");
    }

    [Fact]
    public async Task A_wrong_certificate_password_or_token_is_named_and_nothing_weaker_is_tried()
    {
        var (authority, stranger, port) = (new Authority(), new Authority(), Door.FreePort());
        void Save(string name, System.Security.Cryptography.X509Certificates.X509Certificate2 issued) => File.WriteAllText($"{Folder}/{name}.pem", $"{issued.ExportCertificatePem()}\n{Authority.KeyOf(issued)}\n");
        Save("server", authority.Issue([nas.Address]));
        Save("misnamed", authority.Issue(["other.test"]));
        Save("client", authority.Issue(["client"]));
        Save("intruder", stranger.Issue(["client"]));
        await Task.WhenAll(File.WriteAllTextAsync($"{Folder}/ca.pem", authority.Pem), File.WriteAllTextAsync($"{Folder}/stranger.pem", stranger.Pem));
        using var provider = new Launch("node", $"{Rig.ProjectRoot}/artifacts/oidc/provider.js", $"{port}", "http://127.0.0.1:1/unused").Start();
        await Door.ListensAsync(port);
        await File.WriteAllTextAsync($"{Folder}/provider.pem", await SigningKeyAsync(port));
        await File.WriteAllTextAsync($"{Folder}/haproxy.cfg", $$"""
            global
              maxconn 100
            defaults
              mode http
              timeout connect 10s
              timeout client 10m
              timeout server 10m
            userlist people
              user pawl insecure-password open-sesame
            listen mutual
              bind :2376 ssl crt {{Folder}}/server.pem ca-file {{Folder}}/ca.pem verify required
              bind :2377 ssl crt {{Folder}}/misnamed.pem
              bind :2375
              server engine {{nas.Socket}}
            listen guarded
              bind :443 ssl crt {{Folder}}/server.pem
              bind :80
              http-request deny unless { path_beg /docker/ }
              http-request replace-path /docker(/.*) \1
              http-request auth unless { http_auth(people) } || { http_auth_bearer -m str the-right-token } || { http_auth_bearer,jwt_verify(RS256,"{{Folder}}/provider.pem") -m int 1 } { http_auth_bearer,jwt_payload_query('$.aud') -m str urn:engine }
              server engine {{nas.Socket}}

            """);
        using var proxy = nas.Run(new Launch("haproxy", "-f", $"{Folder}/haproxy.cfg")).Start();
        await ListensAsync(80);
        await nas.RunAsync("web", await PublishAsync("web:latest", "old"));
        await PublishAsync("web:latest", "new");

        var (tcp, web) = ($"address: 'tcp://{nas.Address}', ca_file: {Folder}/ca.pem", $"address: 'https://{nas.Address}/docker', ca_file: {Folder}/ca.pem");
        string Oidc(string secret, string resource) => $"{web}, oidc: {{issuer: 'http://127.0.0.1:{port}', client_id: controller, client_secret: '{secret}', resource: '{resource}'}}";
        (string Entry, string Says)[] cases =
        [
            ($"address: 'tcp://{nas.Address}'", ""),
            ($"{tcp}, cert_file: {Folder}/client.pem", ""),
            ($"{web}, username: pawl, password: open-sesame", ""),
            ($"{web}, token: the-right-token", ""),
            ($"address: 'http://{nas.Address}/docker', token: the-right-token, insecure: true", ""),
            (tcp, "client certificate"),
            ($"{tcp}, cert_file: {Folder}/intruder.pem", $"refused the client certificate {Folder}/intruder.pem"),
            ($"{tcp}, cert_file: {Folder}/missing.pem", $"The certificate {Folder}/missing.pem cannot be loaded"),
            ($"address: 'tcp://{nas.Address}', ca_file: {Folder}/stranger.pem, cert_file: {Folder}/client.pem", $"which is not in {Folder}/stranger.pem"),
            ($"address: 'tcp://{nas.Address}:2377', ca_file: {Folder}/ca.pem", "is for other.test, not for this address"),
            ($"address: 'tcp://{nas.Address}:2375', ca_file: {Folder}/ca.pem", "TLS with the engine"),
            ($"address: 'https://{nas.Address}/docker', token: the-right-token", "which is not among the system's authorities"),
            (web, "asks for a login (HTTP 401)"),
            ($"{web}, username: pawl, password: wrong-secret", "refused the password of pawl"),
            ($"{web}, token: wrong-secret", "refused the bearer token"),
            (Oidc("wrong-secret", "urn:engine"), "gave the client controller no token: invalid_client"),
            (Oidc("its secret: 100%+", "urn:other"), "refused the token that 127.0.0.1"),
        ];

        // Those that get through all find one engine, which is refused to all but the first.
        await File.WriteAllTextAsync($"{Folder}/all.yml", "hosts:\n" + string.Concat(cases.Select((each, index) => $"  h{index}: {{{each.Entry}}}\n")));
        var listed = (await Pawl("hosts", "--json", "--verbose", "--config", $"{Folder}/all.yml").RunAsync()).Expect(1);
        var reasons = listed.Json["hosts"]!.AsArray().Select(host => (string?)host!["reason"]).ToList();
        Assert.All(cases.Zip(reasons), each => Assert.Contains(each.First.Says is "" ? "have the same engine id" : each.First.Says, each.Second ?? (each.First.Says is "" ? "have the same engine id" : "")));
        Assert.Single(reasons, reason => reason is null);
        Assert.All(["wrong-secret", "open-sesame", "the-right-token", "its secret"], secret => Assert.DoesNotContain(secret, listed.Out + listed.Error));

        (await With(Oidc("its secret: 100%+", "urn:engine"), "update", "web", "--yes", "--json", "--settle", "0s").RunAsync()).ExpectOutcomes("web:updated");
        Assert.Equal("new", await nas.ServedAsync("web"));
    }

    [Fact]
    public async Task A_file_or_a_hook_of_another_machine_is_never_taken_for_one_of_this()
    {
        // The sandbox shares its disk with the host, which is the very trap: the same path exists here.
        var (file, mounted) = ($"{Folder}/shop/compose.yml", $"{Folder}/mounted/compose.yml");
        var text = $"services:\n  web:\n    image: {await PublishAsync("web:1.0.0", "old")}\n";
        await ShellAsync($"mkdir {Folder}/shop {Folder}/mounted");
        await Task.WhenAll(File.WriteAllTextAsync(file, text), File.WriteAllTextAsync(mounted, text), PublishAsync("web:1.0.1", "new"));
        await nas.RunAsync("web", Image("web:1.0.0"), $"""
            -l com.docker.compose.project=shop -l com.docker.compose.service=web -l com.docker.compose.config-hash=0 -l com.docker.compose.project.config_files={file} \
            -l com.docker.compose.project.working_dir={Folder}/shop -l 'pawl.host-hook.post-update=touch {Folder}/hooked' -l 'pawl.host-hook.pre-check=touch {Folder}/hooked'
            """);
        await nas.RunAsync("db", Image("web:1.0.0"), $"-l 'pawl.host-hook.pre-update=touch {Folder}/hooked'");
        await nas.RunAsync("vpn", await PublishAsync("tailscale:1.0.0", "old"));
        await PublishAsync("tailscale:1.0.1", "new");
        Launch UpdateAll(string more) => With($"address: '{nas.Socket}', local: false{more}", "update", "--all", "--yes", "--json", "--strategy", "patch", "--settle", "0s", "--host-hooks", "--path-map", "/=/");

        var refused = (await UpdateAll("").RunAsync()).ExpectOutcomes("db:skipped vpn:skipped web:skipped");
        Assert.Contains($"{file} is a file of the host nas", refused.ReasonFor("web"));
        Assert.Contains("it would run on Pawl's machine, not on the host nas", refused.ReasonFor("db"));
        Assert.Contains("it is a tunnel", refused.ReasonFor("vpn"));

        (await UpdateAll($", path_map: ['{Folder}/shop={Folder}/mounted']").RunAsync()).ExpectOutcomes("db:skipped vpn:skipped web:updated");
        Assert.Equal((text, text.Replace("1.0.0", "1.0.1"), false), (await File.ReadAllTextAsync(file), await File.ReadAllTextAsync(mounted), File.Exists($"{Folder}/hooked")));
    }

    private static async Task<string> SigningKeyAsync(int port)
    {
        using var http = new HttpClient();
        var key = JsonNode.Parse(await http.GetStringAsync($"http://127.0.0.1:{port}/jwks"))!["keys"]![0]!;
        using var rsa = RSA.Create(new RSAParameters { Modulus = Base64Url.DecodeFromChars((string)key["n"]!), Exponent = Base64Url.DecodeFromChars((string)key["e"]!) });
        return rsa.ExportSubjectPublicKeyInfoPem();
    }

    private Task ListensAsync(int port) => Rig.EventuallyAsync($"port {port} is open", async () => (await Shell($": </dev/tcp/{nas.Address}/{port}").RunAsync()).ExitCode == 0);

    private Launch With(string entry, params string[] arguments)
    {
        var file = Path.Combine(Folder, $"{Guid.NewGuid():N}.yml");
        File.WriteAllText(file, $"hosts:\n  nas: {{{entry}}}\n");
        return Pawl([.. arguments, "--config", file]);
    }
}
