using System.Text;
using Pawl.Registries.Wire;
using Pawl.Text;

namespace Pawl.Registries.Aws;

/// <summary>Keys that AWS hands to the place where Pawl runs: a Kubernetes pod, an ECS task or an EC2 instance.</summary>
internal sealed class AwsRoles(RegistryOptions options, Log log, TimeProvider time, CancellationToken ct)
{
    private static readonly string[] ContainerAgents = ["169.254.170.2/32", "169.254.170.23/32", "fd00:ec2::23/128"];

    public static Uri Url(string text, string variable) => Uri.TryCreate(text, UriKind.Absolute, out var url) && url.Scheme is "http" or "https"
        ? url
        : throw new ProblemException($"{variable} is not a URL.", "Begin it with https:// or http://.");

    public async Task<AwsKeys?> OfWebIdentityAsync(EcrHost host)
    {
        if (options.Variable("AWS_WEB_IDENTITY_TOKEN_FILE") is not { } file || options.Variable("AWS_ROLE_ARN") is not { } role)
        {
            return null;
        }

        var form = $"Action=AssumeRoleWithWebIdentity&Version=2011-06-15&RoleArn={Uri.EscapeDataString(role)}"
            + $"&RoleSessionName={Uri.EscapeDataString(options.Variable("AWS_ROLE_SESSION_NAME") ?? "pawl")}&WebIdentityToken={Uri.EscapeDataString(TextFile.Read(file).Value)}";
        using var http = new Http(options, log, time);
        var reply = await http.SendAsync(new Call(HttpMethod.Post, host.UrlOf("sts", options)) { Accept = "text/xml", Body = ("application/x-www-form-urlencoded", form) }, ct);

        // The three values are base64 or plainer, so they need no XML parser.
        string? Field(string name) => Encoding.UTF8.GetString(reply.Body).Split($"<{name}>") is [_, var rest] ? rest.Split('<')[0].Trim() : null;
        return (Field("AccessKeyId"), Field("SecretAccessKey")) is ({ } id, { } secret)
            ? new AwsKeys(id, secret, Field("SessionToken"), "the role in AWS_ROLE_ARN")
            : throw new ProblemException($"AWS refused the web identity in {file} (HTTP {reply.Status}).", "Check AWS_ROLE_ARN and the role's trust policy.");
    }

    public async Task<AwsKeys?> OfContainerAsync()
    {
        var text = options.Variable("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI") is { } route ? "http://169.254.170.2/" + route.TrimStart('/') : options.Variable("AWS_CONTAINER_CREDENTIALS_FULL_URI");
        if (text is null)
        {
            return null;
        }

        var url = Url(text, "AWS_CONTAINER_CREDENTIALS_FULL_URI");
        if (url.Scheme == "http" && !Addresses.IsLoopback(url) && !ContainerAgents.Any(range => Addresses.IsIn(range, Addresses.Literal(url))))
        {
            throw new ProblemException("AWS_CONTAINER_CREDENTIALS_FULL_URI would fetch keys from another host without encryption.", "Use https://, or a loopback address.");
        }

        var token = options.Variable("AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE") is { } file ? TextFile.Read(file).Value : options.Variable("AWS_CONTAINER_AUTHORIZATION_TOKEN");
        using var http = new Http(options, log, time, direct: true);
        var reply = await http.SendAsync(new Call(HttpMethod.Get, url) { Authorization = token }, ct);
        return AwsKeys.From(reply.ReadJson(), "the container's AWS role")
            ?? throw new ProblemException($"The container's AWS role gave no keys (HTTP {reply.Status}).", "Check the role of the task or pod.");
    }

    /// <summary>Null off EC2, where nothing answers.</summary>
    public async Task<AwsKeys?> OfInstanceAsync()
    {
        if (string.Equals(options.Variable("AWS_EC2_METADATA_DISABLED"), "true", StringComparison.OrdinalIgnoreCase))
        {
            return null;
        }

        var root = Url(options.Variable("AWS_EC2_METADATA_SERVICE_ENDPOINT") ?? "http://169.254.169.254", "AWS_EC2_METADATA_SERVICE_ENDPOINT");
        using var http = new Http(options with { Timeout = TimeSpan.FromSeconds(2) }, log, time, direct: true);
        try
        {
            var session = await http.SendAsync(new Call(HttpMethod.Put, new Uri(root, "/latest/api/token")) { Headers = [("X-aws-ec2-metadata-token-ttl-seconds", "60")] }, ct);
            Task<Reply> AskAsync(string role) => http.SendAsync(
                new Call(HttpMethod.Get, new Uri(root, "/latest/meta-data/iam/security-credentials/" + role))
                {
                    Accept = "*/*",
                    Headers = [("X-aws-ec2-metadata-token", Encoding.UTF8.GetString(session.Body))],
                },
                ct);

            return session.IsSuccess && await AskAsync("") is { IsSuccess: true } roles
                ? AwsKeys.From((await AskAsync(Uri.EscapeDataString(Encoding.UTF8.GetString(roles.Body).Split('\n')[0].Trim()))).ReadJson(), "the instance's AWS role")
                : null;
        }
        catch (NoAnswerException)
        {
            return null;
        }
    }
}
