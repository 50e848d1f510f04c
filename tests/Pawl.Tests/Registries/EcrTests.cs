using System.Globalization;
using Microsoft.AspNetCore.Http;
using Microsoft.Extensions.Time.Testing;
using Pawl.Images;
using Pawl.Registries;
using Pawl.Registries.Aws;
using Pawl.Registries.Wire;

namespace Pawl.Tests.Registries;

public sealed class EcrTests : IAsyncLifetime
{
    private const string Host = "123456789012.dkr.ecr.eu-west-1.amazonaws.com";
    private const string Keys = """{"AccessKeyId": "AKID", "SecretAccessKey": "secret", "Token": "session"}""";

    private readonly FakeTimeProvider clock = new(DateTimeOffset.UtcNow);
    private readonly Setup setup = new();
    private Internet internet = null!;
    private StandInRegistry registry = null!;
    private StandInRegistry aws = null!;
    private Digest pushed = null!;
    private int passwords;

    public async ValueTask InitializeAsync()
    {
        internet = new Internet(setup);
        registry = await internet.HostAsync(StandInLogin.Basic, Host);
        (registry.Account, pushed, setup.Time) = ("AWS:none", registry.Images.Push("app", "1"), clock);
        aws = await StandInRegistry.StartAsync();
        setup.Variables["AWS_ENDPOINT_URL"] = setup.Variables["AWS_EC2_METADATA_SERVICE_ENDPOINT"] = $"http://{aws.Host}";
        aws.On(_ => true, 400, """{"__type": "UnrecognizedClientException"}""");
        aws.On(request => request.Headers.Authorization.ToString().StartsWith("AWS4-HMAC-SHA256 Credential=AKID/", StringComparison.Ordinal), response => response.WriteAsJsonAsync(new
        {
            authorizationData = new[] { new { authorizationToken = Setup.Encode(registry.Account = $"AWS:{++passwords}"), expiresAt = clock.GetUtcNow().AddHours(12).ToUnixTimeSeconds() + 0.5 } },
        }));
    }

    public async ValueTask DisposeAsync()
    {
        await internet.DisposeAsync();
        await aws.DisposeAsync();
    }

    [Fact]
    public async Task The_signature_is_the_one_that_curl_makes()
    {
        var date = "";
        aws.On(request => (date = request.Headers["X-Amz-Date"].ToString()) is not null, 200);
        await new Launch(
            "curl", "--silent", "--aws-sigv4", "aws:amz:eu-west-1:ecr", "--user", "AKID:se/cr+et", "--data", "{}", "--header", "Content-Type: application/x-amz-json-1.1",
            "--header", "X-Amz-Target: Some.Call", "--header", "X-Amz-Security-Token: session", $"http://{aws.Host}/").OutputAsync();
        var call = new Call(HttpMethod.Post, new Uri($"http://{aws.Host}/")) { Headers = [("X-Amz-Target", "Some.Call")], Body = ("application/x-amz-json-1.1", "{}") };

        var signed = new AwsKeys("AKID", "se/cr+et", "session", "").Sign(call, "eu-west-1", "ecr", DateTimeOffset.ParseExact(date, "yyyyMMdd'T'HHmmssK", CultureInfo.InvariantCulture));

        Assert.Equal(aws.Requests.Single().Authorization, signed.Authorization);
    }

    [Fact]
    public async Task A_password_is_kept_between_runs_and_renewed_before_it_expires()
    {
        (setup.Variables["AWS_ACCESS_KEY_ID"], setup.Variables["AWS_SECRET_ACCESS_KEY"]) = ("AKID", "secret");
        using var connections = new RegistryConnections(setup.Options, setup.Log, clock);
        async Task<int> PasswordsAfterAsync(double hours)
        {
            clock.Advance(TimeSpan.FromHours(hours));
            using var client = new RegistryClient(connections);
            await Task.WhenAll(client.DigestAsync(new Repository(Host, "app"), "1", default), client.PullCredentialsAsync(new Repository(Host, "app"), default));
            return passwords;
        }

        Assert.Equal((1, 1, 2), (await PasswordsAfterAsync(0), await PasswordsAfterAsync(11), await PasswordsAfterAsync(0.75)));

        registry.Account = "AWS:revoked";
        await Setup.FailsAsync(PasswordsAfterAsync(0), RegistryFault.LoginRefused);
        Assert.Equal(3, await PasswordsAfterAsync(0));
    }

    [Theory]
    [InlineData("file", "the AWS profile 'default'")]
    [InlineData("process", "the AWS profile 'work'")]
    [InlineData("cli", "the AWS profile 'work'")]
    [InlineData("web", "the role in AWS_ROLE_ARN")]
    [InlineData("container", "the container's AWS role")]
    [InlineData("instance", "the instance's AWS role")]
    public async Task Keys_come_from_the_usual_places(string place, string source)
    {
        var program = setup.WriteProgram("aws", $"echo '{Keys}'");
        switch (place)
        {
            case "file":
                setup.Write(".aws/credentials", "\uFEFF[other]\r\naws_access_key_id=NO\r\n[ default ] # mine\r\n#aws_access_key_id=NO\r\nAWS_ACCESS_KEY_ID = AKID \r\naws_secret_access_key=secret\r\n");
                break;
            case "process" or "cli":
                setup.Variables["AWS_PROFILE"] = "work";
                setup.Write(".aws/config", $"[profile work]\n{(place == "cli" ? "sso_session = office" : $"credential_process = {program} --json")}\n");
                break;
            case "web":
                (setup.Variables["AWS_WEB_IDENTITY_TOKEN_FILE"], setup.Variables["AWS_ROLE_ARN"]) = (setup.Write("jwt", "a.b.c\n"), "arn:aws:iam::1:role/pawl");
                aws.On(request => request.HasFormContentType && request.ReadFormAsync().Result["WebIdentityToken"] == "a.b.c", 200, "<R><AccessKeyId>AKID</AccessKeyId><SecretAccessKey>s</SecretAccessKey></R>");
                break;
            case "container":
                (setup.Variables["AWS_CONTAINER_CREDENTIALS_FULL_URI"], setup.Variables["AWS_CONTAINER_AUTHORIZATION_TOKEN"]) = ($"http://{aws.Host}/keys", "pod");
                aws.On(request => request.Path == "/keys" && request.Headers.Authorization == "pod", 200, Keys);
                break;
            default:
                setup.Variables.Remove("AWS_EC2_METADATA_DISABLED"); // The endpoint variable keeps it on the stand-in.
                aws.On(request => request.Method == "PUT", 200, "ticket");
                aws.On(request => request.Headers["X-aws-ec2-metadata-token"] == "ticket", response => response.WriteAsync(response.HttpContext.Request.Path.Value!.EndsWith("/web", StringComparison.Ordinal) ? Keys : "web\n"));
                break;
        }

        Assert.Equal(pushed, await setup.DigestAsync($"{Host}/app:1"));
        Assert.Equal($"ECR, with {source}", (await setup.RunAsync(client => client.LoginAsync(Host, default))).Source);
    }

    [Fact]
    public async Task A_saved_password_is_used_until_it_runs_out()
    {
        (setup.Variables["AWS_ACCESS_KEY_ID"], setup.Variables["AWS_SECRET_ACCESS_KEY"]) = ("AKID", "secret");
        setup.LogIn(Host, registry.Account = "AWS:" + Setup.Encode($$"""{"payload": "…", "expiration": {{clock.GetUtcNow().AddHours(2).ToUnixTimeSeconds()}}}"""));
        await setup.DigestAsync($"{Host}/app:1");
        Assert.Equal(0, passwords);

        clock.Advance(TimeSpan.FromHours(2));
        await setup.DigestAsync($"{Host}/app:1");
        Assert.Equal(1, passwords);
    }

    [Fact]
    public async Task Missing_and_refused_keys_are_named()
    {
        await Setup.FailsAsync(setup.DigestAsync($"{Host}/app:1"), RegistryFault.LoginRefused, "No AWS keys", "AWS_PROFILE");

        (setup.Variables["AWS_ACCESS_KEY_ID"], setup.Variables["AWS_SECRET_ACCESS_KEY"]) = ("WRONG", "secret");
        await Setup.FailsAsync(setup.DigestAsync($"{Host}/app:1"), RegistryFault.LoginRefused, "UnrecognizedClientException", "ecr:GetAuthorizationToken");
    }

    [Theory]
    [InlineData(Host, "api.ecr.eu-west-1.amazonaws.com")]
    [InlineData("123456789012.dkr.ecr-fips.us-gov-west-1.amazonaws.com", "ecr-fips.us-gov-west-1.amazonaws.com")]
    [InlineData("123456789012.dkr.ecr.cn-north-1.amazonaws.com.cn", "api.ecr.cn-north-1.amazonaws.com.cn")]
    [InlineData("123456789012.dkr-ecr.us-east-1.on.aws", "ecr.us-east-1.api.aws")]
    [InlineData(Host + ".example.test", null)]
    [InlineData("public.ecr.aws", null)]
    public void Only_Amazons_own_names_get_an_ECR_password(string name, string? service) =>
        Assert.Equal(service, EcrHost.Of(name)?.UrlOf("ecr", new Setup().Options).Host);
}
